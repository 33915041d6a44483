"""The figures and table cells that the layouts of several results share."""

from collections.abc import Mapping
from functools import partial

from boilfit.analysis.groups import longest_series
from boilfit.analysis.scoring import Score
from boilfit.arrays import Floats, Labels
from boilfit.data.dataset import Dataset
from boilfit.engine.losses import LOSSES, LossName
from boilfit.engine.metrics import deviation
from boilfit.fitting.settings import Settings
from boilfit.fluids.quantities import QUANTITIES
from boilfit.report import figures
from boilfit.report.blocks import Paragraph, Plot


def source_labels(dataset: Dataset) -> Labels | None:
    return dataset.points.labels("source") if "source" in dataset.points else None


def loss_scale(name: LossName) -> tuple[float, str]:
    """The factor by which losses are shown, and their label."""
    loss = LOSSES[name]
    return 100**loss.power if loss.is_relative else 1, loss.label


def weighted_by(settings: Settings) -> str:
    """The words that follow a loss's name, if it is weighted."""
    return f" weighted by {' and '.join(settings.weight)}" if settings.weight else ""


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


def series_plots(dataset: Dataset, measured: Floats, predictions: Mapping[str, Floats], label: str) -> list[Plot]:
    plots = []
    for number, series in enumerate(longest_series(dataset, most=3), start=1):
        at = series.indices
        curves = {name: predicted[at] for name, predicted in predictions.items()}
        draw = partial(figures.series, dataset.built_in("x")[at], measured[at], curves, label)
        plots.append(Plot(f"series-{number}", f"One series: {series.title}.", draw))
    return plots


def regime_plots(dataset: Dataset) -> list[Plot]:
    Re_l, Re_v = dataset.optional("Re_l"), dataset.optional("Re_v")
    if Re_l is None or Re_v is None:
        return []
    caption = f"The points on the laminar-turbulent map, with Re_l = {QUANTITIES['Re_l'].equation}."
    return [Plot("regimes", caption, partial(figures.regime_map, Re_l, Re_v, source_labels(dataset)))]
