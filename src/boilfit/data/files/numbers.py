"""Numbers as people write them, to floats."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boilfit.arrays import Floats, Indices, Labels, Mask
from boilfit.data.files.cell_kinds import unguarded
from boilfit.data.questions import answer
from boilfit.errors import InputError, Where

DECIMAL_MARKS = (answer("The point, as in 1.5.", decimal="."), answer("The comma, as in 1,5.", decimal=","))
_CHUNK = 4096
_LONGEST = 400
_PLAIN_BYTES = b"0123456789+-.eE\n"
_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_BARE = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# A cell that the other decimal mark would make 1000 times larger or smaller.
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_LEADING_ZERO = re.compile(r"0[0-9]+|[0-9]{16,}")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+"
    digits = rf"(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return re.compile(rf"([-+]?(?:{digits}))(?:[eE]([-+]?[0-9]+)|[dD]([-+][0-9]+))? ?(%?)")


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def plain(cell: str, mark: str) -> str | None:
    """The number with a decimal point, no thousands marks and any % kept. None if it is none under this mark."""
    match = len(cell) < _LONGEST and _WRITTEN[mark].fullmatch(cell if cell.isascii() else cell.translate(_SIGNS))
    if not match:
        return None
    power = match[2] or match[3]
    return match[1].translate(_TO_PLAIN[mark]) + (f"e{power}" if power else "") + match[4]


def is_number(cell: str) -> bool:
    return plain(cell, ".") is not None or plain(cell, ",") is not None


def _floats(cells: Labels, mark: str = ".") -> Floats | None:
    """The quick way, for cells that are all bare numbers or empty."""
    text = "\n".join(cells.tolist())
    if mark == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if not text.isascii() or text.encode().translate(None, _PLAIN_BYTES):
        return None
    parts = cells.tolist() if mark == "." else text.split("\n")
    try:
        return np.array([part or "nan" for part in parts] if "" in parts else parts, float).reshape(len(cells))
    except ValueError:
        return None


def as_floats(cells: NDArray[Any]) -> Floats:
    """A finished column's numbers, with NaN for any other cell."""
    if cells.dtype.kind == "f":
        return cells.astype(np.float64)
    # float() alone would also take 1_000, "infinity" and the digits of other scripts.
    texts = cells.tolist()
    values = {text: float(text) if _BARE.fullmatch(str(text).strip()) else np.nan for text in set(texts)}
    return np.array([values.get(text, np.nan) for text in texts], dtype=np.float64)


def as_text(cell: object) -> str:
    """A cell as text, in which 7.0 is 7 and NaN is empty."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return str(cell).strip()


@dataclass(frozen=True)
class Scan:
    """Which cells of a column are numbers, and the values of those that are bare and have no comma."""

    is_number: Mask
    values: Floats


def scan(cells: Labels) -> Scan:
    found = np.zeros(len(cells), bool)
    values = np.full(len(cells), np.nan)
    for start in range(0, len(cells), _CHUNK):
        part = slice(start, start + _CHUNK)
        if (quick := _floats(cells[part])) is not None:
            values[part] = quick
            found[part] = ~np.isnan(quick)
        elif (quick := _floats(cells[part], ",")) is not None:
            found[part] = ~np.isnan(quick)
        else:
            numbers = {cell for cell in set(cells[part]) if is_number(cell)}
            found[part] = [cell in numbers for cell in cells[part]]
    return Scan(found, values)


def votes(cells: Labels) -> Counter[str]:
    """How many cells, of an even sample, can be read under one decimal mark only."""
    count: Counter[str] = Counter()
    for cell in _sample(cells):
        point, comma = plain(cell, "."), plain(cell, ",")
        if (point is None) != (comma is None):
            count["." if comma is None else ","] += 1
    return count


def decimal_mark(cells: Labels, rows: Indices, others: Counter[str], separator: str, place: Where) -> str:
    """The mark that a column's own numbers show, or else that of the table's other columns."""
    if own := votes(cells):
        return own.most_common(1)[0][0]
    if len(others) == 1 and (separator != "," or "." in others):
        return next(iter(others))
    doubtful = re.compile("[.,]" if separator == ";" or "," in others else ",")
    for row, cell in zip(rows, cells, strict=True):
        if doubtful.search(cell) and is_number(cell):
            point, comma = plain(cell, "."), plain(cell, ",")
            if point is None or comma is None:
                return "." if comma is None else ","
            cause = f'"{cell}" in row {row} may mean {point} or {comma}.'
            raise InputError(place, f"{cause} Which is the decimal mark?", "", DECIMAL_MARKS)
    return "."


def with_two_readings(cells: Labels) -> list[str]:
    """The cells, of an even sample, that are another number under the other decimal mark."""
    return [cell for cell in _sample(cells) if _TWO_READINGS.fullmatch(cell)]


def refuse_mixed_marks(cells: Labels, stored: Floats, mark: str, place: Where, is_settled: bool) -> None:
    """Refuse a cell that `mark` would put far from the column's sure numbers, and the other mark among them.

    `stored` are the numbers that a workbook has in the same column. Where the table `is_settled` on a decimal
    point, only a comma raises a doubt.
    """
    if not (doubtful := [cell for cell in with_two_readings(cells) if not is_settled or "," in cell]):
        return
    texts = [plain(cell, mark) for cell in _sample(cells) if not _TWO_READINGS.fullmatch(cell)]
    sure = np.abs([*(float(text.removesuffix("%")) for text in texts if text), *stored])
    if not len(sure := sure[sure > 0]):
        return
    low, high = sure.min(), sure.max()
    for cell in doubtful:
        ours, theirs = (abs(float(str(plain(cell, each)))) for each in (mark, ".,".replace(mark, "")))
        if not low / 50 < ours < high * 50 and low / 10 < theirs < high * 10:
            cause = f'"{cell}" may mean {ours:g} or {theirs:g}, among numbers from {low:g} to {high:g}.'
            cure = "If the column has both, correct it to use one decimal mark throughout."
            raise InputError(place, f"{cause} Which is the decimal mark?", cure, DECIMAL_MARKS)


def _sample(cells: Labels) -> Labels:
    return cells[:: len(cells) // 1000 + 1]


def with_points(cells: Labels, mark: str) -> Labels:
    """The cells with their numbers made plain, and the others as they are."""
    if _floats(cells, mark) is not None:
        return cells if mark == "." else np.array([cell.replace(",", ".") for cell in cells], dtype=object)
    known = {cell: plain(cell, mark) or cell for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=object)


def percentages(cells: Labels) -> Mask:
    if "%" not in "".join(cells.tolist()):
        return np.zeros(len(cells), bool)
    return np.array([cell.endswith("%") and plain(cell, ".") is not None for cell in cells])


def as_fraction(percentage: str) -> str:
    """By its exponent, as dividing by 100 would round twice."""
    digits, _, power = percentage.removesuffix("%").partition("e")
    return f"{digits}e{int(power or 0) - 2}"


def as_column(cells: Labels, values: Floats | None = None) -> NDArray[Any]:
    """Floats, unless a cell is no number or the numbers may be labels that floats would confuse."""
    values = _floats(cells) if values is None else values
    if values is None:
        known = {cell: unguarded(cell) for cell in set(cells)}
        return np.array([known[cell] for cell in cells], dtype=object)
    distinct = np.unique(values)
    if np.isinf(distinct).any():
        return cells.copy()
    if len(distinct) <= 1000 or not (distinct % 1 > 0).any():
        texts = set(cells.tolist())
        if len(texts) > len(distinct) or any(map(_LEADING_ZERO.fullmatch, texts)):
            return cells.copy()
    return values
