"""A whole fit: make the runs, and pick the best."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from boilfit import optimizers
from boilfit.anchoring.anchor import Anchor, Pull
from boilfit.arrays import Floats
from boilfit.data.dataset import Dataset
from boilfit.engine.metrics import Metrics, metrics
from boilfit.engine.problem import Problem
from boilfit.errors import InputError
from boilfit.fitting.checkpoint import Checkpoint
from boilfit.fitting.inert import with_inert_restored, without_effect
from boilfit.fitting.parallel_runs import best_of, near_best, run_all
from boilfit.fitting.settings import Settings
from boilfit.fitting.single_run import Run
from boilfit.language.template import Template
from boilfit.optimizers import BackEnd

# A run has "reached the best" when its loss is within this share of the lowest.
SAME_LOSS = 1e-3


@dataclass(frozen=True)
class FitResult:
    problem: Problem
    dataset: Dataset
    settings: Settings
    back_end: BackEnd
    runs: list[Run]
    best: Run
    seconds: float
    # Of an anchored fit. `problem` is that of the points alone, and the runs' losses include the anchor's.
    anchor: Anchor | None = None
    pull: Pull | None = None
    # The template as it was before it was corrected, if it was.
    uncorrected: Template | None = None

    @property
    def form(self) -> Template:
        """The template that was given or chosen, with its own values."""
        return self.uncorrected or self.problem.template

    @cached_property
    def constants(self) -> dict[str, float]:
        """All of them, the fixed ones too."""
        return self.problem.template.with_values(self.best.constants or {}).values()

    @cached_property
    def predicted(self) -> Floats:
        return self.problem.predict(self.constants)

    @cached_property
    def metrics(self) -> Metrics:
        return metrics(self.predicted, self.problem.measured)

    @cached_property
    def predicted_before(self) -> Floats | None:
        """What the template's own values predict, where it has them."""
        return self.problem.for_template(self.form).predict({}) if self.form.has_values else None

    @cached_property
    def metrics_before(self) -> Metrics | None:
        return None if self.predicted_before is None else metrics(self.predicted_before, self.problem.measured)

    @property
    def on_bounds(self) -> dict[str, str]:
        return self.problem.space.on_bounds(self.constants)

    @cached_property
    def without_effect(self) -> list[str]:
        """The constants that keep the template's values because the points cannot move them."""
        return without_effect(self.problem, self.constants)

    @property
    def runs_at_best(self) -> int:
        return len(near_best(self.problem, self.runs, SAME_LOSS))

    @property
    def back_end_settings(self) -> dict[str, Any]:
        return optimizers.settings_of(self.back_end)

    @property
    def anchor_record(self) -> dict[str, Any] | None:
        return self.anchor.record(self.pull) if self.anchor and self.pull else None

    @property
    def caution_strength(self) -> float | None:
        return self.pull.strength if self.pull and self.settings.cautious else None


# Drains the runs as they end, and may show progress meanwhile.
Collect = Callable[[Iterator[Run]], list[Run]]


def run_fit(
    problem: Problem,
    dataset: Dataset,
    settings: Settings,
    collect: Collect = list,
    own: optimizers.BackEnd | None = None,
    checkpoint: Checkpoint | None = None,
    anchor: Anchor | None = None,
) -> FitResult:
    """The best of all the runs. `own` is a back end of the user's, in place of the one that the settings name."""
    back_end = optimizers.create(own or settings.optimizer, settings.of_back_end(), settings.polish)
    began = time.perf_counter()
    pull = anchor.pull_on(problem) if anchor else None
    minimised = problem.anchored(pull.rows) if pull else problem
    runs = collect(run_all(minimised, back_end, settings, checkpoint))
    runs.sort(key=lambda run: run.index)
    best = best_of(problem, runs)
    if best is None:
        if checkpoint:
            checkpoint.discard()
        cause = "no run found constants that give a finite loss over all points."
        cure = "Narrow the bounds, or give each constant a value for which the equations hold."
        raise InputError(problem.template.origin, cause, cure)
    assert best.constants
    constants = with_inert_restored(minimised, best.constants)
    best = runs[best.index] = replace(best, constants=constants, loss=minimised.exact_loss(constants))
    return FitResult(problem, dataset, settings, back_end, runs, best, time.perf_counter() - began, anchor, pull)
