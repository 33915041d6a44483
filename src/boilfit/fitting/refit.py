"""Quick refits, from scratch or from a known optimum, for whatever needs many of them."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from boilfit.arrays import Floats
from boilfit.engine.problem import Problem
from boilfit.fitting.inert import with_inert_restored
from boilfit.fitting.parallel_runs import best_of, run_seeds
from boilfit.fitting.single_run import run_once
from boilfit.optimizers.auto import Auto
from boilfit.optimizers.levenberg_marquardt import Stage, descend
from boilfit.optimizers.objective import Objective


def quick_fit(problem: Problem, seed: int, runs: int, stop: threading.Event | None = None) -> dict[str, float] | None:
    """The best of a few runs of `auto`, in this thread."""
    made = [
        run_once(problem, Auto(), index, run_seed, math.inf, stop)
        for index, run_seed in enumerate(run_seeds(seed, runs))
    ]
    best = best_of(problem, made)
    return with_inert_restored(problem, best.constants) if best and best.constants else None


def refit_from(problem: Problem, start: Floats, stages: Sequence[Stage]) -> tuple[dict[str, float], float]:
    """The constants and the loss of the optimum next to the position `start`."""
    objective = Objective(problem)
    position = np.clip(start, objective.lower, objective.upper)[None]
    for stage in stages:
        (loss,) = descend(objective, problem, position, stage)
    return problem.space.constants(position[0]), loss
