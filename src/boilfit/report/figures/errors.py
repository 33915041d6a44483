"""Figures that count the points, or compare the errors of correlations."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from boilfit.arrays import Floats
from boilfit.report.figures.frame import frame
from boilfit.report.figures.scales import Scale, bulk, finite, spanning
from boilfit.report.figures.style import COLOURS, DASHES, GREY, house_style
from boilfit.report.figures.text import counted, number, printable, shortened, width

_ROW_HEIGHT = 10.5
_MOST_NAME_WIDTH = 165


@house_style()
def error_histogram(deviations_pct: Mapping[str, Floats], title: str = "") -> Figure:
    """The share of each correlation's points at each deviation. Outliers are counted above the axes."""
    edges = _bin_edges(list(deviations_pct.values()))
    x = Scale(edges[0], edges[-1])
    notes = []
    outlines = []
    tallest = 1.0
    for index, (name, deviations) in enumerate(deviations_pct.items()):
        known = finite(deviations)
        shares = 100 * np.histogram(known[x.holds(known)], edges)[0] / max(len(deviations), 1)
        tallest = max(tallest, shares.max())
        colour = COLOURS[index % len(COLOURS)]
        dashes = DASHES[index % len(DASHES)]
        outlines.append(Line2D(np.repeat(edges, 2), np.pad(np.repeat(shares, 2), 1), color=colour, linestyle=dashes))
        outside = [
            *counted(int((~x.holds(known)).sum()), "point", "off the scale"),
            *counted(len(deviations) - len(known), "point", "with no finite value"),
        ]
        if outside:
            whose = f"{shortened(printable(name), 130)}: " if len(deviations_pct) > 1 else ""
            notes.append(whose + ", ".join(outside))
    y = Scale(0, 1.08 * tallest)
    legend = list(zip(outlines, deviations_pct, strict=True))
    figure, axes = frame(x, y, "Deviation [%]", "Share of points [%]", title=title, notes=notes, legend=legend)
    axes.add_line(Line2D([0, 0], [y.low, y.high], color=GREY, linewidth=0.6))
    for outline in outlines:
        area = PolyCollection([outline.get_xydata()], facecolors=outline.get_color(), alpha=0.3 / len(outlines))
        axes.add_collection(area, autolim=False)
        axes.add_line(outline)
    return figure


@house_style()
def distribution(values: Floats, label: str) -> Figure:
    """The share of the points in each band of one condition."""
    known = values[np.abs(values) < 1e100]
    notes = [f"{len(values):,} points", *counted(len(values) - len(known), "point", "with no finite value")]
    if not known.size or not np.ptp(known):
        return frame(spanning(known), Scale(0, 100), label, "Share of points [%]", notes=notes)[0]
    is_log = bool(known.min() > 0 and known.max() > 50 * known.min() and known.max() > 1)
    if is_log:
        edges = 10 ** (
            np.arange(math.floor(4 * math.log10(known.min())), math.floor(4 * math.log10(known.max())) + 2) / 4
        )
    else:
        edges = np.asarray(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(known.min(), known.max()))
    shares = 100 * np.histogram(known.clip(edges[0], edges[-1]), edges)[0] / len(known)
    x = Scale(edges[0], edges[-1], log=is_log)
    figure, axes = frame(x, Scale(0, 1.08 * shares.max()), label, "Share of points [%]", notes=notes)
    bars = [[(a, 0), (a, share), (b, share), (b, 0)] for a, b, share in zip(edges, edges[1:], shares, strict=False)]
    axes.add_collection(PolyCollection(bars, facecolors=COLOURS[0], edgecolors="white", linewidths=0.6), autolim=False)
    return figure


def _bin_edges(samples: list[Floats]) -> Floats:
    """Round edges that hold zero and the bulk of each sample, unless it would squash the closest."""
    bulks = [kept for kept in map(bulk, samples) if kept.size]
    reach = max(200.0, 4 * min((np.abs(kept).max() for kept in bulks), default=0))
    values = np.concatenate([[-1.0, 1.0], *bulks]).clip(-reach, reach)
    bins = int(np.clip(2 * math.sqrt(max(map(len, samples), default=0)), 12, 60))
    return np.asarray(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(values.min(), values.max()))


@house_style()
def ranking_bars(mae_pct: Mapping[str, float]) -> Figure:
    """A bar for each correlation, best on top. One far longer than the rest is cut to a point."""
    ranked = sorted(mae_pct.items(), key=lambda entry: entry[1] if math.isfinite(entry[1]) else math.inf)
    errors = finite(np.array([error for _, error in ranked], dtype=np.float64))
    limit = max(100.0, 3 * errors[0]) if errors.size else 100.0
    longest = float(min(errors.max(initial=0), limit, 1e100)) or 1.0
    names = [shortened(printable(name), _MOST_NAME_WIDTH) for name, _ in ranked]
    rows = max(len(ranked), 1)
    figure, axes = frame(
        Scale(0, 1.45 * longest),
        Scale(-0.2, rows + 0.2),
        "MAE [%]",
        "",
        notes=counted(int((errors > longest).sum()), "bar", "cut short"),
        height=_ROW_HEIGHT * (rows + 0.4),
        names_width=max(map(width, names), default=0),
    )
    axes.spines[["top", "right"]].set_visible(False)
    # The room to the right of the longest bar is for its number, and is no part of the scale.
    axes.spines["bottom"].set_bounds(0, longest)
    ticks = [at for at in MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, longest) if at <= longest]
    axes.set_xticks(ticks, [number(at) for at in ticks])
    bars = []
    colours = []
    for place, (name, (_, error)) in enumerate(zip(names, ranked, strict=True)):
        y = rows - place - 0.5
        end = min(error, longest) if math.isfinite(error) else 0
        shoulder = 0.94 * end if error > longest else end
        bars.append([(0, y - 0.36), (shoulder, y - 0.36), (end, y), (shoulder, y + 0.36), (0, y + 0.36)])
        colours.append("#AAAAAA" if error > longest else COLOURS[0] if place else COLOURS[1])
        axes.text(-0.04 * longest, y - 0.27, name, ha="right")
        axes.text(end + 0.03 * longest, y - 0.27, _percentage(error), color=GREY)
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0), autolim=False)
    return figure


def _percentage(error: float) -> str:
    if not math.isfinite(error):
        return "no finite value"
    return f"{error:.1f}" if error < 1000 else f"{error:.0f}" if error < 1e5 else number(error, 1)
