"""A comparison of optimizers over several problems, for the terminal and for its report."""

from collections.abc import Mapping
from dataclasses import replace

from boilfit.analysis.optimizer_comparison import Overall
from boilfit.analysis.significance import LEVEL
from boilfit.errors import joined_with_and
from boilfit.report.blocks import Cell, Labelled, Paragraph, Plot, Report, Section, Table
from boilfit.report.common import loss_scale
from boilfit.report.comparison import comparison_report, comparison_verdict, fairness_lines
from boilfit.report.text import table_lines

# With fewer problems than this, the chi-squared approximation in Friedman's test is rough.
_ENOUGH_PROBLEMS = 10


def _headline(overall: Overall) -> str:
    return f"{len(overall.names)} optimizers on {len(overall.comparisons)} problems"


def overall_verdict(overall: Overall) -> list[str]:
    """One finding a line."""
    means = overall.ranks.by_problem.mean(axis=0)
    first = [name for name, mean in zip(overall.names, means, strict=True) if mean == means.min()]
    lines = [f"{joined_with_and(first)} {'has' if len(first) == 1 else 'have'} the best mean rank, {means.min():.2f}."]
    if test := overall.ranks.friedman:
        shown = "shows a" if test.p <= LEVEL else "shows no"
        lines.append(f"Friedman's test {shown} difference among the optimizers (p = {test.p:.2g}).")
        if len(overall.comparisons) < _ENOUGH_PROBLEMS:
            lines.append(f"With fewer than {_ENOUGH_PROBLEMS} problems, that test is weak and its p is approximate.")
    else:
        lines.append("Friedman's test needs three or more optimizers. See the tests on each problem.")
    return lines + [f"On {name}, {line}" for name, one in overall.comparisons.items() for line in fairness_lines(one)]


def overall_summary(overall: Overall) -> str:
    """The tables of means and of ranks, the verdict, and the first finding on each problem."""
    tables = (table_lines(table, {header: header for header in table.headers}) for table in _tables(overall, {}))
    findings = [f"On {name}: {comparison_verdict(one)[0]}" for name, one in overall.comparisons.items()]
    paragraphs = [[_headline(overall)], *tables, overall_verdict(overall), findings]
    return "\n\n".join(map("\n".join, paragraphs))


def overall_report(overall: Overall, labels: Mapping[str, Labelled], name: str) -> Report:
    sections = [Section("Verdict", [*map(Paragraph, overall_verdict(overall)), *_tables(overall, labels)])]
    for number, (problem, result) in enumerate(overall.comparisons.items(), start=1):
        report = comparison_report(result, labels[problem].label, name)
        blocks = [
            replace(block, name=f"{block.name}-{number}") if isinstance(block, Table | Plot) else block
            for block in report.blocks
        ]
        sections.append(Section(f"Problem {number}: {labels[problem].label}", [Paragraph(report.subtitle), *blocks]))
    return Report(name, _headline(overall), sections)


def _tables(overall: Overall, labels: Mapping[str, str]) -> list[Table]:
    rows: list[list[Cell]] = []
    for (problem, result), ranks in zip(overall.comparisons.items(), overall.ranks.by_problem.tolist(), strict=True):
        scale, label = loss_scale(result.settings.loss)
        for standing, rank in zip(result.standings, ranks, strict=True):
            losses = (standing[key] and scale * standing[key] for key in ("best", "mean", "std", "worst"))
            rows.append([labels.get(problem, problem), label, standing["name"], *losses, rank])
    headers = ["Problem", "Loss", "Optimizer", "Best", "Mean", "Std", "Worst", "Rank"]
    caption = "The final loss over the runs. The rank is by the mean, and ties share their ranks."
    means = zip(overall.names, overall.ranks.by_problem.mean(axis=0).tolist(), strict=True)
    return [
        Table("losses", caption, headers, rows, ["", "", "", "#.6g", "#.6g", ".2g", "#.6g", "g"], n_keys=3),
        Table("ranks", "Each optimizer's mean rank over the problems.", ["Optimizer", "Mean rank"], list(means)),
    ]
