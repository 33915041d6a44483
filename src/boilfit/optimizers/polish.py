"""The local finish: from the best position so far to the optimum next to it, in float64."""

import numpy as np

from boilfit.optimizers.levenberg_marquardt import Stage, descend
from boilfit.optimizers.objective import BEST_LOSS, Objective

# An optimum of the mean absolute deviation lies on kinks, so the smoothing comes off a decade at a time.
_KINKED = (
    Stage(100, 1e-5, smoothing=0.1),
    Stage(200, 1e-6, smoothing=1e-2, damping=1e-6),
    Stage(200, 1e-7, smoothing=1e-3, damping=1e-8),
    Stage(200, 1e-8, smoothing=1e-4, damping=1e-9),
    Stage(200, 1e-9, smoothing=1e-5, damping=1e-10),
)
_SMOOTH = (Stage(2000, 1e-14),)

# The last stages move the loss by less than the sampling error of this many points.
_MANY_POINTS = 1000
_MOST_SPLITS = 200


def polish(objective: Objective) -> None:
    if objective.best is None:
        return
    problem = objective.problem
    stages = _SMOOTH if problem.loss.is_squared else _KINKED[: 3 if len(problem) > _MANY_POINTS else None]
    for _ in range(5):
        position = np.array([objective.best])
        # A float32 loss that is too low by its rounding would outrank the true optimum.
        objective.log.tally[BEST_LOSS] *= 1 + 1e-5
        objective.log.tally[BEST_LOSS] += 1e-6 * problem.loss.is_relative
        for stage in stages:
            descend(objective, problem, position, stage)
        if not _move_thresholds(objective):
            return


def _move_thresholds(objective: Objective) -> bool:
    """Try each threshold at the splits next to its own and all along its range. True if one is better."""
    before = objective.best_loss
    for index, splits in objective.problem.thresholds.items():
        best = objective.best
        assert best is not None
        here = np.searchsorted(splits, best[index])
        near = splits[max(0, here - _MOST_SPLITS // 4) : here + _MOST_SPLITS // 4]
        tried = np.union1d(near, splits[:: 1 + 2 * len(splits) // _MOST_SPLITS])
        positions = np.tile(best, (len(tried), 1))
        positions[:, index] = tried
        objective(positions)
    return objective.best_loss < before * (1 - 2e-5)
