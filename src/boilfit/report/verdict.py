"""A fit's verdict: what to use, the error to expect, where it holds, and the command to run next."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from boilfit.analysis.diagnostics.assessment import Diagnostics
from boilfit.analysis.diagnostics.cross_validation import is_one_fluid, is_one_rig
from boilfit.analysis.diagnostics.usefulness import BestPublished, Usefulness
from boilfit.analysis.procedure import Prepared
from boilfit.data.meaning import is_published
from boilfit.engine.losses import DEFAULT_LOSS
from boilfit.errors import as_typed
from boilfit.fitting.fit import FitResult


@dataclass(frozen=True)
class Commands:
    """What the next command needs to know of this one."""

    # The stored fit, and its folder of results.
    name: str
    out: Path
    data_words: Sequence[str]
    # As the user named it. None if it was chosen, or was a result in memory.
    template: str | None


class Verdict(NamedTuple):
    text: str
    next_command: str


def verdict_of(result: FitResult, diagnostics: Diagnostics, prepared: Prepared, commands: Commands) -> Verdict:
    usefulness = diagnostics.usefulness
    out = ["--out", str(commands.out)] * (commands.out != Path("runs"))
    words = ["export", commands.name, "--to", "python", *out]
    if usefulness is None:
        sentences = [_unvalidated(result)]
    elif usefulness.use == "published":
        assert usefulness.rival
        sentences = _published(result, diagnostics, usefulness.rival)
        words = ["export", commands.template or usefulness.rival.name, "--to", "python"]
    else:
        sentences = [_expected(result, diagnostics, prepared, usefulness), _scope(result, diagnostics, usefulness)]
        if diagnostics.physical:
            sentences.append("First read the warnings, because it jumps or fails at some conditions inside the range.")
        if usefulness.limit == "strays" and not result.anchor and commands.template:
            again = ["fit", *commands.data_words, "--template", commands.template]
            words = [*again, *_same_form(result), "--anchor", *out]
    command = as_typed(["boilfit", *words])
    return Verdict(f"{' '.join(sentences)} Next, run: {command}", command)


def _same_form(result: FitResult) -> list[str]:
    """The flags that say what was fitted, other than the template."""
    settings = result.settings
    words = ["--correct"] * bool(settings.correct) + ["--free-numbers"] * settings.free_numbers
    words += ["--loss", settings.loss] * (settings.loss != DEFAULT_LOSS)
    for flag, values in (("--group", settings.groups), ("--weight", settings.weight)):
        words += [word for value in values for word in (flag, value)]
    return words


def _unvalidated(result: FitResult) -> str:
    count = len(result.problem)
    why = (
        "it was not validated"
        if result.settings.no_validate
        else "these points are too few or too alike to validate it"
    )
    error = f"has a mean absolute error (MAE) of {_percent(result.metrics['mae_pct'])} on its own {count:,} points"
    text = f"The refit of {result.form.name} {error}, but {why}, so expect a larger error on new points."
    if count < 2 * (free := len(result.form.free)):
        text += f" With {free} constants for {count} points, do not rely on it: measure more, or hold some with --fix."
    return text


def _published(result: FitResult, diagnostics: Diagnostics, rival: BestPublished) -> list[str]:
    which = "published" if is_published(result.form) else "present"
    test, error = _quoted(result, diagnostics)
    own, validated = _percent(rival.mae_pct), _percent(rival.validated_mae_pct)
    if rival.validated_mae_pct > rival.mae_pct and own != validated:
        own += f" on these points, or {validated} with the risk of a wrong choice"
    return [
        f"Use {rival.name} with its {which} constants, which are as good as a refit.",
        f"Their mean absolute error (MAE) is {own}, and a refit has {error} {test}.",
    ]


def _expected(result: FitResult, diagnostics: Diagnostics, prepared: Prepared, usefulness: Usefulness) -> str:
    terms = prepared.correction.n_terms if prepared.correction else 0
    what = f"this refit of {result.form.name}"
    if terms:
        what += f" with its correction of {terms} term{'s' * (terms > 1)}"
    test, error = _quoted(result, diagnostics)
    rival = usefulness.rival
    if rival is None:
        against = ""
    elif not prepared.choice:
        which = "published" if is_published(result.form) else "starting"
        against = f", compared with {_percent(rival.mae_pct)} for the {which} constants"
    elif rival.mae_pct > (_quoted_mae_pct(diagnostics) or 0):
        against = f", compared with {_percent(rival.mae_pct)} for the best published correlation, {rival.name}"
    else:
        # Only hindsight makes the rival look as good.
        against = f", compared with {_percent(rival.validated_mae_pct)} for choosing among the published correlations"
    return f"Use {what}, and expect a mean absolute error (MAE) of about {error} {test}{against}."


def _quoted(result: FitResult, diagnostics: Diagnostics) -> tuple[str, str]:
    """Where the error that is quoted holds, and that error."""
    where = "at the edges of the measured range"
    if diagnostics.validation:
        where = "on a new series in this tube" if is_one_rig(result.dataset) else "on data from a new source"
    return where, _percent(_quoted_mae_pct(diagnostics))


def _quoted_mae_pct(diagnostics: Diagnostics) -> float | None:
    if diagnostics.validation:
        return diagnostics.validation.held_out["mae_pct"]
    assert diagnostics.edges
    return diagnostics.edges.pooled["mae_pct"]


def _scope(result: FitResult, diagnostics: Diagnostics, usefulness: Usefulness) -> str:
    edges = diagnostics.edges
    tested = f"the MAE is {_percent(edges.pooled['mae_pct'])} in an extrapolation test" if edges else ""
    if usefulness.use == "beyond":
        others = "fluid or tube" if is_one_rig(result.dataset) else "fluid"
        caution = f", but no other {others} was measured" * is_one_fluid(result.dataset)
        return f"It can also be used somewhat outside the measured range, as {tested}{caution}."
    if usefulness.limit == "strays" and diagnostics.stray:
        share = f"{diagnostics.stray.share_pct:.0f}% of the conditions tried"
        why = f"outside it differs from published correlations by more than a factor of 2 at {share}"
    elif edges and edges.notes:
        why = "it has no value at some points of an extrapolation test"
    else:
        why = tested or "no input varies enough for an extrapolation test"
    return f"Use it only inside the measured range, since {why}."


def _percent(value: float | None) -> str:
    if value is None:
        return "an unknown size"
    return f"{value:.2g}%" if 0.01 <= value < 1 or value >= 1e4 else f"{value:.1f}%"
