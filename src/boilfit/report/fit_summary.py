"""A fit on one screen of a terminal."""

import itertools
import textwrap
from dataclasses import replace

from boilfit.analysis.diagnostics.assessment import Diagnostics
from boilfit.analysis.procedure import Prepared
from boilfit.anchoring.verdict import strays
from boilfit.fitting.fit import FitResult
from boilfit.report.cells import shown_rows
from boilfit.report.common import printed_digits, weighted_by
from boilfit.report.diagnostics import anchor_line, redundancy_lines, stray_line
from boilfit.report.fit import constants_table, fit_headline, metrics_table, procedure_lines, warnings_of_fit
from boilfit.report.text import METRIC_COLUMNS, table_lines

_SCREEN_WIDTH = 100
_CAUTIONS_ON_SCREEN = 4
_CONSTANTS_IN_A_COLUMN = 12


def fit_summary(result: FitResult, diagnostics: Diagnostics, prepared: Prepared, verdict: str) -> str:
    """The verdict, the errors, the constants and the cautions, for one screen. The report has the rest."""
    settings = result.settings
    runs = (
        f"{result.runs_at_best} of {settings.runs} runs of the optimizer {settings.optimizer} reached the lowest loss"
    )
    text, _, command = verdict.rpartition(" Next, ")
    cautions = [
        *warnings_of_fit(result, diagnostics, prepared),
        *redundancy_lines(result, diagnostics.identified),
    ]
    # The verdict of a validated fit has said this already.
    if diagnostics.stray and not diagnostics.usefulness and strays(diagnostics.stray.as_dict()):
        cautions.insert(0, stray_line(result, diagnostics.stray))
    cautions += [note for test in (diagnostics.validation, diagnostics.edges) if test for note in test.notes]
    paragraphs = [
        *procedure_lines(prepared),
        *anchor_line(result),
        *cautions[:_CAUTIONS_ON_SCREEN],
        *["The report has more warnings."] * (len(cautions) > _CAUTIONS_ON_SCREEN),
        *[diagnostics.why_not] * bool(diagnostics.why_not),
    ]
    lines = [
        *_wrapped(text),
        f"Next, {command}",
        "",
        fit_headline(result),
        *_metric_lines(result, diagnostics),
        "",
        *_constant_lines(result, diagnostics),
        "",
        *(line for paragraph in paragraphs for line in _wrapped(paragraph)),
        f"{runs} ({settings.loss}{weighted_by(settings)} {result.best.loss:.6g}). The seed was {settings.seed}.",
    ]
    return "\n".join(lines)


def _metric_lines(result: FitResult, diagnostics: Diagnostics) -> list[str]:
    """The report's table of errors, with each row under its label."""
    table = metrics_table(result, diagnostics)
    rows = [[shown[0], *row[1:]] for shown, row in zip(shown_rows(table), table.rows, strict=True)]
    return table_lines(replace(table, rows=rows), {"Constants": "", **METRIC_COLUMNS})


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _SCREEN_WIDTH, break_long_words=False, break_on_hyphens=False)


def _constant_lines(result: FitResult, diagnostics: Diagnostics) -> list[str]:
    """The report's table of constants, with the intervals that there are. A long one stands in two halves."""
    table = constants_table(result, printed_digits(result))
    rows = [[*row, _spread(str(row[0]), diagnostics)] for row in table.rows]
    wider = replace(table, headers=[*table.headers, "Spread"], rows=rows)
    before = "published" if result.form.evidence else "start"
    columns = {"Constant": "", "Before": before, "After": "refitted", "Spread": _spread_heading(diagnostics)}
    heading, *lines = table_lines(wider, {**columns, "Remark": ""})
    width = max(map(len, [heading, *lines]))
    if len(lines) <= _CONSTANTS_IN_A_COLUMN or 2 * width > _SCREEN_WIDTH + 20:
        return [heading, *lines]
    half = (len(lines) + 1) // 2
    pairs = itertools.zip_longest([heading, *lines[:half]], [heading, *lines[half:]], fillvalue="")
    return [f"{left:{width}}  {right}".rstrip() for left, right in pairs]


def _spread_heading(diagnostics: Diagnostics) -> str:
    if diagnostics.intervals:
        return "90% interval" * any(diagnostics.intervals.constants.values())
    return "standard error" * diagnostics.identified.has_standard_errors


def _spread(name: str, diagnostics: Diagnostics) -> str:
    if diagnostics.intervals:
        ends = diagnostics.intervals.constants.get(name)
        return " to ".join(_apart(*ends)) if ends else ""
    error = diagnostics.identified.standard_errors.get(name)
    return "" if error is None else f"{error:.3g}"


def _apart(low: float, high: float) -> tuple[str, str]:
    """Both ends, with a digit more than it takes to tell them apart."""
    digits = next((n for n in range(2, 16) if f"{low:.{n}g}" != f"{high:.{n}g}"), 15) + 1
    return f"{low:.{digits}g}", f"{high:.{digits}g}"
