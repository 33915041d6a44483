"""The commands that score or fit correlations: rank, fit, validate, compare and search."""

from pathlib import Path
from typing import Any

import boilfit
from boilfit.cli.flags import DATA, JSON, LABEL, OUT, READING, STORING, TEMPLATE, Flag, command, switch, typed_pairs
from boilfit.cli.output import Output
from boilfit.errors import InputError, Place

_LOSS = Flag("--loss", str, "L", "mae (the default), rmse, log or sse.")
_WEIGHT_AND_FIXING = [
    Flag("--weight", list[str], "COLUMN", "source, for each to count alike; or uncertainties."),
    Flag("--fix", list[str], "C1,C2=VALUE", "Constants to keep as they are."),
    Flag("--free", list[str], "C1,C2", "Fixed constants to fit, or the only ones to fit."),
]
_ANCHOR = [
    switch("--anchor", "Hold the fit to the consensus beyond its points."),
    Flag("--anchor-strength", float, "S", "The anchor's strength (from the data)."),
    Flag("--anchor-states", Path, "FILE", "A table of the states at which to anchor."),
    Flag("--anchor-panel", Path, "FILE", "The correlations of the consensus."),
]
_QUANTITY = [
    Flag("--predicts", str, "NAME", "The quantity, where the data has several."),
    Flag("--process", str, "P", "boiling (the default) or condensation."),
    Flag("--geometry", str, "G", "tube, microfin or plate (from the table's columns)."),
]
_FORM = [
    switch("--correct", "Multiply the fit by a correction, if cross-validation favours one."),
    Flag("--group", list[str], "EXPRESSION", "One more input for the correction.", keyword="groups"),
    switch("--free-numbers", "Also fit the numbers that are written in the equations."),
]
_SERIES = Flag("--series", list[str], "N|SOURCE|all", "The series to draw against the quality.")
_CAUTIOUS = switch("--cautious", "Anchor to the template's own values.")
_SEED = Flag("--seed", int, "N", "Seeds all the runs (0).")
_JOBS = Flag("--jobs", int, "N", "Runs at a time (all cores).")
_LONG_JOBS = [
    Flag("--scheduler", str, "ADDRESS", "Send the runs to this Dask scheduler."),
    switch("--resume", "Keep the runs that an interrupted job had finished."),
]


@command(
    "rank rig.csv --template mine.toml --figures pdf --tables tex",
    DATA,
    Flag("--template", list[str], "T", "A template or fit of your own; repeatable.", keyword="templates"),
    switch("--only", "Rank those alone, without the catalogue."),
    *_QUANTITY,
    switch("--glide", "Also rank each with the corrections for a blend's glide."),
    Flag("--by", list[str], "NAME", "Print by source, fluid, quality or a column."),
    switch("--refit", "Refit each correlation first."),
    *_ANCHOR,
    Flag("--runs", int, "N", "Runs for each refit (4)."),
    Flag("--seed", int, "N", "Seeds the refits (0)."),
    _JOBS,
    LABEL,
    Flag("--show", list[str], "NAME|N|all", "The correlations that get figures and detailed tables (the best 3)."),
    _SERIES,
    *STORING,
    *READING,
)
def rank(output: Output, **keywords: Any) -> None:
    """Rank the published correlations on measured data, and store a report."""
    output.store("rank", keywords)


@command(
    "fit rig.csv --name rig",
    DATA,
    Flag("--template", str, "T", "A catalogue name, a file or a stored fit. Without it, boilfit chooses."),
    *_QUANTITY,
    *_FORM,
    Flag("--optimizer", str, "O", "auto (the default), hho, lsq, de, cmaes, mealpy:NAME or FILE.py:NAME."),
    Flag("--runs", int, "N", "Independent runs (30)."),
    Flag("--population", int, "N", "The optimizer's population."),
    Flag("--iterations", int, "N", "The optimizer's iterations."),
    Flag("--setting", list[str], "KEY=VALUE", "Another of its settings.", keyword="settings", convert=typed_pairs),
    switch("--polish", "Finish each run with a local descent."),
    Flag("--evaluations", int, "N", "Each run's budget."),
    _LOSS,
    *_WEIGHT_AND_FIXING,
    *_ANCHOR,
    _CAUTIOUS,
    switch("--no-correct", "With no template, do not try a correction."),
    switch("--no-validate", "Skip the held-out MAE and the intervals."),
    _SEED,
    _JOBS,
    *_LONG_JOBS,
    LABEL,
    _SERIES,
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
    Flag("--by", str, "COLUMN", "What to hold out.", "source"),
    switch("--edges", "Also hold out each end of each input's range."),
    Flag("--folds", int, "N", "With more sources than this, hold several out at once.", 20),
    Flag("--runs", int, "N", "Runs of auto for each fold.", 2),
    *_FORM,
    _LOSS,
    *_WEIGHT_AND_FIXING,
    *_ANCHOR,
    _CAUTIOUS,
    _SEED,
    _JOBS,
    OUT,
    JSON,
    *READING,
)
def validate(output: Output, **keywords: Any) -> None:
    """Refit without each source in turn, and score on it."""
    output.show(boilfit.validate(**keywords))


@command(
    "compare rig.csv --template turgut-2021 --optimizers auto,hho,de --evaluations 20000",
    DATA,
    Flag("--template", list[str], "T", "A template or fit. Several, or several job files, are several problems."),
    Flag("--optimizers", str, "A,B", "Any that fit takes, or NAME+polish.", "auto,hho,de,lsq"),
    Flag("--optimizer", list[str], "FILE.py:NAME", "One more to enter beside those, such as your own."),
    Flag("--runs", int, "N", "Runs of each optimizer (30)."),
    Flag("--evaluations", int, "N", "Each run's budget (50000)."),
    Flag("--setting", list[str], "O.KEY=VALUE", "Such as hho.population=50.", keyword="settings", convert=typed_pairs),
    Flag("--target", float, "LOSS", "The loss to reach, 0.05 for 5% (the lowest found)."),
    _LOSS,
    _SEED,
    _JOBS,
    *_LONG_JOBS,
    LABEL,
    *STORING,
    *READING,
)
def compare(output: Output, resume: bool = False, **keywords: Any) -> None:
    """Compare optimizers on the same budget and seeds, and store a report."""
    keywords["resume"] = output.checkpoint(keywords["out"], resume)
    output.store("compare", keywords)


@command(
    'search database.csv --template lazarek-black-1982 --group "1 + x"',
    DATA,
    TEMPLATE,
    Flag("--group", list[str], "EXPRESSION", "A group of your own to try too.", keyword="groups"),
    Flag("--by", str, "COLUMN", "What is held out together.", "source"),
    Flag("--steps", int, "N", "The most moves to make.", 12),
    *_ANCHOR,
    Flag("--seed", int, "N", "Draws the sources that are set aside (0)."),
    _JOBS,
    *STORING,
    *READING,
)
def search(output: Output, **keywords: Any) -> None:
    """Add and remove dimensionless groups while the held-out error falls."""
    output.store("search", keywords)
