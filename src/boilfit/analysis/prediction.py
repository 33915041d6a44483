"""A template's predictions at some points, with how far they can be relied on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from boilfit.analysis.diagnostics.prediction_intervals import Calibration
from boilfit.analysis.ranges import count_past_dryout, differs, outside_range
from boilfit.analysis.scoring import Score, predictions, score
from boilfit.arrays import Floats, Labels
from boilfit.data import units
from boilfit.data.columns.conditions import series_names
from boilfit.data.columns.settle import is_likely_given
from boilfit.data.dataset import Dataset
from boilfit.data.load import DataSource, load
from boilfit.data.meaning import is_about_a_fluid, is_published, predicted_in_si, predicts_built_in, unit_of
from boilfit.data.options import ReadOptions
from boilfit.data.output import OutputTable
from boilfit.data.points import Points
from boilfit.data.single_state import Sweep, state_points
from boilfit.engine import evaluator
from boilfit.errors import listed
from boilfit.fluids.quantities import QUANTITIES
from boilfit.language.template import Template

if TYPE_CHECKING:
    from boilfit.analysis.diagnostics.bootstrap import Replicates


@dataclass(frozen=True)
class PredictionResult:
    """The arrays are in SI, with NaN where a point has no value."""

    template: Template
    dataset: Dataset
    predicted: Floats
    # None without measured values.
    score: Score | None
    # By quantity, how many points lie beyond the template's range.
    outside_range: dict[str, int]
    # The low and the high ends, where intervals were asked for.
    band: tuple[Floats, Floats] | None
    sweep: Sweep | None
    # The same for a new measurement.
    prediction_band: tuple[Floats, Floats] | None = None

    @property
    def unit(self) -> str | None:
        unit = unit_of(self.template.predicts, self.template, self.dataset.points)
        return unit and units.conversion(unit).si

    def table(self) -> OutputTable:
        """The table as it was given, with a `predicted` column, and the ends of any intervals."""
        given = self.dataset.points.table
        added: dict[str, Floats | Labels] = {"predicted": self.predicted}
        if self.band:
            added["low"], added["high"] = self.band
        if self.prediction_band:
            added["prediction_low"], added["prediction_high"] = self.prediction_band
        headers = [f"{header}_earlier" if header in added else header for header in given.headers]
        for index, unit in enumerate(given.units):
            headers[index] += f" [{unit.strip('[]()')}]" if unit and unit not in headers[index] else ""
        if given.series is not None:
            added = {"series": series_names(given)[given.series], **added}
        return OutputTable([*headers, *added], [*given.columns, *added.values()])

    def stretches_outside(self) -> list[tuple[float, float]]:
        """The parts of a sweep that lie beyond the template's range."""
        assert self.sweep
        # On a grid finer than the eye, so that a stretch ends at the limit however few the points are.
        fine = np.linspace(self.sweep.values.min(), self.sweep.values.max(), 1001)
        dense = self.dataset.points.take(np.zeros(len(fine), dtype=int))
        swept = replace(dense.columns[self.sweep.name], cells=fine)
        dense = replace(dense, columns={**dense.columns, self.sweep.name: swept})
        beyond = np.any([np.zeros(len(fine), bool), *outside_range(self.template, Dataset(dense)).values()], axis=0)
        edges = np.flatnonzero(np.diff(np.pad(beyond, 1))).reshape(-1, 2)
        return [(float(fine[start]), float(fine[min(end, len(fine) - 1)])) for start, end in edges]


def predict_table(
    template: Template, sources: Sequence[DataSource], replicates: "Replicates | None" = None
) -> PredictionResult:
    """The predictions for each row of some tables."""

    def read(dataset: Dataset) -> None:
        dataset.inputs(template)
        if template.predicts in dataset.points:
            dataset.measured_where_given(template)

    # A template without values is refused before the data is read.
    template.values()
    dataset = load(sources, [template], [read])
    is_missing = predicts_built_in(template) and template.predicts not in dataset.points
    if is_missing and is_likely_given(dataset.points, template.predicts):
        dataset.note(f"No column is taken as the measured {template.predicts}, but one may be: run boilfit check.")
    result = _predicted(template, dataset, replicates, None)
    if (failed := np.isnan(result.predicted)).any():
        points = dataset.points
        dataset.note(f"{template.name} has no value in row {listed(points.table.rows[failed])} of {points.origin}.")
    return result


def predict_state(
    template: Template, options: ReadOptions, sweep: Sweep | None, replicates: "Replicates | None"
) -> PredictionResult:
    """The prediction for the state that `options` give, or along a sweep of one of its inputs."""
    dataset = Dataset(state_points(template, options, sweep))
    result = _predicted(template, dataset, replicates, sweep)
    if failed := int(np.isnan(result.predicted).sum()):
        dataset.note(f"{template.name} has no value at {_counted(failed, len(result.predicted))}.")
    return result


def with_prediction_band(result: PredictionResult, calibration: Calibration) -> PredictionResult:
    """The result with the 90% interval of a new measurement at each point."""
    template = result.template
    dataset = result.dataset
    found = {name: dataset.optional(name, template) for name in (*calibration.scales, *calibration.held)}
    conditions = {name: values for name, values in found.items() if values is not None}
    for name, value in calibration.held.items():
        if name in conditions and (count := int(differs(name, conditions[name], value).sum())):
            measured_at = units.with_unit(f"{value:.4g}", unit_of(name, template, dataset.points))
            dataset.note(
                f"{name} was never varied from {measured_at} in the fit's points, and differs from that at "
                f"{_counted(count, len(dataset.points))}. No error was measured along {name}, so the prediction "
                "interval may be too narrow there."
            )
    # The calibration is in the unit of the template's equations.
    low, high = calibration.band(predictions(template, dataset), conditions)
    return replace(result, prediction_band=(predicted_in_si(low, template), predicted_in_si(high, template)))


def _predicted(
    template: Template, dataset: Dataset, replicates: "Replicates | None", sweep: Sweep | None
) -> PredictionResult:
    points = dataset.points
    scored = score(template, dataset, allow_blanks=True) if template.predicts in points else None
    predicted = predicted_in_si(scored.predicted if scored else predictions(template, dataset), template)
    if scored and (left_out := len(points) - scored.metrics["n_points"]):
        dataset.note(f"The metrics leave out {left_out} point(s) with no prediction, or a measured 0 or blank.")
    if template.predicts == "h" and is_about_a_fluid(template):
        _note_unsound_coefficients(template, dataset, predicted)
    if predicts_built_in(template) and (count := int((predicted > QUANTITIES[template.predicts].max).sum())):
        dataset.note(f"{template.name} gives more than is possible at {_counted(count, len(points))}.")
    counts = {name: int(beyond.sum()) for name, beyond in outside_range(template, dataset).items() if beyond.any()}
    for name, count in counts.items():
        span = span_in_words(name, template, points)
        dataset.note(f"{name} is outside the range of {template.name} ({span}) at {_counted(count, len(points))}.")
    band = _band(template, dataset, predicted, replicates) if replicates else None
    return PredictionResult(template, dataset, predicted, scored, counts, band, sweep)


def _note_unsound_coefficients(template: Template, dataset: Dataset, predicted: Floats) -> None:
    total = len(predicted)
    for words, is_so in (("a negative coefficient", predicted < 0), ("a coefficient of 0", predicted == 0)):
        if count := int(is_so.sum()):
            dataset.note(f"{template.name} gives {words} at {_counted(count, total)}: it does not hold there.")
    if is_published(template) and (count := count_past_dryout(dataset, template) or 0):
        dataset.note(
            f"The flow is past dryout at {_counted(count, total)}, by Kim and Mudawar (2013). "
            "Few correlations hold there."
        )


def _band(template: Template, dataset: Dataset, predicted: Floats, replicates: "Replicates") -> tuple[Floats, Floats]:
    inputs = dataset.inputs(template)
    constants = template.values()
    ends = replicates.band(lambda changed: evaluator.predict(template, inputs, constants | changed, len(predicted)))
    low, high = (predicted_in_si(end, template) for end in ends)
    if lacking := int((np.isnan(low) & ~np.isnan(predicted)).sum()):
        cause = "the prediction there depends on a constant that is not identifiable, or on one source alone"
        dataset.note(f"There is no interval at {_counted(lacking, len(predicted))}: {cause}.")
    return low, high


def span_in_words(name: str, template: Template, points: Points | None = None) -> str:
    """The template's range of one quantity."""
    ends = template.range[name]
    if isinstance(ends[0], str):
        return listed(ends)
    low, high = (f"{end:g}" for end in ends)
    return units.with_unit(f"only {low}" if low == high else f"{low} to {high}", unit_of(name, template, points))


def _counted(count: int, total: int) -> str:
    return "this point" if total == 1 else f"{count:,} of {total:,} points"
