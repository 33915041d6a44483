"""A table as LaTeX that fits the page: a wide one is split, and a long one continues."""

import re

from boilfit.report.blocks import Formula, Symbol, Table
from boilfit.report.cells import numeric_columns, parts_of, shown_headers, shown_rows, shown_spans, symbol_and_unit
from boilfit.report.latex_math import MathWriter, symbol
from boilfit.report.latex_text import breakable_text, latex_text
from boilfit.report.table_layout import GAP, PAGE, Part, has_formulas, parts_of_table, text_width

_NEEDS = r"% Needs \usepackage{amsmath,array,booktabs,longtable}, and the whole width of the page."
_SETTINGS = rf"\setlength{{\tabcolsep}}{{{GAP / 2}em}}\setlength{{\LTcapwidth}}{{\linewidth}}"


def as_latex(table: Table) -> str:
    caption = breakable_text(table.caption)
    if has_formulas(table):
        parts = [_longtable(r">{\raggedright\arraybackslash}p{\linewidth}", caption, [], _formula_rows(table), True)]
    else:
        parts = [_part(part, caption, not number) for number, part in enumerate(parts_of_table(table))]
    return "\n".join([_NEEDS, rf"\begingroup{_SETTINGS}", *parts, r"\endgroup", ""])


def _longtable(columns: str, caption: str, head: list[str], rows: list[str], is_first: bool) -> str:
    top = [r"\toprule", *head, *[r"\midrule"] * bool(head)]
    continued = r"\caption[]{(continued)} \\"
    return "\n".join(
        [
            *[r"\addtocounter{table}{-1}"] * (not is_first),
            rf"\begin{{longtable}}{{@{{}}{columns}@{{}}}}",
            *[rf"\caption{{{caption}}} \\" if is_first else continued, *top, r"\endfirsthead"],
            *[continued, *top, r"\endhead", r"\bottomrule", r"\endfoot"],
            *rows,
            r"\end{longtable}",
        ]
    )


def _part(part: Part, caption: str, is_first: bool) -> str:
    table = part.table
    widths = part.widths()
    lacking = [most - width for most, width in zip(part.most, widths, strict=True)]
    columns = ""
    for width, lack, is_numeric in zip(widths, lacking, numeric_columns(table), strict=True):
        # In smaller type the page has more ems, and the columns that wrap share them.
        share = int(100 * min(lack / 8, lack / sum(lacking))) if lack > 0.01 else 0
        more = rf"+(\linewidth-{PAGE:g}em)*{share}/100" if share else ""
        side = "raggedleft" if is_numeric else "raggedright"
        columns += rf">{{\{side}\arraybackslash}}p{{\dimexpr {width:.2f}em{more}\relax}}"
    head = [*_spans(table, widths), _row(shown_headers(table), widths)]
    return _longtable(columns, caption, head, [_row(row, widths) for row in shown_rows(table)], is_first)


def _spans(table: Table, widths: list[float]) -> list[str]:
    cells, rules = [], []
    start = 0
    for heading, count in shown_spans(table):
        width = sum(widths[start : start + count]) + GAP * (count - 1)
        column = rf">{{\centering\arraybackslash}}p{{{width:.2f}em}}" + "@{}" * (start + count == len(widths))
        cells.append(rf"\multicolumn{{{count}}}{{{column}}}{{{_cell(heading, width)}}}" if heading else "")
        rules += [rf"\cmidrule(l){{{start + 1}-{start + count}}}"] * bool(heading)
        start += count
    return [" & ".join(cells) + r" \\", "".join(rules)] if cells else []


def _row(cells: list[str], widths: list[float]) -> str:
    return " & ".join(map(_cell, cells, widths)) + r" \\"


def _cell(cell: str, width: float) -> str:
    if isinstance(cell, Symbol):
        name, rest = symbol_and_unit(cell)
        if name and text_width(name) <= width:
            return f"${symbol(name)}$ {_cell(rest, width)}".strip()
    words = (breakable_text(word, 0) if text_width(word) > width else latex_text(word) for word in cell.split())
    return re.sub(r"^-(?=\d)", "$-$", " ".join(words))


def _formula_rows(table: Table) -> list[str]:
    rows: list[str] = []
    for *names, formula in shown_rows(table):
        assert isinstance(formula, Formula)
        rows += [r"\addlinespace[1.5ex]"] * bool(rows) + [
            rf"\textbf{{{': '.join(_cell(name, PAGE / 2) for name in names)}}} \\*"
        ]
        for part in parts_of(formula):
            if isinstance(part, str):
                rows.append(_cell(part, PAGE) + r" \\")
            else:
                rows += [rf"$\displaystyle {line}$ \\ \addlinespace[0.6ex]" for line in MathWriter().lines(*part)]
    return rows
