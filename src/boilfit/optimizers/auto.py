"""The default: many short descents, hops from the best of them, and a polish."""

import math
from dataclasses import dataclass

import numpy as np

from boilfit.arrays import Floats, Indices
from boilfit.engine.metrics import FAILED
from boilfit.engine.problem import Problem
from boilfit.optimizers.levenberg_marquardt import Stage, descend
from boilfit.optimizers.objective import Objective
from boilfit.optimizers.polish import polish

_PULL_IN = Stage(20, 1e-2, in_log=True, damping=0.1)
_ROUGH = Stage(30, 1e-3, smoothing=0.3)
_CLOSE = Stage(60, 2e-5, smoothing=0.1)

# The search runs on a random sample of this many points, and the finalists climb to all by this factor.
_SAMPLE = 256
_GROWTH = 8
_FINALISTS = 4
# Losses closer than this share are one optimum.
_SAME = 2e-4
_PATIENCE = 3
_SCREENED = 20
# The least size at which a constant starts, where its bounds reach zero. A descent may take it lower.
_SMALLEST = 1e-16
# About what one start takes, through all its stages.
_DESCENT_STEPS = 60


@dataclass(frozen=True)
class Auto:
    """Up to `iterations` rounds of `population` descents; fewer when they stop finding anything better."""

    population: int = 24
    iterations: int = 12

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        if objective.start is not None:
            # The published constants themselves are the result to beat, and often the nearest way down.
            # Through the Jacobian, so that most templates never need their kernel compiled.
            objective.linearise(objective.start)
            if len(objective.problem) <= 2 * _SAMPLE * _GROWTH:
                polish(objective)
        self._attempt(objective, rng)
        while objective.budget < math.inf:
            self._attempt(objective, rng)

    def _attempt(self, objective: Objective, rng: np.random.Generator) -> None:
        problem = objective.problem
        size = max(_SAMPLE, 10 * len(objective.lower))
        order = rng.permutation(len(problem))
        sample = _first(problem, order, size)
        leaders = self._search(objective, sample, rng)
        if sample is problem:
            polish(objective)
            return
        while 2 * size < len(problem):
            size *= _GROWTH
            part = _first(problem, order, size)
            if len(part) > 2 * _SAMPLE * _GROWTH or _affordable(objective, part) < 2 * _FINALISTS:
                leaders = leaders[:1]
            descend(objective, part, leaders, _ROUGH)
            leaders, _ = _distinct(leaders, descend(objective, part, leaders, _CLOSE._replace(steps=30)))
        if objective.best is None:
            # What is best on the sample has no value at some other point.
            self._search(objective, problem, rng)
        polish(objective)

    def _search(self, objective: Objective, sample: Problem, rng: np.random.Generator) -> Floats:
        """The best few distinct optima on the sample. If that is all the points, the best is polished too."""
        # Half of a budget is kept for the finish.
        affordable = _affordable(objective, sample) / 2
        population = int(max(1, min(self.population, affordable)))
        leaders = np.empty((0, len(objective.lower)))
        losses = np.empty(0)
        idle_rounds = 0
        for round_number in range(self.iterations):
            hops = population // 2 if round_number and losses[0] < FAILED else 0
            fresh = _fresh(objective, sample, population - hops, round_number == 0, rng)
            positions = np.vstack([fresh, _hops(objective, sample, leaders, hops, rng)])
            rough = descend(objective, sample, positions, _ROUGH)
            positions = positions[np.argsort(rough)[: max(1, population // 4)]]
            close = descend(objective, sample, positions, _CLOSE)
            best = min(close.min(), losses.min(initial=FAILED))
            idle_rounds = idle_rounds + 1 if len(losses) and best > losses[0] * (1 - _SAME) else 0
            leaders, losses = _distinct(np.vstack([leaders, positions]), np.concatenate([losses, close]))
            # Starts that agree prove little where few of them can lie on the right side of a branch, or decade.
            is_even = not sample.thresholds and not sample.space.spans_decades.any()
            is_unanimous = is_even and best < FAILED and np.all(close <= best * (1 + _SAME))
            if sample is objective.problem and not idle_rounds:
                polish(objective)
            if idle_rounds >= (1 if is_unanimous else _PATIENCE) or (round_number + 2) * population > affordable:
                break
        return leaders


def _affordable(objective: Objective, part: Problem) -> float:
    """How many more descents on `part` the budget would pay for."""
    return (objective.budget - objective.evaluations) / (_DESCENT_STEPS * objective.jacobian_cost(part))


def _first(problem: Problem, order: Indices, size: int) -> Problem:
    return problem if 2 * size >= len(problem) else problem.subset(order[:size])


def _fresh(objective: Objective, sample: Problem, count: int, is_first: bool, rng: np.random.Generator) -> Floats:
    """Random starts, pulled towards the data."""
    positions = _random(objective, sample, count, rng)
    if is_first and objective.start is not None:
        positions[0] = objective.start
    # Only a loss relative to the measurements shares its optimum, roughly, with the logarithm's.
    stage = _PULL_IN._replace(in_log=sample.loss.is_relative)
    pending = np.arange(count)
    for _ in range(_SCREENED):
        moved = positions[pending]
        losses = descend(objective, sample, moved, stage)
        positions[pending] = moved
        pending = pending[losses >= FAILED]
        if not len(pending):
            break
        positions[pending] = _random(objective, sample, len(pending), rng)
    return positions


def _random(objective: Objective, sample: Problem, count: int, rng: np.random.Generator) -> Floats:
    positions = rng.uniform(objective.lower, objective.upper, (count, len(objective.lower)))
    for index in np.flatnonzero(sample.space.spans_decades).tolist():
        is_small = rng.random(count) < 0.6
        bounds = objective.lower[index], objective.upper[index]
        positions[is_small, index] = _of_any_magnitude(*bounds, int(is_small.sum()), rng)
    for index, splits in sample.thresholds.items():
        # Most of a threshold's range often leaves all points on one side.
        is_among_points = rng.random(count) < 0.75
        positions[is_among_points, index] = rng.choice(splits, is_among_points.sum())
    return positions


def _of_any_magnitude(lower: float, upper: float, count: int, rng: np.random.Generator) -> Floats:
    """Values between the bounds, with each decade as likely as another."""
    ends = rng.choice([end for end, is_outer in ((lower, lower < 0), (upper, upper > 0)) if is_outer], count)
    smallest = max(lower, -upper, _SMALLEST * min(1.0, max(-lower, upper)))
    sizes = np.exp(rng.uniform(np.log(np.minimum(smallest, np.abs(ends))), np.log(np.abs(ends))))
    return np.asarray(np.clip(np.sign(ends) * sizes, lower, upper))


def _hops(objective: Objective, sample: Problem, leaders: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Leaders with a few of their constants drawn afresh."""
    if not count:
        return leaders[:0]
    size = leaders.shape[1]
    positions = leaders[np.minimum(rng.geometric(0.6, count), len(leaders)) - 1]
    is_redrawn = rng.random((count, size)) < 1.5 / size
    is_redrawn[np.arange(count), rng.integers(size, size=count)] = True
    for index in sample.thresholds:
        is_redrawn[:, index] |= rng.random(count) < 0.5
    positions = np.where(is_redrawn, _random(objective, sample, count, rng), positions)
    descend(objective, sample, positions, _PULL_IN._replace(in_log=sample.loss.is_relative))
    return positions


def _distinct(positions: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """The best few, with each optimum once."""
    order = np.argsort(losses, kind="stable")
    is_new = np.diff(losses[order], prepend=-np.inf) > _SAME * losses[order]
    kept = order[is_new][:_FINALISTS]
    return positions[kept], losses[kept]
