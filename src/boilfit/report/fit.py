"""A fit's report, and the tables and warnings that its summary shares."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from boilfit import __version__, catalogue
from boilfit.analysis.choosing import TIE
from boilfit.analysis.diagnostics.assessment import Diagnostics
from boilfit.analysis.groups import usual_groups
from boilfit.analysis.procedure import Prepared
from boilfit.analysis.ranges import count_past_dryout
from boilfit.analysis.scoring import Score
from boilfit.catalogue.geometries import traits_of
from boilfit.data import units
from boilfit.data.meaning import unit_of
from boilfit.engine.metrics import metrics
from boilfit.errors import joined_with_and, listed
from boilfit.fitting.fit import SAME_LOSS, FitResult
from boilfit.report import figures
from boilfit.report.blocks import (
    Block,
    Cell,
    Equations,
    Facts,
    Labelled,
    Paragraph,
    Plot,
    Report,
    Section,
    Symbol,
    Table,
)
from boilfit.report.common import (
    agreement_plots,
    dryout_lines,
    errors_by_source_and_quality,
    formula_tables,
    histogram,
    loss_scale,
    printed_digits,
    regime_plots,
    warnings_of,
)
from boilfit.report.database import SeriesChoice, sources_table
from boilfit.report.diagnostics import diagnostics_sections, residual_blocks
from boilfit.report.labels import label_given, references_table, usual_label
from boilfit.report.text import METRIC_HEADERS, metric_row


def fit_headline(result: FitResult) -> str:
    return f"{result.problem.template.name} fitted to {len(result.problem):,} points of {result.dataset.points.origin}"


def procedure_lines(prepared: Prepared) -> list[str]:
    """How the form was chosen and corrected."""
    lines = []
    if choice := prepared.choice:
        others = [one.name for one in choice.tied if one is not choice.chosen]
        named = joined_with_and(others) if 0 < len(others) <= 3 else listed(others, 3)
        tie = f" The error is about the same for {named}, but this form is the simplest to refit"
        tie += " that has no jump." if choice.faulty and choice.chosen.name not in choice.faulty else "."
        tie *= bool(others)
        lines.append(f"{choice.chosen.name} was chosen from {choice.n_screened} forms by cross-validation.{tie}")
        lines[-1] += " Quote the error in the verdict, which includes the risk of a wrong choice."
    if (correction := prepared.correction) and correction.n_terms:
        lines.append(f"The correction depends on {joined_with_and(correction.groups)}. It fades away from the data.")
    elif correction:
        lines.append("A correction was tried and is left out, since it did not lower the cross-validated error.")
    return lines


def warnings_of_fit(result: FitResult, diagnostics: Diagnostics, prepared: Prepared) -> list[str]:
    """What the user must know before using the fit, the most serious first."""
    return [*diagnostics.physical, *_data_cautions(result, diagnostics, prepared), *_search_cautions(result)]


def _search_cautions(result: FitResult) -> list[str]:
    """What the search left unsettled."""
    lines = []
    if result.runs_at_best == 1 < len(result.runs):
        advice = "more --runs" if result.settings.optimizer == "auto" else "--optimizer auto"
        lines.append(f"No other run confirms the best one, so a better optimum may exist. Try {advice}.")
    if failed := sum(run.loss is None for run in result.runs):
        lines.append(f"{failed} runs found no constants with a value at every point.")
    if (template := result.problem.template).evidence == "unconfirmed":
        lines.append(f"{template.name} is unconfirmed: its form may differ from the paper's. Its notes say where.")
    if names := result.without_effect:
        has, keeps = ("has", "it keeps") if len(names) == 1 else ("have", "each keeps")
        lines.append(f"{joined_with_and(names)} {has} no effect on these points, so {keeps} the template's value.")
    if result.on_bounds:
        lines.append(
            f"{joined_with_and(list(result.on_bounds))} ended on a bound. The predictions can still be used, but "
            "such a value has no physical meaning. To try wider bounds, change them in a copy of the template."
        )
    return lines


def _data_cautions(result: FitResult, diagnostics: Diagnostics, prepared: Prepared) -> list[str]:
    """What about the points limits the verdict."""
    lines = []
    total = len(result.problem)
    if validation := diagnostics.validation:
        name, points = max(validation.groups.items(), key=lambda group: len(group[1]))
        if 2 * len(points) > total:
            lines.append(
                f"The source {name} has {len(points):,} of the {total:,} points, so the cross-validated error is "
                "mostly the error for that source."
            )
    # Those who let boilfit choose may never see this in a ranking.
    if prepared.choice and (count := count_past_dryout(result.dataset, result.form)):
        lines.append(" ".join(dryout_lines(count, total)))
    return lines


@dataclass(frozen=True)
class FitLayout:
    """What the user asks of a fit's report."""

    labels: Mapping[str, str]
    series: SeriesChoice

    def cells(self, result: FitResult, name: str) -> tuple[Labelled, Labelled]:
        """What the fit and its template are called."""
        form = result.form
        before = label_given(form.name, self.labels) or usual_label(form)
        after = label_given(name, self.labels) or (before if form.fit or not form.has_values else f"{before}, refitted")
        return Labelled(name, after, is_template=True), Labelled(form.name, before, is_template=True)


def fit_report(
    result: FitResult, diagnostics: Diagnostics, prepared: Prepared, layout: FitLayout, verdict: str, name: str
) -> Report:
    fitted, form = layout.cells(result, name)
    digits = printed_digits(result)
    agreement = _agreement(result, layout, fitted, form)
    parity, *others = agreement.blocks
    sections = [
        Section("Verdict", [Paragraph(verdict), parity]),
        _correlation(result, digits),
        _outcome(result, diagnostics, prepared),
        *_procedure_sections(prepared),
        *diagnostics_sections(result, diagnostics, digits),
        replace(agreement, blocks=others),
        _for_a_paper(result, layout, fitted, form, digits),
        _search(result),
        _origin(result),
    ]
    return Report(name, fit_headline(result), sections)


def metrics_table(result: FitResult, diagnostics: Diagnostics) -> Table:
    before = Labelled("before", "Published constants" if result.form.evidence else "Starting constants")
    rows = [[before, *metric_row(result.metrics_before)]] if result.metrics_before else []
    rows.append([Labelled("after", "Refitted constants"), *metric_row(result.metrics)])
    if diagnostics.validation:
        rows.append([Labelled("held out", "Cross-validation"), *metric_row(diagnostics.validation.held_out)])
    if diagnostics.edges:
        rows.append([Labelled("edges", "Extrapolation test"), *metric_row(diagnostics.edges.pooled)])
    caption = "The errors before and after the fit, and the per cent of points within each band of error."
    if diagnostics.edges:
        caption += " The extrapolation test counts a point once for each end of a range at which it lies."
    return Table("metrics", caption, ["Constants", *METRIC_HEADERS], rows)


def _outcome(result: FitResult, diagnostics: Diagnostics, prepared: Prepared) -> Section:
    table = metrics_table(result, diagnostics)
    runs = (
        f"{result.runs_at_best} of {len(result.runs)} runs reached the lowest loss (to {SAME_LOSS:.1%} of its value)."
    )
    notes = [Paragraph(line, is_warning=True) for line in warnings_of_fit(result, diagnostics, prepared)]
    return Section("Result", [table, Paragraph(runs), *notes, *warnings_of(result.dataset)])


def _procedure_sections(prepared: Prepared) -> list[Section]:
    blocks: list[Block] = [*map(Paragraph, procedure_lines(prepared))]
    if choice := prepared.choice:
        rows: list[list[Cell]] = [
            [
                Labelled(one.name, usual_label(catalogue.load(one.name)), is_template=True),
                one.n_constants,
                *(found and found["mae_pct"] for found in (one.metrics, one.held_out, one.beyond)),
                "chosen" if one is choice.chosen else "equally good" * (one in choice.tied),
            ]
            for one in choice.candidates
        ]
        caption = (
            "The promising forms after short anchored refits on the same points. Forms count as equally good if the "
            f"mean of their last two errors is within {TIE:.0%} of the lowest. These errors were used to choose, "
            "so they are too low for the chosen form. Quote the error in the verdict."
        )
        headers = ["Correlation", "Constants", "MAE %", "MAE % held out", "MAE % on edges", "Remark"]
        blocks.append(Table("candidates", caption, headers, rows))
    return [Section("How the form was chosen", blocks)] if blocks else []


def constants_table(result: FitResult, digits: int) -> Table:
    template = result.form
    on_bounds = result.on_bounds
    rows = [
        [
            Symbol(name),
            constant.value,
            result.constants[name],
            constant.min,
            constant.max,
            "fixed" if constant.fixed else f"at its {on_bounds[name]}" if name in on_bounds else "",
        ]
        for name, constant in template.constants.items()
    ]
    return Table(
        "constants",
        "The constants, with enough digits to reproduce the MAE.",
        [
            "Constant",
            Labelled("Before", "Published" if template.evidence else "Start"),
            Labelled("After", "Refitted"),
            "Min",
            "Max",
            "Remark",
        ],
        rows,
        ["", ".6g", f".{digits}g", ".4g", ".4g", ""],
    )


def _correlation(result: FitResult, digits: int) -> Section:
    fitted = result.problem.template.with_values(result.constants)
    return Section("The fitted correlation", [Equations(fitted, digits), constants_table(result, digits)])


def _for_a_paper(result: FitResult, layout: FitLayout, fitted: Labelled, form: Labelled, digits: int) -> Section:
    template = result.problem.template.with_values(result.constants)
    blocks = [
        sources_table(template, result.dataset),
        *layout.series.tables(),
        *formula_tables({fitted: template}, {fitted: digits}),
        *references_table({form: result.form}, {form: form}),
    ]
    return Section("The points and the formula, as tables", blocks)


def _agreement(result: FitResult, layout: FitLayout, fitted: Labelled, form: Labelled) -> Section:
    dataset = result.dataset
    template = result.problem.template
    measured = result.problem.measured
    label = units.labelled(template.predicts, unit_of(template.predicts, template, dataset.points))
    predictions = {fitted.label: result.predicted}
    scores: dict[str, Score] = {fitted: Score(result.predicted, measured)}
    if result.predicted_before is not None:
        before = form if form.label != fitted.label and form != fitted else Labelled("before the fit")
        predictions[before.label] = result.predicted_before
        scores[before] = Score(result.predicted_before, measured)
    plots = [
        *agreement_plots(dataset, measured, result.predicted, label, fitted.label, ""),
        histogram({name: Score(predicted, measured) for name, predicted in predictions.items()}),
        *layout.series.plots(dataset, measured, predictions, label),
        *regime_plots(dataset),
    ]
    by_kind = usual_groups(dataset)
    tables = [
        Table(
            f"by-{kind}",
            f"The errors of the fit, by {kind}.",
            [kind.capitalize(), *METRIC_HEADERS],
            [[name, *metric_row(metrics(result.predicted[at], measured[at]))] for name, at in groups.items()],
            is_folded=len(groups) > 12,
        )
        for kind, groups in by_kind.items()
        if len(groups) > 1
    ]
    tables += errors_by_source_and_quality(by_kind, scores)
    return Section("Agreement with the data", [*plots, *residual_blocks(result), *tables])


def _search(result: FitResult) -> Section:
    runs = result.runs
    scale, label = loss_scale(result.settings.loss)
    if result.pull or result.settings.weight:
        name, bracket, unit = label.partition(" [")
        name = "Weighted " * bool(result.settings.weight) + name + " + anchor penalty" * bool(result.pull)
        label = name + bracket + unit
    losses = scale * np.array([run.loss for run in runs if run.loss is not None])
    histories = [run.history * [1, scale, 1] for run in runs]
    rows = [[run.index + 1, run.seed, run.loss, run.evaluations, run.seconds] for run in runs]
    headers = ["Run", "Seed", "Loss", "Evaluations", "Seconds"]
    return Section(
        "The optimization",
        [
            Plot(
                "convergence",
                "Each run's best loss so far, on all points.",
                partial(figures.convergence, histories, label),
            ),
            Plot("spread", "Where the runs ended.", partial(figures.run_spread, losses, label)),
            Table("runs", "The runs.", headers, rows, ["", "", ".8g", "", ".3f"], is_folded=True),
        ],
    )


def _origin(result: FitResult) -> Section:
    template = result.problem.template
    dataset = result.dataset
    settings = {**result.settings.deciding(), **result.back_end_settings}
    facts = {
        "Template": template.title or template.name,
        "Reference": template.reference,
        "Process": template.process,
        "Geometry": template.geometry and traits_of(template).title,
        "Evidence for the template": template.evidence_in_words,
        "Data": dataset.points.origin,
        "SHA-256": dataset.points.table.sha256,
        "Properties": ", ".join(sorted(set(dataset.property_sources.values()))),
        "Settings": ", ".join(f"{key} = {value}" for key, value in settings.items() if value or key == "seed"),
        "boilfit": __version__,
    }
    return Section("Data, settings and versions", [Facts({key: value for key, value in facts.items() if value})])
