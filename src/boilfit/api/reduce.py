"""Turn a rig's readings into the table that `fit` and `rank` take."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit.api.results import PathLike, Result, View
from boilfit.data.load import read_parts
from boilfit.data.options import DataOptions
from boilfit.data.output import OutputTable, write_table
from boilfit.data.points import DataIssue
from boilfit.errors import InputError, Notes, listed
from boilfit.fitting.job import Database, Job
from boilfit.report.reduction import reduction_blocks, reduction_summary
from boilfit.rig.reduction.points_and_uncertainties import ReductionResult, reduce_readings
from boilfit.rig.reduction.rig_file import read_rig


class Reduction(Result):
    """What `reduce` returns. Its `table` has the points in SI, and `plot()` draws h against quality.

    Attributes
    ----------
    path : Path or None
        The file that the points were written to.

    Examples
    --------
    >>> import boilfit
    >>> reduction = boilfit.reduce("data/synthetic-readings-electric.csv", "configs/rigs/electric.toml")
    >>> {"x", "h [W/m2K]", "u_h [W/m2K]"} <= set(reduction.table.columns)
    True
    """

    def __init__(self, result: ReductionResult, dropped: list[DataIssue], title: str, path: Path | None) -> None:
        summary = partial(reduction_summary, result, title, path)
        super().__init__(View(summary, partial(reduction_blocks, result), ["points"], ["h"], result.notes))
        self._result = result
        self._dropped = dropped
        self._title = title
        self.path = path

    @property
    def dropped(self) -> list[dict[str, Any]]:
        """Each invalid reading's file, row, column and message."""
        return [asdict(problem) for problem in self._dropped]

    def to_csv(self) -> str:
        """The table, under comments that say where it came from and what was dropped."""
        return _output_table(self._result, self._dropped, self._title).as_csv()

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit reduce --json` prints."""
        count = len(self._result.columns["x"])
        summary = {"path": self.path and str(self.path), "n_points": count, "dropped": self.dropped}
        return summary if self.path else {**summary, "rows": self.table.to_dict("records")}


def reduce(data: Database, rig: PathLike, *, file: PathLike | None = None, **options: Unpack[DataOptions]) -> Reduction:
    """A rig's readings as h, x and the frictional gradient, with their uncertainties.

    Parameters
    ----------
    data : path or DataFrame
        The readings, one row for each steady state.
    rig : path
        The TOML file that describes the rig and its instruments.
    file : path, optional
        Gets the points: a workbook if the name ends in .xlsx, and otherwise CSV.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Reduction

    Examples
    --------
    In a clone of the project:

    >>> import boilfit
    >>> len(boilfit.reduce("data/synthetic-readings-electric.csv", "configs/rigs/electric.toml").table)
    200
    """
    description = read_rig(Path(rig))
    job = Job.of(data, options)
    first, *others = read_parts(job.sources, [])
    if others:
        raise InputError(others[0].origin, "is a second table.", "Reduce each by itself: fit and rank take several.")
    result = reduce_readings(first, description)
    is_empty = not len(result.columns.get("x", ()))
    if is_empty or (result.problems and not first.options.drop_invalid):
        lines = "".join(f"\n  {_line(problem)}" for problem in result.problems)
        cure = "Correct them, or use `--drop-invalid`."
        if is_empty:
            cure = "No point is left: check the rig file and the units."
        raise InputError(first.origin, f"has {len(result.problems)} reading(s) that cannot be:{lines}", cure)
    title = f"Reduced from {Path(first.origin).name} with {Path(rig).name}"
    dropped = [*first.files[0].dropped, *result.problems]
    path = None if file is None else Path(file)
    if path:
        write_table(path, _output_table(result, dropped, title), [Path(rig), *job.input_paths])
    if result.problems:
        rows = listed(dict.fromkeys(problem.row for problem in result.problems))
        result.notes.append(f"{first.origin}: dropped {len(result.problems)} invalid reading(s), in row {rows}.")
    Notes(result.notes).announce()
    return Reduction(result, dropped, title, path)


def _output_table(result: ReductionResult, dropped: list[DataIssue], title: str) -> OutputTable:
    comments = [title, *(f"Dropped {problem.file} {_line(problem)}" for problem in dropped)]
    return OutputTable(list(result.columns), list(result.columns.values()), comments)


def _line(problem: DataIssue) -> str:
    return f"{problem.place_in_file}: {problem.message}"
