"""One set of axes with its title and notes above and its legend below. Lengths are in points.

The margins are summed here because matplotlib's layout engines draw each figure twice.
"""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from boilfit.report.figures.scales import Scale
from boilfit.report.figures.style import GREY, TYPE_SIZE, house_style
from boilfit.report.figures.text import printable, quantity, shortened, width, with_symbols, wrapped
from boilfit.report.typeset import raised_powers

Entry = tuple[Artist, str]

WIDTH = 90 / 25.4 * 72
_EDGE = 4
_LINE = 11
_TITLE_SIZE = 9
_LEGEND_ROW = 12.5
_LEGEND_KEY = 3.1 * TYPE_SIZE


class _StyledFigure(Figure):
    """A figure that keeps its look when a user saves it, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with house_style():
            super().savefig(*arguments, **{"dpi": 300, **keywords})

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=150)
        return image.getvalue()


def _unbroken(note: str) -> str:
    """A note in which "G = 300 kg/m2s" stays on one line, and has its powers raised."""
    return re.sub(r"\w+ = [^,]+", lambda value: raised_powers(value[0]).replace(" ", "\N{NO-BREAK SPACE}"), note)


def frame(
    x: Scale,
    y: Scale,
    x_label: str,
    y_label: str,
    *,
    title: str = "",
    notes: Sequence[str] = (),
    legend: Sequence[Entry] = (),
    height: float | None = 140,
    names_width: float | None = None,
) -> tuple[Figure, Axes]:
    """A `height` of None makes the axes square. `names_width` leaves that room in place of the y ticks."""
    y_ticks = y.ticks() if names_width is None else {}
    ticks_width = max(map(width, y_ticks.values()), default=names_width or 0) + 8
    y_lines = wrapped(quantity(y_label), (height or 170) + 10)
    left = _EDGE + _LINE * len(y_lines) + ticks_width
    # The last tick's label may hang half over the end of the axis.
    right = _EDGE + max(map(width, x.ticks().values()), default=0) / 2
    across = WIDTH - left - right
    x_ticks = x.ticks_along(across)
    height = height or across
    x_lines = wrapped(quantity(x_label), across)
    title_lines = wrapped(printable(title), across, _TITLE_SIZE)
    note_lines = [line for note in notes for line in wrapped(printable(_unbroken(note)), across)]
    names = [shortened(printable(name), WIDTH - 2 * _EDGE - _LEGEND_KEY) for _, name in legend]
    columns = max(1, min(len(names), int((WIDTH - _EDGE) // (max(map(width, names), default=0) + _LEGEND_KEY))))
    legend_height = _LEGEND_ROW * math.ceil(len(names) / columns)
    bottom = _EDGE + legend_height + _LINE * len(x_lines) + 19
    total = bottom + height + _LINE * len(note_lines) + (_LINE + 1) * len(title_lines) + 8

    figure = _StyledFigure(figsize=(WIDTH / 72, total / 72))
    axes = figure.add_axes((left / WIDTH, bottom / total, across / WIDTH, height / total))
    if x.log:
        axes.set_xscale("log")
    if y.log:
        axes.set_yscale("log")
    for axis, ticks in ((axes.xaxis, x_ticks), (axes.yaxis, y_ticks)):
        axis.set_minor_locator(NullLocator())
        axis.set_ticks(list(ticks), list(ticks.values()))
    axes.set_xlim(x.low, x.high)
    axes.set_ylim(y.low, y.high)
    for set_label, lines in ((axes.set_xlabel, x_lines), (axes.set_ylabel, y_lines)):
        label, has_math = with_symbols("\n".join(lines))
        set_label(label, parse_math=has_math)
    # Given places spare matplotlib from measuring the ticks to find them.
    axes.xaxis.set_label_coords(0.5, -18 / height)
    axes.yaxis.set_label_coords(-ticks_width / across, 0.5)
    above = 1 + _LINE * len(note_lines) / height
    axes.set_title("\n".join(title_lines), loc="left", y=above, pad=5, fontsize=_TITLE_SIZE)
    if note_lines:
        note, has_math = with_symbols("\n".join(note_lines))
        axes.text(0, 1 + 3 / height, note, transform=axes.transAxes, va="bottom", color=GREY, parse_math=has_math)
    if legend:
        key = figure.legend(
            [handle for handle, _ in legend],
            ["name"] * len(names),
            loc="upper center",
            bbox_to_anchor=(0.5, (_EDGE + legend_height) / total),
            ncols=columns,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.4,
            handlelength=1.7,
            handletextpad=0.4,
            columnspacing=1,
        )
        # Named afterwards: some versions of matplotlib drop a name that starts with an underscore.
        for text, name in zip(key.get_texts(), names, strict=True):
            text.set_text(name)
    return figure, axes
