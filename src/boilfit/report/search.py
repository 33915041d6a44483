"""A search for a form, for the terminal and for its report."""

from functools import partial

import numpy as np

from boilfit import __version__
from boilfit.analysis.form_search.moves import SIGNIFICANCE
from boilfit.analysis.form_search.search import SearchResult, percent
from boilfit.analysis.form_search.stepwise import FOLDS, Trial
from boilfit.report import figures
from boilfit.report.blocks import Equations, Facts, Paragraph, Plot, Report, Section, Table
from boilfit.report.common import warnings_of
from boilfit.report.text import METRIC_HEADERS, metric_row, table_lines

_HEADERS = ["Constants", "Fitted MAE %", "Held-out MAE %"]
_FEW_SOURCES = 10


def _headline(result: SearchResult) -> str:
    points = result.dataset.points
    return (
        f"{result.trials[0].template.name} on {len(points):,} points of {points.origin}, by {result.by}: "
        f"{len(result.searched)} searched and {len(result.unseen)} set aside"
    )


def search_verdict(result: SearchResult) -> list[str]:
    """One finding a line."""
    before = result.before["mae_pct"]
    after = result.after["mae_pct"]
    moves = len(result.path) - 1
    where = f"On the {len(result.unseen)} sources that the search never saw ({result.before['n_points']:,} points)"
    if not moves:
        lines = [
            "No change lowers the cross-validated error significantly, so the starting form is kept.",
            f"{where}, its MAE is {_shown(before)}%.",
        ]
    else:
        lines = [
            f"{where}, the MAE is {_shown(before)}% for the starting form and {_shown(after)}% for the chosen one."
        ]
        if after is None or (before is not None and after >= before):
            lines.append("These sources do not confirm the chosen form.")
    if anchor := result.anchor:
        lines.append(f"Every form was anchored to the {anchor['to']}: add --anchor when you refit the chosen one.")
    if moves == result.steps:
        lines.append(f"The search stopped at its limit of {moves} step(s). To raise it, pass --steps.")
    if len(result.searched) < _FEW_SOURCES:
        lines.append(f"With {len(result.searched)} sources to search, only a strong effect can be told from chance.")
    return lines


def _size_and_errors(trial: Trial) -> tuple[int, float | None, float | None]:
    return len(trial.template.free), percent(trial.fitted), percent(trial.held_out)


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _front_table(result: SearchResult) -> Table:
    rows = [[file, *_size_and_errors(trial)] for file, trial in result.front.items()]
    return Table("front", "Each is stored as a template file.", ["File", *_HEADERS], rows)


def _moves_table(trials: list[Trial]) -> Table:
    rows = [[trial.move, *_size_and_errors(trial), trial.p, "yes" if trial.is_accepted else "no"] for trial in trials]
    headers = ["Move", *_HEADERS, "p, corrected", "Accepted"]
    return Table("moves", "Every form that was refitted, in order.", headers, rows, ["", "", "", "", ".2g"])


def search_summary(result: SearchResult) -> str:
    columns = {header: header.replace("Held-out", "Cross-validated") for header in _HEADERS}
    parts = [
        [_headline(result)],
        table_lines(_moves_table(result.path), {"Move": "Move", **columns}),
        table_lines(_front_table(result), {"File": "Front", **columns}),
        result.chosen.template.equations.strip().split("\n"),
        search_verdict(result),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def search_report(result: SearchResult, name: str) -> Report:
    rows = [["Start", *metric_row(result.before)], ["Chosen", *metric_row(result.after)]]
    unseen = Table(
        "unseen", "On the sources set aside. Neither form was fitted to them.", ["Form", *METRIC_HEADERS], rows
    )
    others = [
        block
        for file, trial in result.front.items()
        if trial is not result.chosen
        for block in (Paragraph(file), Equations(trial.template))
    ]
    sections = [
        Section("Verdict", [*map(Paragraph, search_verdict(result)), *warnings_of(result.dataset), unseen]),
        Section("The chosen form", [Equations(result.chosen.template)]),
        _front(result),
        *([Section("The other forms of the front", others)] if others else []),
        _method(result),
    ]
    return Report(name, _headline(result), sections)


def _front(result: SearchResult) -> Section:
    front = list(result.front.values())
    sizes, _, errors = np.array([_size_and_errors(trial) for trial in front], dtype=float).T
    chosen = list(result.front).index("chosen.toml")
    caption = (
        "The best forms by number of constants. These cross-validated errors guided the search, so they are too low."
    )
    blocks = (
        Plot("front", caption, partial(figures.search_front, sizes, errors, chosen, "Cross-validated MAE [%]")),
        _front_table(result),
        _moves_table(result.trials),
    )
    return Section("The front", blocks)


def _method(result: SearchResult) -> Section:
    points = result.dataset.points
    rule = (
        f"A factor is added if the sources agree on its exponent beyond chance, at {SIGNIFICANCE:.0%} over all "
        f"candidates and allowing for a bias of each source, and if the MAE in a cross-validation "
        f"with {FOLDS} folds falls. One is removed if its exponent cannot be told from zero and that MAE falls."
    )
    facts = {
        "Data": points.origin,
        "SHA-256": ", ".join(record.sha256 for record in points.files),
        "Set aside": ", ".join(result.unseen),
        "Groups tried": ", ".join(result.groups),
        "Seed": str(result.seed),
        "boilfit": __version__,
    }
    return Section("Method", [Paragraph(rule), Facts(facts)])
