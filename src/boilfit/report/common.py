"""The figures and table cells that the layouts of several results share."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from boilfit.analysis.rounding import ALL_DIGITS, digits_to_print
from boilfit.analysis.scoring import Score
from boilfit.arrays import Floats, Indices, Labels
from boilfit.data.dataset import Dataset
from boilfit.engine.losses import LOSSES, LossName
from boilfit.engine.metrics import deviation
from boilfit.fitting.settings import Settings
from boilfit.fluids.quantities import QUANTITIES, with_parts
from boilfit.language.template import Template
from boilfit.report import figures
from boilfit.report.blocks import Cell, Formula, Paragraph, Plot, Table
from boilfit.report.cells import formula_of

if TYPE_CHECKING:
    from boilfit.fitting.fit import FitResult

Groups = Mapping[tuple[str, ...], Indices]


def source_labels(dataset: Dataset) -> Labels | None:
    return dataset.points.labels("source") if "source" in dataset.points else None


def loss_scale(name: LossName) -> tuple[float, str]:
    """The factor by which losses are shown, and their label."""
    loss = LOSSES[name]
    return 100**loss.power if loss.is_relative else 1, loss.label


def weighted_by(settings: Settings) -> str:
    """The words that follow a loss's name, if it is weighted."""
    return f" weighted by {' and '.join(settings.weight)}" if settings.weight else ""


def printed_digits(result: "FitResult") -> int:
    """The significant digits with which a fit's constants give its MAE."""
    if not result.metrics["n_points"]:
        return ALL_DIGITS
    return digits_to_print(result.problem.template.with_values(result.constants), result.dataset)


def dryout_lines(count: int, total: int) -> list[str]:
    return [
        f"{count:,} of the {total:,} points are past dryout, by Kim and Mudawar (2013).",
        'Few correlations hold there. To leave those points out, add --where "x <= x_dryout_km".',
    ]


def warnings_of(dataset: Dataset) -> list[Paragraph]:
    return [Paragraph(note, is_warning=True) for note in dataset.notes]


def agreement_plots(
    dataset: Dataset, measured: Floats, predicted: Floats, label: str, title: str, tag: str
) -> list[Plot]:
    """The parity plot, and the ratio against quality. `tag` sets the figures' file names apart."""
    sources = source_labels(dataset)
    plots = [
        Plot(
            f"parity{tag}",
            "Predicted against measured.",
            partial(figures.parity, measured, predicted, label, sources, title),
        )
    ]
    if (x := dataset.optional("x")) is not None:
        ratio = 1 + deviation(predicted, measured)
        caption = "Predicted over measured, against quality."
        plots.append(
            Plot(f"quality{tag}", caption, partial(figures.ratio_against, x, ratio, "Vapour quality x", sources, title))
        )
    return plots


def histogram(scores: Mapping[str, Score]) -> Plot:
    deviations = {name: 100 * scored.deviation for name, scored in scores.items()}
    return Plot("errors", "How the deviations are distributed.", partial(figures.error_histogram, deviations))


def errors_table(name: str, caption: str, keys: list[str], groups: Groups, scores: Mapping[str, Score]) -> Table:
    """The MAE and the MRE of each prediction in each group. `keys` are the headers of the groups' labels."""
    rows: list[list[Cell]] = []
    for labels, at in groups.items():
        found = [scored.metrics_at(at) for scored in scores.values()]
        rows.append([*labels, len(at), *(one[key] for one in found for key in ("mae_pct", "mre_pct"))])
    headers = [*keys, "Points", *["MAE", "MRE"] * len(scores)]
    spans = [""] * (len(keys) + 1) + [label for label in scores for _ in range(2)]
    return Table(name, caption, headers, rows, [".1f"] * len(headers), True, spans, len(keys))


def errors_by_source_and_quality(
    groups: Mapping[str, Mapping[str, Indices]], scores: Mapping[str, Score]
) -> list[Table]:
    if len(groups.get("source", ())) < 2 or "quality" not in groups:
        return []
    both: Groups = {
        (source, band): at
        for source, own in groups["source"].items()
        for band, in_band in groups["quality"].items()
        if len(at := np.intersect1d(own, in_band, assume_unique=True))
    }
    caption = "The MAE and the MRE in per cent, by source and by band of vapour quality."
    return [errors_table("errors-by-source-and-quality", caption, ["Source", "Quality"], both, scores)]


def formula_tables(templates: Mapping[str, Template], digits: Mapping[str, int]) -> list[Table]:
    """The formulas of the templates, under these cells, and the definitions of the groups in them."""
    rows: list[list[Cell]] = [[name, formula_of(template, digits[name])] for name, template in templates.items()]
    tables = [Table("formulas", "The correlations, in SI units.", ["Correlation", "Formula"], rows, is_folded=True)]
    used = with_parts(name for form in templates.values() for name in form.inputs if name not in form.by_fluid)
    groups = [one for one in QUANTITIES.values() if one.name in used and one.kind == "group"]
    if rows := [[one.about, Formula(f"{one.name} = {one.equation}")] for one in groups]:
        tables.append(Table("groups", "The groups in the formulas.", ["Meaning", "Definition"], rows, is_folded=True))
    return tables


def regime_plots(dataset: Dataset) -> list[Plot]:
    Re_l, Re_v = dataset.optional("Re_l"), dataset.optional("Re_v")
    if Re_l is None or Re_v is None:
        return []
    caption = f"The points on the laminar-turbulent map, with Re_l = {QUANTITIES['Re_l'].equation}."
    return [Plot("regimes", caption, partial(figures.regime_map, Re_l, Re_v, source_labels(dataset)))]
