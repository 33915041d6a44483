"""A ranking, for the terminal and for its report."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from boilfit.analysis.ranking import RankedTemplate, RankingResult
from boilfit.analysis.rounding import ALL_DIGITS, digits_to_print
from boilfit.analysis.scoring import Score
from boilfit.catalogue.geometries import GEOMETRIES
from boilfit.data import units
from boilfit.data.meaning import predicted_in_si, unit_of
from boilfit.data.units import conversion
from boilfit.engine.losses import DEFAULT_LOSS
from boilfit.errors import InputError, Place, did_you_mean, listed
from boilfit.fluids.quantities import is_by_process
from boilfit.language.glide import SUFFIX
from boilfit.language.template import DEFAULT_GEOMETRY, Template
from boilfit.report import figures
from boilfit.report.blocks import Block, Equations, Labelled, Paragraph, Plot, Report, Section, Table
from boilfit.report.common import (
    Groups,
    agreement_plots,
    dryout_lines,
    errors_by_source_and_quality,
    errors_table,
    formula_tables,
    histogram,
    regime_plots,
    warnings_of,
    weighted_by,
)
from boilfit.report.database import SeriesChoice, distribution_plots, sources_table
from boilfit.report.labels import distinct, labels_for, references_table
from boilfit.report.text import METRIC_COLUMNS, METRIC_HEADERS, metric_row, table_lines

_DRAWN = 3
# In one figure. There are no more kinds of line.
_MOST_CURVES = 7
_ROWS_ON_SCREEN = 20
_SCREEN_WIDTH = 110
# By why the templates stand apart from the order.
_TITLES = {
    None: "The others, with their MAE",
    "unconfirmed": "Not ranked, as their formulas are unconfirmed",
    "too few points": "Not ranked, as they have a value at too few points",
}
_LEGEND = (
    'MAE, MRE and RMSE are the mean absolute, mean relative and root-mean-square errors. "in 20%" is the share of '
    'points within ±20%, and "outside" the share outside the correlation\'s stated range.'
)
# Up to this, the ASHRAE Handbook takes a blend for a pure fluid.
_SMALL_GLIDE_KELVIN = 1.0


def _headline(result: RankingResult) -> str:
    done = "refitted and ranked" if result.is_refitted else "ranked"
    done = done.replace("refitted", "refitted with an anchor") if result.is_anchored else done
    where = f"{len(result.measured):,} points of {result.dataset.points.origin}"
    has_process = result.process and is_by_process(result.predicts)
    kind = f"{result.process} correlations" if has_process else "correlations"
    geometry = f" in {GEOMETRIES[result.geometry].title}" if result.geometry else ""
    headline = f"{len(result.order)} {kind} for {result.predicts}{geometry} {done} on {where}"
    settings = result.settings
    if settings and (settings.weight or settings.loss != DEFAULT_LOSS):
        headline += f", by the {settings.loss} loss{weighted_by(settings)}"
    return headline


def _remarks(result: RankingResult) -> list[str]:
    lines = []
    if result.is_refitted:
        lines += _on_refits(result)
    if result.is_refitted and any(entry.template.evidence for entry in result.entries):
        lines.append("The evidence is for each published form, and not for its new constants.")
    total = len(result.measured)
    if result.n_left_out:
        lines.append(
            f"All are scored on the same {total - result.n_left_out:,} points. "
            f"At the other {result.n_left_out:,}, at least one correlation has no value."
        )
    if count := result.n_past_dryout:
        lines += dryout_lines(count, total)
    elif count == 0:
        lines.append("No point is past dryout, by Kim and Mudawar (2013).")
    if (result.predicts, result.process) == ("h", "boiling") and result.skipped and "q" not in result.dataset.points:
        lines.append("The data has no heat flux. If it is of condensation, add --process condensation.")
    return lines + _on_glide(result)


def _on_glide(result: RankingResult) -> list[str]:
    """What the corrections for glide do, or that they exist."""
    errors = _errors_without_glide(result)
    if pairs := [(errors[entry.name], _deciding_mae(entry)) for entry in result.order if entry.name in errors]:
        without, corrected = np.array(pairs).T
        return [
            f"The corrections for glide lower the MAE of {(corrected < without).sum()} of {len(pairs)} correlations. "
            f"The median is {np.median(without):.2f}% without them, and {np.median(corrected):.2f}% with them."
        ]
    is_corrected = any("glide" in entry.template.inputs for entry in result.entries)
    can_be_corrected = result.predicts == "h" and result.geometry in (None, DEFAULT_GEOMETRY)
    glide = result.dataset.optional("glide") if can_be_corrected and not is_corrected else None
    if glide is None or glide.max() <= _SMALL_GLIDE_KELVIN:
        return []
    return [f"The glide is up to {glide.max():.1f} K. To rank each correlation with corrections for it, add --glide."]


def _errors_without_glide(result: RankingResult) -> dict[str, float]:
    """For each NAME+glide, the MAE of NAME, where both were scored."""
    errors = {entry.name + SUFFIX: _deciding_mae(entry) for entry in result.entries}
    return {entry.name: errors[entry.name] for entry in result.entries if entry.name in errors}


def _deciding_mae(entry: RankedTemplate) -> float:
    """The MAE that the order goes by."""
    return (entry.metrics["mae_pct"] if entry.held_out_mae_pct is None else entry.held_out_mae_pct) or 0.0


def _on_refits(result: RankingResult) -> list[str]:
    best = result.entries[0]
    if best.held_out_mae_pct is None:
        return ["No validation was possible. The MAE on the fitted points favours forms with many constants."]
    test = "a cross-validation by source" if best.held_out_by == "sources" else "an extrapolation test"
    return [
        f"{best.name} is best, with an MAE of {best.held_out_mae_pct:.2f}% in {test}.",
        "The order is by that MAE. The other errors are on the fitted points, and favour forms with many constants.",
        f"To store and export a refit, run `boilfit fit` on the same data with `--template {best.name}`.",
    ]


def ranking_summary(result: RankingResult, by: list[str], own: Collection[str]) -> str:
    """The best and the user's `own` in a table, and the others in a few lines."""
    in_table = {*(entry.name for entry in result.order[:_ROWS_ON_SCREEN]), *own}
    lines = [_headline(result), "", *_order_lines(result, in_table), "", *_wrapped(_LEGEND)]
    for apart, title in _TITLES.items():
        if others := [entry for entry in result.entries if entry.apart == apart and entry.name not in in_table]:
            lines += _wrapped(f"{title}: {', '.join(_in_brief(entry, result) for entry in others)}")
    lines += _skipped_lines(result)
    for kind in by:
        table = _mae_table(result, kind, {})
        # A label may be any word, so the first column gets a header that none can have.
        table = replace(table, headers=["\n", *result.groups[kind]])
        columns = {"\n": f"MAE % by {kind}", **{label: label for label in result.groups[kind]}}
        lines += ["", *table_lines(table, columns), ""]
    lines += [line for remark in _remarks(result) for line in _wrapped(remark)]
    return "\n".join(lines).replace("\n\n\n", "\n\n").rstrip()


def _order_lines(result: RankingResult, names: Collection[str]) -> list[str]:
    columns = {"Rank": "", "Correlation": "", **METRIC_COLUMNS}
    if result.is_refitted:
        columns |= {"MAE % held out": "validated", "MAE % before": "published", "Constants": "constants"}
    if _errors_without_glide(result):
        columns["MAE % without glide"] = "without"
    columns |= {"Outside range %": "outside", "Evidence": "evidence", "Remark": ""}
    table = ranking_table(result, names_limits=False)
    table = replace(table, rows=[row for row in table.rows if row[1] in names])
    return table_lines(table, columns, {"Outside range %": "{:.0f}%"})


def _in_brief(entry: RankedTemplate, result: RankingResult) -> str:
    """The name and the MAE, with spaces that do not break."""
    count = entry.metrics["n_points"]
    fewer = f" on {count:,} points" * (count < result.entries[0].metrics["n_points"])
    return f"{entry.name} {_deciding_mae(entry):.1f}%{fewer}".replace(" ", "\N{NO-BREAK SPACE}")


def _skipped_lines(result: RankingResult) -> list[str]:
    """At most a line for each template. Those with one reason share theirs."""
    by_reason: dict[str, list[str]] = {}
    for name, skipped in result.skipped.items():
        settings = " ".join(f"--set\N{NO-BREAK SPACE}{lacking}=VALUE" for lacking in skipped.lacks)
        cause = skipped.cause.removeprefix(result.dataset.points.origin).removeprefix(name).lstrip(",: ")
        by_reason.setdefault(f"give {settings}" if settings else cause, []).append(name)
    lines = []
    for reason, names in by_reason.items():
        lines += _wrapped(f"Skipped {listed(names, 3)}: {reason}", most=len(names))
    return lines


def _wrapped(text: str, most: int | None = None) -> list[str]:
    lines = textwrap.wrap(
        text, _SCREEN_WIDTH, subsequent_indent="  ", break_on_hyphens=False, max_lines=most, placeholder=" ..."
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


@dataclass(frozen=True)
class RankingLayout:
    """What the user asks of a ranking's report."""

    labels: Mapping[str, Labelled]
    # The correlations that get figures of their own. None leaves that to the order.
    shown: Sequence[str] | None
    series: SeriesChoice

    @classmethod
    def of(cls, result: RankingResult, labels: Mapping[str, str], show: Sequence[str], series: SeriesChoice) -> Self:
        """The layout for `--label` and `--show`. Each word of `show` is a name, a number of the best, or "all"."""
        order = [entry.name for entry in result.order or result.entries]
        names = [entry.name for entry in result.entries]
        shown = []
        for word in (part.strip() for text in show for part in ([text] if text in names else text.split(","))):
            found = [name for name in names if word in (name, name.partition("@")[0])]
            found = found or (order if word == "all" else order[: int(word)] if word.isdecimal() else [])
            if not found:
                cure = f'{did_you_mean(word, names)}Give a ranked name, a number of the best, or "all".'
                cause = (
                    f"is not ranked: it {result.skipped[word].cause}" if word in result.skipped else "is not ranked."
                )
                raise InputError(Place(option="--show", value=word), cause, cure)
            shown += found
        cells = labels_for({entry.name: entry.template for entry in result.entries}, labels)
        return cls(cells, list(dict.fromkeys(shown)) or None, series)

    def chosen(self, result: RankingResult, most: int | None = _DRAWN) -> list[RankedTemplate]:
        """The correlations that the user chose, or else the first of the order."""
        by_name = {entry.name: entry for entry in result.entries}
        return [by_name[name] for name in self.shown] if self.shown else (result.order or result.entries)[:most]


def ranking_report(result: RankingResult, layout: RankingLayout, name: str) -> Report:
    best = layout.chosen(result)
    unit = unit_of(result.predicts, best[0].template, result.dataset.points)
    label = units.labelled(result.predicts, unit and conversion(unit).si)
    sections = [_ranking(result, layout), _overview(result, layout, label)]
    sections += [_correlation(result, layout, place, entry, label) for place, entry in enumerate(best, start=1)]
    if tables := _by_group(result, layout):
        sections.append(Section("By group", tables))
    points: list[Block] = [
        sources_table(best[0].template, result.dataset),
        *distribution_plots(best[0].template, result.dataset, result.measured, label),
        *regime_plots(result.dataset),
        *layout.series.tables(),
    ]
    return Report(name, _headline(result), [*sections, Section("The points", points), _formulas(result, layout)])


def _formulas(result: RankingResult, layout: RankingLayout) -> Section:
    listed = layout.chosen(result, None)
    templates: dict[str, Template] = {layout.labels[entry.name]: entry.template for entry in listed}
    digits = {entry.name: _digits(result, entry) for entry in listed}
    references = references_table({entry.name: entry.template for entry in result.entries}, layout.labels)
    return Section("Formulas and references", [*formula_tables(templates, digits), *references])


def _digits(result: RankingResult, entry: RankedTemplate) -> int:
    is_fitted = result.is_refitted or entry.template.fit
    return digits_to_print(entry.template, result.dataset) if is_fitted else ALL_DIGITS


def ranking_table(result: RankingResult, names_limits: bool = True, labels: Mapping[str, str] = {}) -> Table:
    """A row for each correlation. With `names_limits`, its remark says which limits of its range are passed."""
    refit = ["MAE % before", "Constants", "MAE % held out"] if result.is_refitted else []
    without_glide = _errors_without_glide(result)
    rows = []
    for entry in result.entries:
        more = (
            [entry.metrics_before and entry.metrics_before["mae_pct"], len(entry.template.free), entry.held_out_mae_pct]
            if refit
            else []
        )
        if without_glide:
            more.append(without_glide.get(entry.name))
        outside = f"outside in {', '.join(entry.outside_by)}" if entry.outside_by and names_limits else ""
        fails = f"no value at {entry.n_failed:,} points" if entry.n_failed and (entry.apart or names_limits) else ""
        remark = "; ".join(filter(None, [fails, outside]))
        evidence = entry.template.evidence or "refit" * bool(entry.template.fit)
        numbers = [*metric_row(entry.metrics), *more, entry.outside_range_pct]
        rows.append([result.rank_of(entry), labels.get(entry.name, entry.name), *numbers, remark, evidence])
    glide = ["MAE % without glide"] if without_glide else []
    headers = ["Rank", "Correlation", *METRIC_HEADERS, *refit, *glide, "Outside range %", "Remark", "Evidence"]
    caption = (
        "The mean absolute, mean relative and root-mean-square errors of each correlation. The other figures are the "
        "per cent of points within each band of error, and outside the correlation's stated range."
    )
    if len(result.order) < len(rows):
        caption += " The last have no rank: they are unconfirmed, or have a value at too few points."
    return Table("ranking", caption, headers, rows, [".2f"] * (len(headers) - 3) + [".0f", "", ""], n_keys=2)


def _ranking(result: RankingResult, layout: RankingLayout) -> Section:
    notes = [*(Paragraph(line, is_warning=True) for line in _remarks(result)), *warnings_of(result.dataset)]
    rows = [[name, skipped.reason] for name, skipped in result.skipped.items()]
    skipped = (
        [Table("skipped", "Not ranked, and why.", ["Correlation", "Reason"], rows, is_folded=True)] if rows else []
    )
    return Section("Ranking", [*notes, ranking_table(result, labels=layout.labels), *skipped])


def _overview(result: RankingResult, layout: RankingLayout, label: str) -> Section:
    is_held_out = all(entry.held_out_mae_pct is not None for entry in result.entries)
    names = distinct({name: cell.label for name, cell in layout.labels.items()})
    errors = {names[entry.name]: _deciding_mae(entry) for entry in result.order or result.entries}
    caption = f"The mean absolute error of each correlation{', by cross-validation' * is_held_out}."
    curves = layout.chosen(result)[:_MOST_CURVES]
    predictions = {names[entry.name]: entry.predicted_in_si for entry in curves}
    return Section(
        "Overview",
        [
            Plot("ranking", caption, partial(figures.ranking_bars, errors)),
            histogram({names[entry.name]: entry.score for entry in curves}),
            *layout.series.plots(result.dataset, result.measured, predictions, label),
        ],
    )


def _correlation(
    result: RankingResult, layout: RankingLayout, place: int, entry: RankedTemplate, label: str
) -> Section:
    template = entry.template
    measured = result.measured
    predicted = entry.predicted_in_si
    if predicted_in_si(np.zeros(1), template)[0]:
        # In SI the ratios would not be those that were scored.
        measured = entry.score.measured
        predicted = entry.score.predicted
        label = units.labelled(result.predicts, unit_of(result.predicts, template))
    title = layout.labels[entry.name].label
    # The figure quotes an MAE, which must be the table's.
    predicted = np.where(np.isnan(entry.compared_score.predicted), np.nan, predicted)
    plots = agreement_plots(result.dataset, measured, predicted, label, title, f"-{place}")
    evidence = template.evidence_in_words and f"Evidence: {template.evidence_in_words}."
    about = [Paragraph(text) for text in (template.title, template.reference, evidence) if text]
    return Section(f"{place}. {title}", [*about, Equations(template, _digits(result, entry)), *plots])


def _by_group(result: RankingResult, layout: RankingLayout) -> list[Table]:
    def scores(most: int | None) -> dict[str, Score]:
        return {layout.labels[entry.name]: entry.compared_score for entry in layout.chosen(result, most)}

    tables = []
    for kind, groups in result.groups.items():
        if len(groups) > 1:
            caption = f"The MAE and the MRE in per cent, by {kind}."
            keyed: Groups = {(group,): at for group, at in groups.items()}
            errors = errors_table(f"errors-by-{kind}", caption, [kind.capitalize()], keyed, scores(None))
            tables += [_mae_table(result, kind, layout.labels), errors, _details(result, layout, kind)]
    return tables + errors_by_source_and_quality(result.groups, scores(_DRAWN))


def _details(result: RankingResult, layout: RankingLayout, kind: str) -> Table:
    found = {entry.name: result.metrics_by(entry, kind) for entry in layout.chosen(result)}
    rows = [
        [group, layout.labels[name], *metric_row(found[name][group])] for group in result.groups[kind] for name in found
    ]
    headers = [kind.capitalize(), "Correlation", *METRIC_HEADERS]
    caption = f"The {'chosen' if layout.shown else 'best'} correlations, by {kind}."
    return Table(f"best-by-{kind}", caption, headers, rows, is_folded=len(rows) > 12, n_keys=2)


def _mae_table(result: RankingResult, kind: str, labels: Mapping[str, str]) -> Table:
    rows = [
        [labels.get(entry.name, entry.name), *(found["mae_pct"] for found in result.metrics_by(entry, kind).values())]
        for entry in result.entries
    ]
    caption = f"The MAE in per cent, by {kind}."
    return Table(f"mae-by-{kind}", caption, ["Correlation", *result.groups[kind]], rows, is_folded=True)
