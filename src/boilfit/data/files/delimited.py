"""Text with commas, semicolons, tabs, bars or spaces between its cells, to a `Grid`."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from boilfit.data.files import limits, uncertainties
from boilfit.data.files.cell_kinds import are_units, is_condition
from boilfit.data.files.dialects import plain_lines
from boilfit.data.files.numbers import is_number
from boilfit.data.questions import answer
from boilfit.data.table import Grid, Title
from boilfit.errors import InputError, Place, listed

_SEPARATORS = "\t;|, "
_SAMPLE = 300
_DECLARED = re.compile(r'(?i)"?sep=([^"\r\n])"?[,;\t]*\s*')
# What starts a row and no comment: a column headed #, a label such as #3, a spreadsheet's error.
_HASH_CELL = re.compile(r"#(?:\d+|N/A|[A-Z/0]+[!?])?")
_WORD = re.compile(r'"[^"]{0,500}"|[\[(][^\])]{0,40}[\])](?!\S)|[^\s\[(]+ ?[\[(][^\])]{0,40}[\])](?!\S)|\S+')
# Rows whose numbers have decimal commas, and are parted by a comma and a space, or by every other comma.
_TWO_USES = {
    ", ": re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?(, +[-+]?\d+(,\d+)?([eE][-+]?\d+)?)+"),
    ",,": re.compile(r"-?\d+,\d+(,-?\d+,\d+)+"),
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


def read_delimited(text: str, origin: str, decimal: str | None, recorded: str | None) -> Grid:
    """The text's cells. `recorded` is the separator of a stored result."""
    limits.check_shape(origin, max(text.count("\n"), text.count("\r")), 1, limits.SPARE_ROWS)
    if "\ufeff" in text or "\u200b" in text:
        text = text.translate(_INVISIBLE)
    if has_sign := uncertainties.has_sign(text):
        text = uncertainties.closed_up(text)
    lines = plain_lines(io.StringIO(text, newline=None).readlines(), origin)
    if declared := _DECLARED.fullmatch(lines[0]) if lines else None:
        lines[0] = "\n"
    comments = _comments(lines) if "#" in text or "%" in text[:1000] else {}
    used = (line for i, line in enumerate(lines) if i not in comments and line.strip())
    sample = [line[:20_000] for line in islice(used, _SAMPLE)] or list(comments.values())[:_SAMPLE]
    sample = [line for line in sample if not is_condition(line)] or sample
    found = recorded or (declared[1] if declared else _comma_with_two_uses(sample, decimal, origin))
    separator = found = found or _separator(sample)
    if found in _TWO_USES:
        separator = "\t"
        lines, sample = ([_with_tabs(line, found) for line in text] for text in (lines, sample))
    width = _shape(sample, separator)[0]
    notes = _blank_comments(lines, comments, separator, width, origin)
    remarks = [Title(i + 1, (line.strip('#"\n '),), is_remark=True) for i, line in comments.items() if lines[i] == "\n"]

    flat: list[str] = []
    rows: list[int] = []
    counts: list[int] = []
    for row, record in _records(lines, separator, width, origin):
        if len(record) > limits.COLUMNS or len(flat) > limits.CELLS:
            limits.check_shape(origin, len(rows), max([len(record), *counts]))
        flat += record
        rows.append(row)
        counts.append(len(record))
    lengths = np.array(counts, dtype=np.intp)
    most = max(counts, default=0)
    limits.check_shape(origin, len(rows), most, limits.SPARE_ROWS)
    cells = np.full((len(rows), most), "", dtype=object)
    cells[np.arange(most) < lengths[:, None]] = np.fromiter(map(str.strip, flat), object, len(flat))
    blank = np.flatnonzero(cells[:, 0] == "") if most else np.arange(len(rows))
    kept = np.delete(np.arange(len(rows)), blank[(cells[blank] == "").all(axis=1)])
    abrupt = not text.endswith(("\n", "\r"))
    cells, spreads = uncertainties.split_off(cells[kept]) if has_sign else (cells[kept], None)
    numbered = np.array(rows, dtype=np.intp)[kept]
    return Grid(origin, cells, numbered, notes, found, lengths[kept], abrupt, comments=remarks, uncertainties=spreads)


def _comma_with_two_uses(sample: list[str], decimal: str | None, origin: str) -> str | None:
    """One of `_TWO_USES`, where commas are both decimal marks and separators and no header says otherwise."""
    points = [line.strip() for line in sample if re.match(r" *[-+]?\d", line)]
    widths = {line.count(",") + 1 for line in sample if not re.match(r" *[-+]?\d", line)}
    if not points or not any(re.search(r"\d,\d", line) for line in points):
        return None
    if len({line.count(",") for line in points}) == 1 and points[0].count(",") + 1 in widths:
        return None
    if all(map(_TWO_USES[", "].fullmatch, points)) and len({line.count(", ") for line in points}) == 1:
        return ", "
    is_telling = all(line.startswith("0,") for line in points) or any(re.search(r",0\d", line) for line in points)
    if not (is_telling and all(map(_TWO_USES[",,"].fullmatch, points))) or decimal == ".":
        return None
    if decimal is None:
        answers = [answer("Every other comma is a decimal mark.", decimal=","), answer("None is.", decimal=".")]
        raise InputError(origin, f'Are any of the commas in "{points[0][:40]}" decimal marks?', "", answers)
    return ",,"


def _with_tabs(line: str, separator: str) -> str:
    if separator == ",," and _TWO_USES[separator].fullmatch(line.strip()):
        return re.sub(r"(,[^,]*),", "\\1\t", line)
    return re.sub(r",(?!\d)|(?<!\d),", "\t", line)


def _comments(lines: list[str]) -> dict[int, str]:
    found = {}
    in_quotes = False
    for index, line in enumerate(lines):
        if not in_quotes and line.lstrip(" ").startswith(("#", '"# ')):
            found[index] = line.lstrip(" ")
        elif line.count('"') % 2:
            in_quotes = not in_quotes
    return found


def _blank_comments(lines: list[str], comments: dict[int, str], separator: str, width: int, origin: str) -> list[str]:
    """Empty the comment lines, but for those that are the header or a row."""
    wide = {}
    points = []
    for index, line in comments.items():
        cells = _split(line, separator, width)
        if len(cells) >= width > 1 and _HASH_CELL.fullmatch(cells[0]) and (separator != " " or cells[0] != "#"):
            continue
        lines[index] = "\n"
        cells = _split(line.lstrip("# "), separator, width)
        if len(cells) == width:
            if not any(map(is_number, cells)):
                wide[index] = line.lstrip("# ")
            elif sum(map(is_number, cells)) > width / 2:
                points.append(index + 1)
    if wide:
        rows = ((i, _split(line, separator, width)) for i, line in enumerate(lines) if line.strip())
        first, cells = next(((i, cells) for i, cells in rows if len(cells) >= width), (0, []))
        if any(map(is_number, cells)) or are_units(cells):
            for index in reversed([index for index in wide if index < first]):
                lines[index] = wide[index]
                if not are_units(_split(wide[index], separator, width)):
                    break
    return [f"{origin}: skipped the numbers behind # in row {listed(points)}."] if points else []


def _split(line: str, separator: str, width: int = 0) -> list[str]:
    if separator == " ":
        return _words(line, width)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _words(line: str, width: int) -> list[str]:
    """A unit in brackets stays with its name, and in aligned text a single space does not separate."""
    words = line.split()
    if '"' in line or "[" in line or "(" in line:
        words = [word.strip('"') for word in _WORD.findall(line)]
    if len(words) > width > 0 and len(aligned := re.split(r"\s{2,}|\t", line.strip())) == width:
        return aligned
    return words


def _shape(sample: list[str], separator: str) -> tuple[int, int]:
    """The usual number of cells in a row, and how much of the text then reads as numbers."""
    widths: Counter[int] = Counter()
    digits = 0
    records = [_split(line, separator) for line in sample]
    for cells in records:
        size = sum(len(cell) for cell in cells if all(map(is_number, cell.split("±"))) and not cell.endswith(","))
        widths[len(cells)] += size
        digits += size * (len(cells) > 1)
    if not digits and not widths[1]:
        return min(map(len, records), default=1), 0
    return widths.most_common(1)[0][0], digits


def _separator(sample: list[str]) -> str:
    shapes = {mark: _shape(sample, mark) for mark in _SEPARATORS if any(mark in line for line in sample)}
    digits = {mark: size for mark, (width, size) in shapes.items() if width > 1}
    # Spaces turn up in labels and titles too, so they give way to a separator that has no other use.
    if any(digits.get(mark) for mark in "\t;|"):
        digits.pop(" ", None)
    return max(digits, key=digits.__getitem__, default=",")


def _records(lines: list[str], separator: str, width: int, origin: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        yield from ((row, _words(line, width)) for row, line in enumerate(lines, 1))
        return
    # Not strict, which would refuse a space after a closing quote. An open quote swallows the added last line.
    reader = csv.reader([*lines, "\n", "\n"], delimiter=separator, skipinitialspace=True)
    row = 1
    try:
        for record in reader:
            if reader.line_num > row and (reader.line_num > len(lines) or _holds_rows(record, separator, width)):
                raise InputError(Place(origin, row=row), "a quote is opened and not closed.", "Check its quotes.")
            if record:
                yield row, record
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Place(origin, row=row), f"{error}.", "Check its quotes.") from None


def _holds_rows(record: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell has swallowed rows of numbers."""
    # Two stray quotes would turn the points between them into one cell.
    spanning = (cell for cell in record if "\n" in cell and cell.count(separator) >= width - 1)
    return any(sum(is_number(part.strip()) for part in cell.split(separator)) > 0 for cell in spanning)
