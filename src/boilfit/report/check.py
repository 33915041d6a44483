"""A checked table, for the terminal and for a notebook."""

import re
from dataclasses import astuple, replace

from boilfit.data.inspection import CheckResult
from boilfit.data.points import DataIssue
from boilfit.errors import for_command, listed
from boilfit.report.blocks import Block, Paragraph, Table
from boilfit.report.text import table_lines

_MOST_SHOWN = 200
_VALUE = re.compile(r'^"[^"]*"(?= is not a number)|(?<![\w.])-?\d[\d.]*(?:e[-+]\d+)?')
_ISSUE_HEADERS = ["File", "Row", "Column", "Message"]


def check_summary(result: CheckResult) -> str:
    points = result.points
    headers = {"Header": "header", "Read as": "read as", "Unit given": "unit", "From": "in SI from", "To": "to"}
    table = _columns_table(result)
    table = replace(table, rows=[["" if cell is None else cell for cell in row] for row in table.rows])
    lines = [f"{points.origin}: {len(points):,} points", ""]
    lines += [*table_lines(table, {**headers, "Unit": "SI unit", "Remark": ""}), ""]
    if any(column.kind == "other" for column in result.columns.values()):
        lines.append("A name in brackets has no built-in meaning: a template can use it, or --column can give it one.")
    lines += [f"Note: {note}" for note in result.notes]
    # A question is shown with its answers, below the other problems.
    causes = [for_command(error).cause for error in result.asked]
    problems = [issue for issue in result.problems if not any(cause in issue.message for cause in causes)]
    has_several_files = len(points.files) > 1
    for title, found in (("Dropped", result.dropped), (f"{len(problems):,} problem(s)", problems)):
        if found:
            groups = _grouped(found)
            lines += ["", f"{title}:", *(_line(group, has_several_files) for group in groups[:_MOST_SHOWN])]
            lines += [f"  and {len(groups) - _MOST_SHOWN:,} more: --json lists them all."] * (len(groups) > _MOST_SHOWN)
    for error in result.asked:
        lines += ["", f"Question: {for_command(error)}"]
    if result.problems:
        return "\n".join([*lines, "", f"Next, when these are corrected: {result.next_command}"])
    return "\n".join([*lines, "No problems.", f"Next: {result.next_command}"])


def check_blocks(result: CheckResult) -> list[Block]:
    return [
        _columns_table(result),
        Table("problems", "What is wrong.", _ISSUE_HEADERS, [astuple(issue) for issue in result.problems]),
        Table("dropped", "What was dropped.", _ISSUE_HEADERS, [astuple(issue) for issue in result.dropped]),
        *(Paragraph(str(error), is_warning=True) for error in result.asked),
        *(Paragraph(note, is_warning=True) for note in result.notes),
    ]


def _columns_table(result: CheckResult) -> Table:
    rows = []
    for name, column in result.columns.items():
        meaning = f"({name})" if column.kind == "other" else name
        rows.append([column.header, meaning, column.unit_given, column.min, column.max, column.unit, column.remark])
    headers = ["Header", "Read as", "Unit given", "From", "To", "Unit", "Remark"]
    return Table("columns", "How each column is understood.", headers, rows, ["", "", "", ".6g", ".6g"])


def _grouped(problems: list[DataIssue]) -> list[list[DataIssue]]:
    """The problems that differ only in their row and its value, together."""
    groups: dict[tuple[str, str | None, str], list[DataIssue]] = {}
    for problem in problems:
        kind = _VALUE.sub("", problem.message) if problem.row else problem.message
        groups.setdefault((problem.file, problem.column, kind), []).append(problem)
    return list(groups.values())


def _line(group: list[DataIssue], with_file: bool) -> str:
    first, *others = group
    place = ", ".join(filter(None, [first.file if with_file else "", first.place_in_file]))
    also = f" Likewise in row{'s' * (len(others) > 1)} {listed((other.row for other in others), 12)}." if others else ""
    return f"  {place or first.file}: {first.message}{also}"
