"""A report as one HTML page that needs no script and no other file, or as a notebook's cell."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from boilfit.language.expression import Name, Number
from boilfit.language.template import Template
from boilfit.report import mathml
from boilfit.report.blocks import Block, Formula, Labelled, Paragraph, Plot, Report, Symbol, Table
from boilfit.report.cells import numeric_columns, parts_of, shown_headers, shown_rows, shown_spans, symbol_and_unit
from boilfit.report.figures.painter import Draw, Painter, image_of
from boilfit.report.typeset import Box

_NOTEBOOK_ROWS = 60


def as_html(report: Report, painter: Painter | None = None) -> str:
    """The report as one page."""
    return _environment(painter.image_of if painter else image_of).get_template("page.html.jinja").render(report=report)


def as_notebook_cell(summary: str, blocks: Iterable[Block], tables: Sequence[str], plots: Sequence[str]) -> str:
    """A result's main tables, its main figure and its warnings, with its summary folded below them."""
    blocks = list(blocks)
    shown = [block for name in tables for block in blocks if isinstance(block, Table) and block.name == name]
    drawn = [block for name in plots for block in blocks if isinstance(block, Plot) and block.name == name]
    return (
        _environment(image_of)
        .get_template("notebook.html.jinja")
        .render(
            summary=summary,
            tables=[(replace(table, rows=table.rows[:_NOTEBOOK_ROWS]), len(table.rows)) for table in shown],
            plots=drawn[:1],
            warnings=[block.text for block in blocks if isinstance(block, Paragraph) and block.is_warning],
        )
    )


def _environment(image: Callable[[Draw], str]) -> Environment:
    environment = Environment(
        loader=PackageLoader("boilfit.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(by_kind=_by_kind, image=lambda plot: image(plot.draw))
    return with_block_filters(environment)


def with_block_filters(environment: Environment) -> Environment:
    """The environment, with what the macros of blocks.html.jinja need."""
    environment.filters.update(
        shown_rows=shown_rows,
        shown_headers=shown_headers,
        shown_spans=shown_spans,
        typeset=_typeset,
        numeric_columns=numeric_columns,
        equations=mathml.equations,
        symbol=lambda name: mathml.inline(Name(name)),
        number=lambda value: mathml.inline(Number(value)),
        fluid_tables=_fluid_tables,
    )
    environment.tests["template"] = lambda cell: isinstance(cell, Labelled) and cell.is_template and cell.label != cell
    return environment


def _typeset(cell: str) -> Markup:
    if isinstance(cell, Formula):
        return Markup("").join(map(_part_of_a_formula, parts_of(cell)))
    name, rest = symbol_and_unit(cell) if isinstance(cell, Symbol) else (None, cell)
    return Markup(mathml.inline(Name(name)) if name else "") + escape(rest)


def _part_of_a_formula(part: str | tuple[Box, Box]) -> Markup:
    if isinstance(part, str):
        return Markup("<p>{}</p>").format(part)
    left, *right = mathml.equation(*part)
    return Markup(f'<div class="equation">{left}<div>{"".join(right)}</div></div>')


def _by_kind(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    """Blocks of one kind that follow one another, so that plots can share a grid."""
    return [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)]


def _fluid_tables(template: Template) -> list[Table]:
    return [
        Table(name, f"{name} by fluid", ["Fluid", *values], [[name, *values.values()]], [".6g"] * (len(values) + 1))
        for name, values in template.by_fluid.items()
    ]
