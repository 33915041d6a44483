"""The commands that score or fit correlations: rank, fit, validate, compare and search."""

from pathlib import Path
from typing import Any

import boilfit
from boilfit.cli.flags import (
    DATA,
    JSON,
    LABEL,
    OUT,
    READING,
    STORING,
    TEMPLATE,
    Flag,
    command,
    switch,
    typed_pairs,
    under,
)
from boilfit.cli.output import Output
from boilfit.errors import InputError, Place

_LOSS = Flag("--loss", str, "L", "The error to minimise: mae (the default), rmse, log or sse.")
_OBJECTIVE = under(
    "The loss and the constants",
    _LOSS,
    Flag(
        "--weight",
        list[str],
        "COLUMN",
        'Weight the points by a column of uncertainties. With "source", each source counts equally.',
    ),
    Flag("--fix", list[str], "C1,C2=VALUE", "Hold these constants at the template's values, or at yours."),
    Flag("--free", list[str], "C1,C2", "Fit these fixed constants too. If none of them is fixed, fit only these."),
    switch("--free-numbers", "Also fit the numbers that are written in the equations."),
)
_ANCHOR = switch("--anchor", "Regularise the fit towards published correlations outside the measured range.")
_ANCHORING = under(
    "Regularisation",
    Flag(
        "--anchor-strength",
        float,
        "S",
        "The weight of the anchor's penalty. By default it follows from the number of points.",
    ),
    Flag("--anchor-states", Path, "FILE", "A table of your own conditions at which to anchor."),
    Flag("--anchor-panel", Path, "FILE", "A file that lists the correlations to anchor to."),
)
_CAUTIOUS = under("Regularisation", switch("--cautious", "Anchor to the template's own values instead."))
_KIND = [
    Flag("--predicts", str, "NAME", "The measured quantity, if the table has several: h, dpdz, q_crit or void."),
    Flag("--process", str, "P", "The process: boiling (the default) or condensation."),
    Flag("--geometry", str, "G", "The geometry: tube, microfin or plate. By default it follows from the columns."),
]
_CORRECTION = under(
    "Correction factor",
    switch("--correct", "Multiply the fit by a correction, if that lowers the cross-validated error."),
    Flag(
        "--group", list[str], "EXPRESSION", "Add this dimensionless group to the correction's inputs.", keyword="groups"
    ),
)
_PAPER = "Tables and figures"
_SERIES = Flag("--series", list[str], "N|SOURCE|all", "Choose the series that are drawn against the quality.")
_RUNNING = "Running"
_SEED_AND_JOBS = under(
    _RUNNING,
    Flag("--seed", int, "N", "The random seed. The same seed gives the same result. The default is 0."),
    Flag("--jobs", int, "N", "How many runs are made at a time. The default is one for each core."),
)
_LONG_JOBS = under(
    _RUNNING,
    Flag("--scheduler", str, "ADDRESS", "Send the runs to this Dask scheduler."),
    switch("--resume", "Keep the runs that an interrupted job had finished."),
)


@command(
    "rank rig.csv --template mine.toml --figures pdf --tables tex",
    DATA,
    Flag("--template", list[str], "T", "Also rank this template or fit. You can repeat it.", keyword="templates"),
    switch("--only", "Rank only those, without the catalogue."),
    *_KIND,
    Flag("--by", list[str], "NAME", "Also print the errors by source, fluid, quality or any column."),
    switch("--glide", "Also rank each correlation with the corrections for a blend's glide."),
    *under(
        "Refitting",
        switch("--refit", "Refit each correlation first, and rank by the cross-validated error."),
        Flag("--runs", int, "N", "The number of runs for each refit. The default is 4."),
        _ANCHOR,
    ),
    *_ANCHORING,
    *_SEED_AND_JOBS,
    *under(
        _PAPER,
        LABEL,
        Flag("--show", list[str], "NAME|N|all", "Choose the correlations that get figures. The default is the best 3."),
        _SERIES,
    ),
    *STORING,
    *READING,
)
def rank(output: Output, **keywords: Any) -> None:
    """Rank the published correlations on measured data, and store a report."""
    output.store("rank", keywords)


@command(
    "fit rig.csv --name rig",
    DATA,
    Flag(
        "--template",
        str,
        "T",
        "The correlation to refit: a catalogue name, a file or a stored fit. Without it, boilfit chooses.",
    ),
    _ANCHOR,
    *_KIND,
    *under(
        "The optimizer",
        Flag("--optimizer", str, "O", "One of auto (the default), hho, lsq, de, cmaes, mealpy:NAME or FILE.py:NAME."),
        Flag("--runs", int, "N", "The number of independent runs. The default is 30."),
        Flag("--population", int, "N", "The size of the optimizer's population."),
        Flag("--iterations", int, "N", "The number of its iterations."),
        Flag("--setting", list[str], "KEY=VALUE", "Another of its settings.", keyword="settings", convert=typed_pairs),
        switch("--polish", "Finish each run with a local search."),
        Flag("--evaluations", int, "N", "The most evaluations of the loss in one run."),
    ),
    *_OBJECTIVE,
    *_ANCHORING,
    *_CAUTIOUS,
    *_CORRECTION,
    *under("Correction factor", switch("--no-correct", "Do not try a correction when boilfit chooses the form.")),
    *under(_RUNNING, switch("--no-validate", "Skip the cross-validation, the extrapolation test and the intervals.")),
    *_SEED_AND_JOBS,
    *_LONG_JOBS,
    *under(_PAPER, LABEL, _SERIES),
    *STORING,
    *READING,
)
def fit(
    output: Output, no_correct: bool = False, no_validate: bool = False, resume: bool = False, **keywords: Any
) -> None:
    """Find the best correlation for measured data, or refit a given one, and store the result."""
    if no_correct and keywords.setdefault("correct", False):
        raise InputError(Place(option="--no-correct"), "contradicts `--correct`.", "Keep one of them.")
    keywords["validate"] = False if no_validate else None
    keywords["resume"] = output.checkpoint(keywords["out"], resume)
    output.store("fit", keywords)


@command(
    "validate database.csv --template turgut-coban-2021 --by fluid",
    DATA,
    TEMPLATE,
    Flag("--by", str, "COLUMN", "The column whose groups are left out in turn. The default is source.", "source"),
    switch("--edges", "Also run the extrapolation test, which leaves out each end of each input's range."),
    Flag("--folds", int, "N", "The most folds. The default is 20.", 20),
    Flag("--runs", int, "N", "The number of runs for each fold. The default is 2.", 2),
    _ANCHOR,
    *_OBJECTIVE,
    *_ANCHORING,
    *_CAUTIOUS,
    *_CORRECTION,
    *_SEED_AND_JOBS,
    *under("Output", OUT, JSON),
    *READING,
)
def validate(output: Output, **keywords: Any) -> None:
    """Cross-validate a refit, leaving out one source at a time."""
    output.show(boilfit.validate(**keywords))


@command(
    "compare rig.csv --template turgut-2021 --optimizers auto,hho,de --evaluations 20000",
    DATA,
    Flag("--template", list[str], "T", "The correlation to fit. Repeat it to compare on several problems."),
    Flag(
        "--optimizers",
        str,
        "A,B",
        "Any that fit takes, or NAME+polish. The default is auto,hho,de,lsq.",
        "auto,hho,de,lsq",
    ),
    Flag("--optimizer", list[str], "FILE.py:NAME", "Add one more optimizer, such as your own."),
    Flag("--runs", int, "N", "The number of runs of each optimizer. The default is 30."),
    Flag("--evaluations", int, "N", "The most evaluations of the loss in one run. The default is 50000."),
    Flag(
        "--setting",
        list[str],
        "O.KEY=VALUE",
        "A setting, such as hho.population=50.",
        keyword="settings",
        convert=typed_pairs,
    ),
    Flag("--target", float, "LOSS", "The loss to reach, such as 0.05 for 5%. The default is the lowest that is found."),
    _LOSS,
    *_SEED_AND_JOBS,
    *_LONG_JOBS,
    *under("Output", LABEL),
    *STORING,
    *READING,
)
def compare(output: Output, resume: bool = False, **keywords: Any) -> None:
    """Compare optimizers with the same budget and seeds."""
    keywords["resume"] = output.checkpoint(keywords["out"], resume)
    output.store("compare", keywords)


@command(
    'search database.csv --template lazarek-black-1982 --group "1 + x"',
    DATA,
    TEMPLATE,
    Flag("--group", list[str], "EXPRESSION", "Also try this dimensionless group.", keyword="groups"),
    Flag("--by", str, "COLUMN", "The column whose groups are left out together. The default is source.", "source"),
    Flag("--steps", int, "N", "The most changes to make. The default is 12.", 12),
    _ANCHOR,
    *_ANCHORING,
    *_SEED_AND_JOBS,
    *STORING,
    *READING,
)
def search(output: Output, **keywords: Any) -> None:
    """Add and remove dimensionless groups while the cross-validated error falls."""
    output.store("search", keywords)
