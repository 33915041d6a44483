"""A prediction, for the terminal and for a notebook."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from boilfit.analysis.prediction import PredictionResult
from boilfit.data import units
from boilfit.data.meaning import unit_of
from boilfit.data.single_state import Sweep
from boilfit.engine.metrics import Metrics
from boilfit.report import figures
from boilfit.report.blocks import Block, Plot, Table
from boilfit.report.common import agreement_plots, warnings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def prediction_summary(result: PredictionResult) -> str:
    """The value at one state, or else a line on the whole table."""
    points = result.dataset.points
    if result.sweep or not points.table.is_state:
        headline = f"{result.template.name} at {len(points):,} points of {points.origin}"
        return "\n".join(filter(None, [headline, metrics_line(result.score.metrics if result.score else None)]))
    if np.isnan(result.predicted[0]):
        return "no value"
    text = units.with_unit(f"{result.predicted[0]:g}", result.unit)
    if result.band and not np.isnan(result.band[0][0]):
        text += f" (90% interval {result.band[0][0]:g} to {result.band[1][0]:g})"
    if (band := result.prediction_band) and not np.isnan(band[0][0]):
        text += f" (90% of new measurements lie from {band[0][0]:g} to {band[1][0]:g})"
    return text


def metrics_line(metrics: Metrics | None) -> str:
    """The main figures in a line. Empty where no point was scored."""
    if not (metrics and metrics["n_points"]):
        return ""
    return f"MAE {metrics['mae_pct']:.2f}%, MRE {metrics['mre_pct']:.2f}% over {metrics['n_points']:,} points"


def prediction_blocks(result: PredictionResult) -> list[Block]:
    template = result.template
    dataset = result.dataset
    blocks: list[Block] = [Table.of_columns("predictions", "The predictions are in SI.", result.table())]
    if result.sweep:
        blocks.append(
            Plot("sweep", f"The prediction along {result.sweep.name}.", partial(_sweep, result, result.sweep))
        )
    elif scored := result.score:
        label = units.labelled(template.predicts, unit_of(template.predicts, template, dataset.points))
        blocks += agreement_plots(dataset, scored.measured, scored.predicted, label, template.name, "")
    return [*blocks, *warnings_of(dataset)]


def _sweep(result: PredictionResult, sweep: Sweep) -> "Figure":
    template = result.template
    columns = result.dataset.points.columns
    held = [column.option.value for name, column in columns.items() if column.option and name != sweep.name]
    state = ", ".join(filter(None, held))
    band = result.prediction_band or result.band
    of_what = "a new measurement" if result.prediction_band else "the correlation"
    return figures.sweep_curve(
        sweep.values,
        result.predicted,
        units.labelled(sweep.name, columns[sweep.name].unit or unit_of(sweep.name, template)),
        units.labelled(template.predicts, result.unit),
        title=template.name,
        state=f"{state}. Band: 90% interval of {of_what}".lstrip(". ") if band else state,
        outside=result.stretches_outside(),
        band=band,
    )
