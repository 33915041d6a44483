"""Which cells of the data differ from the points that a fit kept."""

import csv
import difflib
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from boilfit.data.points import Points


@dataclass(frozen=True)
class Discrepancy:
    kind: str
    message: str
    name: str | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None


def rows_of(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline="")))


def changed_cells(kept: str, now: str, points: Points, tolerance: float) -> Iterator[Discrepancy]:
    """Each row and cell that differs.

    `kept` and `now` are predictions.csv as it was stored, and as it would be written from `points`.
    """
    # Each file's points, under its own headers.
    parts = [record.used for record in points.files if record.used is not None]
    (old_headers, *old), (headers, *new) = rows_of(kept), rows_of(now)
    old_row, new_row = old_headers.index("row"), headers.index("row")
    shared = [header for header in headers[new_row + 1 : -2] if header in old_headers]
    before, after = _taken(old, old_headers, shared), _taken(new, headers, shared)
    owners = [part for part in parts for _ in part.table.rows]
    blocks: Sequence[tuple[str, int, int, int, int]] = [("replace", 0, len(old), 0, len(new))]
    if len(old) != len(new):
        blocks = difflib.SequenceMatcher(None, before, after).get_opcodes()
    for _, old_start, old_end, start, end in blocks:
        if old_end - old_start != end - start:
            for cells in old[old_start:old_end]:
                file = cells[0] if old_row else parts[0].origin
                row = int(cells[old_row])
                yield Discrepancy("data", f"{file}, row {row} of the fit is gone or left out.", file=file, row=row)
            for index in range(start, end):
                file = owners[index].origin
                row = int(new[index][new_row])
                yield Discrepancy("data", f"{file}, row {row} was not in the fit.", file=file, row=row)
            continue
        for index, cells_before in enumerate(before[old_start:old_end], start):
            part = owners[index]
            row = int(new[index][new_row])
            for header, was, cell in zip(shared, cells_before, after[index], strict=True):
                if was != cell and not is_close(was, cell, tolerance):
                    name = header.partition(" [")[0]
                    column = part.columns[name].header if name in part else name
                    message = f'{part.origin}, row {row}, column "{column}": {header} was {was}, and is now {cell}.'
                    yield Discrepancy("data", message, name, part.origin, row, column)


def _taken(rows: list[list[str]], headers: list[str], wanted: list[str]) -> list[tuple[str, ...]]:
    places = [headers.index(header) for header in wanted]
    return [tuple(row[place] for place in places) for row in rows]


def is_close(a: str | float, b: str | float, tolerance: float) -> bool:
    try:
        return math.isclose(float(a), float(b), rel_tol=tolerance)
    except ValueError:
        return False
