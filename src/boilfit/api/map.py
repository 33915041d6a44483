"""Place measured points on flow-pattern maps."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit.api.jobs import result_name
from boilfit.api.results import PathLike, StorableResult, Storage, View
from boilfit.data.dataset import Dataset
from boilfit.data.inspection import tidy_table
from boilfit.data.options import DataOptions, each
from boilfit.data.output import write_table
from boilfit.data.points import InvalidRows
from boilfit.errors import InputError, Place, did_you_mean, for_command, listed
from boilfit.fitting.job import Database, Job
from boilfit.report.flow_map import map_report, map_summary
from boilfit.rig.flow_maps import MAPS, FlowMap
from boilfit.rig.map_panels import MapResult, place_on_maps
from boilfit.store.json_record import record_text


class Patterns(StorableResult):
    """What `map` returns. Its `table` counts the points in each pattern, and `plot()` draws the first map.

    Examples
    --------
    >>> import boilfit
    >>> int(boilfit.map(boilfit.synth(points=40), "wojtan").table["Points"].sum())
    40
    """

    def __init__(self, result: MapResult, name: str, out: Path) -> None:
        storage = Storage(name, out, self._files, partial(map_report, result))
        counts = [f"counts-{flow_map.name}" for flow_map in result.maps]
        figures = [f"{flow_map.name}-1" for flow_map in result.maps]
        super().__init__(
            View(partial(map_summary, result), storage.blocks, counts, figures, result.dataset.notes), storage
        )
        self._result = result

    @property
    def patterns(self) -> dict[str, list[str]]:
        """For each map, the pattern of each point."""
        return dict(self.to_dict()["patterns"])

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """For each map, the number of points in each pattern."""
        return dict(self.to_dict()["counts"])

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit map --json` prints."""
        return {"path": self.path and str(self.path), **self._result.as_dict()}

    def _files(self, name: str, folder: Path) -> dict[str, str]:
        result = self._result
        return {
            "map.json": record_text(result.as_dict(), result.dataset, folder),
            "patterns.csv": tidy_table(result.with_patterns()).as_csv(),
        }


def map(
    data: Database,
    maps: str | Sequence[str] = (),
    *,
    file: PathLike | None = None,
    name: str | None = None,
    out: PathLike = "runs",
    **options: Unpack[DataOptions],
) -> Patterns:
    """Each point's flow pattern in a horizontal tube.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    maps : str or list of str, optional
        "wojtan" or "liu-jige-inoue". The default is each that the table has the quantities for.
    file : path, optional
        Gets the table in SI with a column for each map: a workbook if the name ends in .xlsx, and otherwise CSV.
    name : str, optional
        The name under which `save` stores the result.
    out : path, default "runs"
        The folder of stored results.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Patterns
        Nothing else is stored until its `save` is called.

    Examples
    --------
    >>> import pandas as pd
    >>> import boilfit
    >>> point = pd.DataFrame({"T_sat [C]": [10], "G [kg/m2s]": 300, "q [kW/m2]": 10, "x": 0.6, "D [mm]": 10})
    >>> boilfit.map(point, "wojtan", fluid="R134a").patterns
    {'wojtan': ['annular']}
    """
    asked = dict.fromkeys(each(maps) or MAPS)
    for map_name in asked:
        if map_name not in MAPS:
            cure = f"{did_you_mean(map_name, MAPS)}The maps are: {listed(MAPS)}."
            raise InputError(Place(option="--map", value=map_name), "is not a map.", cure)
    chosen = [MAPS[map_name] for map_name in asked]
    job = Job.of(data, options)
    name = result_name(name, f"{job.data_name}-map")
    dataset = job.load([], [flow_map.check for flow_map in chosen] if maps else [_usable_maps])
    result = place_on_maps(dataset, chosen if maps else _usable_maps(dataset))
    if file is not None:
        write_table(Path(file), tidy_table(result.with_patterns()), job.input_paths)
    dataset.notes.announce()
    return Patterns(result, name, Path(out))


def _usable_maps(dataset: Dataset) -> list[FlowMap]:
    """The maps for which the data has all the quantities. A bad row is an error, and so is having none."""
    lacking = {}
    for flow_map in MAPS.values():
        try:
            flow_map.check(dataset)
        except InvalidRows:
            raise
        except InputError as error:
            lacking[flow_map.name] = error
    if len(lacking) == len(MAPS):
        raise next(iter(lacking.values()))
    for name, cause in lacking.items():
        dataset.note(f"The {name} map is left out: {for_command(cause).without_cure}")
    return [flow_map for flow_map in MAPS.values() if flow_map.name not in lacking]
