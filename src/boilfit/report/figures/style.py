"""The look that all figures share, in force only while one is made or saved."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal

import matplotlib.style
from matplotlib.font_manager import fontManager

Dashes = Literal["-", "--", "-.", ":"] | tuple[int, tuple[float, ...]]

# Okabe and Ito's palette for colour-blind readers, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
# Nine shapes against seven colours: 63 groups pass before a pair comes back.
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "X", ">")
# One for each colour, so that lines differ in grey too.
DASHES: tuple[Dashes, ...] = ("-", "--", "-.", ":", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)))
INK = "#222222"
GREY = "#666666"
TYPE_SIZE = 8

_CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "WenQuanYi Zen Hei", "Droid Sans Fallback")
_SETTINGS: dict[str, Any] = {
    "font.size": TYPE_SIZE,
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "text.parse_math": False,
    "text.color": INK,
    "axes.linewidth": 0.6,
    "axes.edgecolor": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2.5,
    "ytick.major.pad": 2.5,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "boilfit",
}


@contextmanager
def house_style() -> Iterator[None]:
    # To set it again inside a block that has it would take a tenth of a figure's time.
    if matplotlib.rcParams["svg.hashsalt"] == _SETTINGS["svg.hashsalt"]:
        yield
        return
    settings = {**_SETTINGS, "font.family": ["sans-serif", *_fallback_fonts()]}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # An SVG keeps the character itself, and its viewer finds a font for it.
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from")
        yield


@cache
def _fallback_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist if font.weight == 400}
    return [name for name in _CJK_FONTS if name in installed][:1]
