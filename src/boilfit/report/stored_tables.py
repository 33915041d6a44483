"""tables.json: a stored result's tables and findings, from which any format, or the page, can be made later."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from boilfit.errors import InputError
from boilfit.report.blocks import Cell, Formula, Labelled, Paragraph, Report, Symbol, Table
from boilfit.report.labels import check_labels, label_given

FILE = "tables.json"
FORMAT = 1


class Shown(NamedTuple):
    headline: str
    # The paragraphs of the report's first section, and its warnings wherever they stand.
    findings: list[str]
    warnings: list[str]
    # Empty where the result was saved from Python.
    command: str
    tables: list[Table]


def tables_json(report: Report, command: str) -> str:
    tables = [block for block in report.blocks if isinstance(block, Table)]
    first = [block for block in report.sections[0].blocks if isinstance(block, Paragraph)]
    words = {
        "headline": report.subtitle,
        "findings": [block.text for block in first if not block.is_warning],
        "warnings": [block.text for block in report.blocks if isinstance(block, Paragraph) and block.is_warning],
        "command": command,
    }
    entries = [
        {
            "name": table.name,
            "caption": table.caption,
            "headers": list(map(_encoded, table.headers)),
            "spans": list(map(_encoded, table.spans)),
            "formats": list(table.formats),
            "n_keys": table.n_keys,
            "rows": [list(map(_encoded, row)) for row in table.rows],
        }
        for table in tables
    ]
    return json.dumps({"format": FORMAT, **words, "tables": entries})


def read_shown(path: Path) -> Shown:
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            raise InputError(str(path), f"has format {document['format']}, which is a later one.", "Upgrade boilfit.")
        tables = [_table(**entry) for entry in document["tables"]]
        return Shown(document["headline"], document["findings"], document["warnings"], document["command"], tables)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(str(path), "is damaged.", "Restore the file, or repeat the command that stored it.") from None


def relabelled(tables: list[Table], labels: Mapping[str, str]) -> list[Table]:
    """The tables with the user's labels for the templates in them."""
    names: dict[str, None] = {}

    def cell_for(cell: Any) -> Any:
        if not (isinstance(cell, Labelled) and cell.is_template):
            return cell
        names[str(cell)] = None
        return Labelled(cell, label_given(cell, labels) or cell.label, is_template=True)

    changed = [
        replace(table, spans=list(map(cell_for, table.spans)), rows=[list(map(cell_for, row)) for row in table.rows])
        for table in tables
    ]
    check_labels(labels, names)
    return changed


def _table(name: str, caption: str, headers: Any, spans: Any, formats: Any, n_keys: int, rows: Any) -> Table:
    if any(len(row) != len(headers) for row in (*rows, spans or headers)):
        raise ValueError
    cells = [list(map(_decoded, row)) for row in (headers, spans, *rows)]
    return Table(str(name), str(caption), cells[0], cells[2:], formats, spans=cells[1], n_keys=int(n_keys))


def _encoded(cell: Cell) -> Any:
    if isinstance(cell, Labelled):
        return {"word": cell, "label": cell.label, "is_template": cell.is_template}
    if isinstance(cell, Symbol | Formula):
        return {"symbol" if isinstance(cell, Symbol) else "formula": cell}
    if isinstance(cell, str | None):
        return cell
    if isinstance(cell, Integral):
        return int(cell)
    return float(cell) if math.isfinite(cell) else {"number": repr(float(cell))}


def _decoded(entry: Any) -> Any:
    if isinstance(entry, str | int | float | None):
        return entry
    if "word" in entry:
        return Labelled(entry["word"], str(entry["label"]), entry["is_template"])
    ((kind, text),) = dict(entry).items()
    return {"symbol": Symbol, "formula": Formula, "number": float}[kind](text)
