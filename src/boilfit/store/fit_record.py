"""The files of a stored fit: how they are written, and what the `[fit]` table of constants.toml must hold."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict

from boilfit import tomlfile
from boilfit.arrays import Floats
from boilfit.data import units
from boilfit.data.dataset import Dataset
from boilfit.data.files import limits
from boilfit.data.load import DataSource
from boilfit.data.meaning import unit_of
from boilfit.data.options import RecordedOptions, property_options
from boilfit.data.output import as_csv
from boilfit.engine.metrics import deviation
from boilfit.errors import InputError, reworded
from boilfit.fitting.job import ReadKeys
from boilfit.fitting.settings import Settings
from boilfit.fluids.quantities import kind_of
from boilfit.language.template import Template
from boilfit.language.template_file import as_tables, as_toml
from boilfit.store import checksums
from boilfit.store.provenance import provenance, recorded_options, recorded_path, storable

if TYPE_CHECKING:
    from boilfit.analysis.diagnostics.assessment import Diagnostics
    from boilfit.fitting.fit import FitResult

CONSTANTS_FILE = "constants.toml"
PREDICTIONS_FILE = "predictions.csv"
RUNS_FILE = "runs.csv"
BOOTSTRAP_FILE = "bootstrap.csv"
ANCHOR_FILE = "anchor.csv"
CALIBRATION_FILE = "calibration.json"
# Those that not every fit has.
OPTIONAL_FILES = (BOOTSTRAP_FILE, ANCHOR_FILE, CALIBRATION_FILE)


def fitted_template(result: "FitResult", steps: Mapping[str, Any], name: str, folder: Path | None = None) -> Template:
    """The template with the new values and where they came from.

    `steps` are the records of its choice and its correction. Paths are relative to `folder`.
    """
    template = result.problem.template
    origin = provenance(result.dataset, folder)
    record = {
        "template": template.name,
        "template_evidence": template.evidence or template.fit.get("template_evidence"),
        "created": origin["created"],
        "loss": result.best.loss,
        "runs_at_best": result.runs_at_best,
        "on_bounds": list(result.on_bounds),
        "notes": origin["notes"],
        "metrics": dict(result.metrics),
        "metrics_before": result.metrics_before and dict(result.metrics_before),
        "start": {name: constant.value for name, constant in template.constants.items()},
        "constants": result.constants,
        "data": origin["data"],
        "settings": {
            **result.settings.deciding(),
            "back_end": result.back_end_settings,
            "seeds": [run.seed for run in result.runs],
        },
        **steps,
        "anchor": result.anchor_record,
        "caution_strength": result.caution_strength,
        "properties": origin["properties"],
        "versions": origin["versions"],
    }
    return replace(
        template.with_values(result.constants),
        name=name,
        title=f"{template.title.removesuffix(' (refitted)') or template.name} (refitted)",
        # The evidence was for the published constants.
        evidence=None,
        range=storable(result.dataset.range_of(template)),
        fit=storable(record),
        origin=name,
    )


def fit_files(
    result: "FitResult", diagnostics: "Diagnostics", steps: Mapping[str, Any], name: str, folder: Path
) -> dict[str, str]:
    """The text of each file of a version that will stand in `folder`."""
    from boilfit.anchoring.anchor import rows_as_csv
    from boilfit.fitting.single_run import runs_csv

    problem = result.problem
    files = {
        RUNS_FILE: runs_csv(result.runs, problem.space.names),
        PREDICTIONS_FILE: predictions_csv(problem.template, result.dataset, result.predicted, problem.measured),
    }
    if result.pull:
        files[ANCHOR_FILE] = rows_as_csv(result.pull.rows)
    if diagnostics.intervals:
        files[BOOTSTRAP_FILE] = diagnostics.intervals.as_csv()
    if diagnostics.calibration:
        files[CALIBRATION_FILE] = diagnostics.calibration.as_json()
    fitted = fitted_template(result, steps, name, folder)
    fitted = replace(fitted, fit={**fitted.fit, **storable(diagnostics.record())})
    seals = checksums.of_tables(as_tables(fitted)) | {file: checksums.of_text(text) for file, text in files.items()}
    return {CONSTANTS_FILE: as_toml(replace(fitted, fit={**fitted.fit, "seals": seals})), **files}


def predictions_csv(template: Template, dataset: Dataset, predicted: Floats, measured: Floats) -> str:
    """Each point's row, inputs, measured and predicted value, and deviation."""
    points = dataset.points
    columns: dict[str, Any] = {} if points.origins is None else {"file": points.origins}
    columns["row"] = points.table.rows
    for name, values in {**dataset.columns_used(template), template.predicts: measured}.items():
        columns[units.labelled(name, unit_of(name, template, points))] = values
    headers = [*columns, "predicted", "deviation_pct"]
    return as_csv(headers, [*columns.values(), predicted, 100 * deviation(predicted, measured)])


def folder_of(fitted: Template) -> Path:
    """The folder of the version that a fit was read from."""
    return Path(fitted.origin).parent


def recorded_files(fitted: Template) -> list[dict[str, Any]]:
    """The entry of each data file that a fit was made from. A template that is no fit has none."""
    if fitted.fit:
        check_record(fitted.fit, fitted.origin)
    return list(fitted.fit.get("data", {}).get("files", []))


def paths_behind(template: Template) -> list[Path]:
    """A template's own file and, for a stored fit, its version's other files and its data."""
    folder = folder_of(template)
    paths = [Path(template.origin)]
    if template.fit and paths[0].name == CONSTANTS_FILE:
        paths += [folder / name for name in (PREDICTIONS_FILE, RUNS_FILE, *OPTIONAL_FILES, "report.html")]
    for entry in recorded_files(template):
        paths += [Path(recorded_path(folder, entry["path"]))] if "path" in entry else []
        paths += recorded_options(folder, entry).paths
    return paths


def kept_points(fitted: Template) -> DataSource | None:
    """The copy of the points that stands beside constants.toml, if there is one."""
    folder = folder_of(fitted)
    if not (fitted.fit and Path(fitted.origin).name == CONSTANTS_FILE and (folder / PREDICTIONS_FILE).is_file()):
        return None
    options = property_options(recorded_options(folder, entry) for entry in recorded_files(fitted))
    groups = {name: name for name in fitted.range if kind_of(name) == "group"}
    # Each row is a point, whatever its label or its numbers.
    own: dict[str, Any] = asdict(options) | {"columns": groups, "keep_rows": f"1-{limits.ROWS + 1}"}
    return DataSource(folder / PREDICTIONS_FILE, RecordedOptions(**own, is_plain=True))


class _FileKeys(ReadKeys):  # type: ignore[misc]
    model_config = ConfigDict(extra="allow")
    sha256: str
    path: str | None = None
    reading: dict[str, Any] | None = None


class _DataKeys(tomlfile.Schema):
    model_config = ConfigDict(extra="allow")
    n_points: int
    files: list[Any]


class _SettingsKeys(Settings):
    back_end: dict[str, Any] = {}
    seeds: list[int]


class _StrayKeys(tomlfile.Schema):
    model_config = ConfigDict(extra="allow")

    share_pct: float
    worst_factor: float | None = None
    worst_state: str
    n_states: int
    n_failed: int
    reference: str


class _FitKeys(tomlfile.Schema):
    model_config = ConfigDict(extra="allow")
    template: str
    created: str
    metrics: dict[str, float]
    start: dict[str, float] = {}
    constants: dict[str, float] = {}
    data: dict[str, Any]
    settings: dict[str, Any]
    properties: dict[str, str] = {}
    versions: dict[str, str] = {}
    stray: _StrayKeys | None = None
    seals: dict[str, str] = {}


def check_record(fit: Mapping[str, Any], origin: str) -> None:
    """Refuse a `[fit]` table that lacks what its readers rely on."""
    try:
        record = tomlfile.check(_FitKeys, dict(fit), origin, "fit")
        for file in tomlfile.check(_DataKeys, record.data, origin, "fit.data").files or [{}]:
            tomlfile.check(_FileKeys, file if isinstance(file, dict) else {}, origin, "fit.data.files")
    except InputError as error:
        raise reworded(error, cure="[fit] is damaged. Restore the file, or fit again.") from None


def stored_settings(fit: Mapping[str, Any], origin: str) -> Settings:
    """The settings that made a fit, from its `[fit.settings]`."""
    stored = tomlfile.check(_SettingsKeys, fit["settings"], origin, "fit.settings")
    return Settings(**{**stored.model_dump(exclude={"back_end", "seeds"}), "settings": stored.back_end})
