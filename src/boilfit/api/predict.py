"""A template's predictions for a table, one state or a sweep."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from boilfit.analysis.diagnostics.prediction_intervals import Calibration
from boilfit.analysis.groups import LEAST_SOURCES
from boilfit.analysis.prediction import PredictionResult, predict_state, predict_table, with_prediction_band
from boilfit.api.results import PathLike, Result, View
from boilfit.api.templates import TemplateName, protected_paths, resolve, unstored
from boilfit.arrays import Floats, Indices
from boilfit.data.options import DataOptions
from boilfit.data.output import replace_file
from boilfit.data.single_state import parse_sweep
from boilfit.errors import InputError, Place
from boilfit.fitting.job import Database, Job
from boilfit.language.template import Template
from boilfit.report.prediction import prediction_blocks, prediction_summary
from boilfit.store import checksums
from boilfit.store.fit_record import BOOTSTRAP_FILE, CALIBRATION_FILE, folder_of

if TYPE_CHECKING:
    from boilfit.analysis.diagnostics.bootstrap import Replicates


class Prediction(Result):
    """What `predict` returns. NumPy takes it as its `predicted`.

    Its `table` is the one that was given, with the predictions. `plot()` draws a sweep, or predicted against measured.

    Attributes
    ----------
    predicted : ndarray
        In SI, with NaN where a point has no value.
    unit : str or None
        That SI unit, where it is known.
    metrics : dict or None
        The deviations from the measured values, if there are any.
    outside_range : dict
        By quantity, how many points lie beyond the template's range.
    sweep : dict or None
        The swept input's values, in SI.
    low, high : ndarray or None
        The 90% interval of the correlation, if it was asked for. New measurements scatter more widely.
    prediction_low, prediction_high : ndarray or None
        The 90% interval of a new measurement, if it was asked for.

    Examples
    --------
    >>> import boilfit
    >>> prediction = boilfit.predict("cooper-1984", fluid="R290", set={"T_sat": "10 C"}, sweep="q=5:25kW/m2:3")
    >>> prediction.table.round().values.tolist()
    [[5.0, 2206.0], [15.0, 4605.0], [25.0, 6485.0]]
    """

    def __init__(self, result: PredictionResult) -> None:
        blocks = partial(prediction_blocks, result)
        super().__init__(
            View(
                partial(prediction_summary, result), blocks, ["predictions"], ["sweep", "parity"], result.dataset.notes
            )
        )
        self._result = result
        self.predicted = result.predicted
        self.unit = result.unit
        self.metrics = result.score.metrics if result.score else None
        self.outside_range = result.outside_range
        self.low = result.band[0] if result.band else None
        self.high = result.band[1] if result.band else None
        self.prediction_low = result.prediction_band[0] if result.prediction_band else None
        self.prediction_high = result.prediction_band[1] if result.prediction_band else None
        self.sweep = {result.sweep.name: result.dataset.points.numbers(result.sweep.name)} if result.sweep else None

    @property
    def rows(self) -> Indices:
        """The row of its file that each prediction is for."""
        return self._result.dataset.points.table.rows

    def to_csv(self) -> str:
        """The `table` as CSV, with every digit."""
        return self._result.table().as_csv()

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit predict --json` prints."""
        document = {
            "predicted": _with_nulls(self.predicted),
            "metrics": self.metrics,
            "rows": self.rows.tolist(),
            "outside_range": self.outside_range,
        }
        if self.low is not None and self.high is not None:
            document |= {"low": _with_nulls(self.low), "high": _with_nulls(self.high)}
        if band := self._result.prediction_band:
            document |= {"prediction_low": _with_nulls(band[0]), "prediction_high": _with_nulls(band[1])}
        if self.sweep:
            document["sweep"] = {name: values.tolist() for name, values in self.sweep.items()}
        return document

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.predicted, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.predicted)


def predict(
    template: TemplateName,
    data: "Database | None" = None,
    *,
    sweep: str | None = None,
    plot: PathLike | None = None,
    intervals: bool = False,
    prediction_intervals: bool = False,
    out: PathLike = "runs",
    **options: Unpack[DataOptions],
) -> Prediction:
    """A template's value at each row of a table, at one state, or along a sweep.

    Parameters
    ----------
    template : str, path or Fit
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
    data : path, DataFrame or list, optional
        The points. Without any, the keywords `fluid` and `set` give one state.
    sweep : str, optional
        Varies one input of that state, as "D=1mm:8mm:30" does.
    plot : path, optional
        A PNG, PDF or SVG file for the sweep's curve.
    intervals : bool, default False
        Whether to add the 90% interval of a fit's prediction.
    prediction_intervals : bool, default False
        Whether to add the 90% interval of a new measurement, which is wider away from the fit's points.
    out : path, default "runs"
        The folder of stored results.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Prediction

    Examples
    --------
    >>> import boilfit
    >>> prediction = boilfit.predict("cooper-1984", fluid="R290", set={"T_sat": "10 C", "q": "15 kW/m2"})
    >>> round(prediction.predicted[0]), prediction.unit
    (4605, 'W/m2K')
    """
    _check_sweep_and_plot(data, sweep, plot)
    form = resolve(template, out)
    replicates = _replicates_of(template, form) if intervals else None
    calibration = _calibration_of(template, form) if prediction_intervals else None
    swept = None if sweep is None else parse_sweep(sweep)
    job = Job.of([{"path": None}] if data is None else data, options)
    if data is None:
        result = predict_state(form, job.sources[0].options, swept, replicates)
    else:
        result = predict_table(form, job.sources, replicates)
    if calibration:
        result = with_prediction_band(result, calibration)
    result.dataset.notes.announce()
    prediction = Prediction(result)
    if plot is not None:
        from boilfit.report.figures.saving import as_bytes

        content = as_bytes(prediction.plot("sweep"), Path(plot).suffix.lower()[1:])
        replace_file(Path(plot), content, [*job.input_paths, *protected_paths(template, form)])
    return prediction


def _check_sweep_and_plot(data: "Database | None", sweep: str | None, plot: PathLike | None) -> None:
    if sweep is not None and data is not None:
        cause = "varies one state, and a table is given."
        raise InputError(Place(option="--sweep", value=sweep), cause, "Leave out the table or `--sweep`.")
    place = Place(option="--plot", value=str(plot))
    if plot is not None and sweep is None:
        raise InputError(place, "draws a sweep, and none is given.", "Add one, as in `--sweep x=0.05:0.95`.")
    if plot is not None and Path(plot).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(place, "is of no known format.", "End the name in .png, .pdf or .svg.")


def _replicates_of(given: TemplateName, template: Template) -> "Replicates":
    # Late, as it brings the compiler with it.
    from boilfit.analysis.diagnostics.bootstrap import Replicates

    place = Place(option="--intervals")
    cure = f"They come with a fit to data whose `source` column names {LEAST_SOURCES} laboratories or more."
    if result := unstored(given):
        diagnostics = result.diagnostics()
        if (intervals := diagnostics.intervals if diagnostics else None) is None:
            raise InputError(place, "this fit has no intervals.", cure)
        return intervals.replicates
    if "intervals" not in template.fit:
        raise InputError(place, f"{template.name} has no intervals.", cure)
    path = folder_of(template) / BOOTSTRAP_FILE
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        cure = "Keep the fit's bootstrap.csv beside its constants.toml, or fit again."
        raise InputError(str(path), "is needed for `--intervals`, and cannot be read.", cure) from None
    replicates = Replicates.from_csv(text, str(path))
    if not dict(zip(replicates.names, replicates.fitted.tolist(), strict=True)).items() <= template.values().items():
        raise InputError(str(path), f"was made for other constants than those of {template.origin}.", "Fit again.")
    return replicates


def _calibration_of(given: TemplateName, template: Template) -> Calibration:
    lacking = InputError(
        Place(option="--prediction-intervals"),
        f"{template.name} has no errors from a validation to calibrate them on.",
        "They come with a validated fit of boilfit 0.3 or later, to at least 8 points. Fit it to your data first.",
    )
    if result := unstored(given):
        diagnostics = result.diagnostics()
        if not (diagnostics and diagnostics.calibration):
            raise lacking
        return diagnostics.calibration
    if CALIBRATION_FILE not in template.fit.get("seals", {}):
        raise lacking
    path = folder_of(template) / CALIBRATION_FILE
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        cure = f"Keep the fit's {CALIBRATION_FILE} beside its constants.toml, or fit again."
        raise InputError(str(path), "is needed for `--prediction-intervals`, and cannot be read.", cure) from None
    calibration = Calibration.from_json(text, str(path))
    if checksums.of_text(text) != template.fit["seals"][CALIBRATION_FILE]:
        raise InputError(str(path), f"is not the one that was stored with {template.origin}.", "Fit again.")
    return calibration


def _with_nulls(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
