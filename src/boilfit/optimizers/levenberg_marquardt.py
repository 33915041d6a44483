"""Bounded Levenberg-Marquardt, compiled, for a sum of squares or of absolute values.

|r| is smoothed to sqrt(r^2 + s^2), and s is lowered in stages. Plain reweighting crawls as s shrinks, so
each point carries an estimate of its own sign, which turns the weights into Newton's as it settles (the
primal-dual method of Chan, Golub and Mulet, 1999).
"""

import math
from typing import NamedTuple

import numpy as np

from boilfit.arrays import Floats
from boilfit.engine.jit.compiler import compiled, vectorised
from boilfit.engine.jit.routine import Handle, aligned_array, run
from boilfit.engine.metrics import FAILED
from boilfit.engine.problem import Problem
from boilfit.optimizers.bounded_qp import bounded_step, curvature, project
from boilfit.optimizers.objective import EvaluationLog, Objective, charge, record

# Points times steps between two looks at Ctrl-C.
_BURST = 4e6
# A constant's span is its range, but no more than would change the predictions by this many times their size.
_MOST_EFFECT = 100.0


class Stage(NamedTuple):
    """At most `steps` steps, until one gains less than `tolerance` of the loss."""

    steps: int
    tolerance: float
    # As a share of the loss. Only the mean absolute deviation is smoothed.
    smoothing: float = 0.0
    # Least squares of ln(predicted / measured), which has a slope however far off the start is.
    in_log: bool = False
    # The first step's damping, as a share of the curvature.
    damping: float = 1e-3


def descend(objective: Objective, part: Problem, positions: Floats, stage: Stage) -> Floats:
    """Move each row downhill, in place, on the objective's problem or a part of it. Returns their losses."""
    routine = part.jacobian
    size = positions.shape[1]
    if part.loss.is_squared or stage.in_log:
        stage = stage._replace(smoothing=0.0)
    bounds = np.array([objective.lower, objective.upper])
    linears = aligned_array((2, 1 + size, routine.handle.n), "float64")
    scratch = aligned_array((4, routine.handle.n), "float64")
    cost = objective.jacobian_cost(part)
    is_whole = part is objective.problem
    most_effect = _MOST_EFFECT * (1.0 if stage.in_log else part.residual_unit)
    losses = np.empty(len(positions))
    rows = max(1, int(_BURST / (routine.handle.n * stage.steps)))
    steps = max(10, int(_BURST / routine.handle.n))
    for first in range(0, len(positions), rows):
        some = slice(first, first + rows)
        for done in range(0, stage.steps, steps):
            burst = stage._replace(steps=min(steps, stage.steps - done))
            is_converged = _descend_rows(
                routine.handle, routine.weights, bounds, most_effect, positions[some], losses[some],
                burst, objective.log, cost, is_whole, linears, scratch,
            )  # fmt: skip
            objective.check_in()
            if is_converged:
                break
    return losses


@vectorised
def _merit(linear: Floats, weights: Floats, smoothing: float) -> float:
    total = 0.0
    if smoothing > 0:
        for k in range(len(weights)):
            total += weights[k] * math.sqrt(linear[0, k] * linear[0, k] + smoothing * smoothing)
    else:
        for k in range(len(weights)):
            total += 0.5 * weights[k] * linear[0, k] * linear[0, k]
    return total


@vectorised
def _weigh(linear: Floats, weights: Floats, smoothing: float, signs: Floats, pulls: Floats, stiffness: Floats) -> None:
    """The first and second derivative of the merit over each residual."""
    if smoothing > 0:
        for k in range(len(weights)):
            inverse = 1 / math.sqrt(linear[0, k] * linear[0, k] + smoothing * smoothing)
            sign = linear[0, k] * inverse
            pulls[k] = weights[k] * sign
            stiffness[k] = weights[k] * (1 - signs[k] * sign) * inverse
    else:
        for k in range(len(weights)):
            pulls[k] = weights[k] * linear[0, k]
            stiffness[k] = weights[k]


@vectorised
def _update_signs(old: Floats, new: Floats, smoothing: float, signs: Floats) -> None:
    for k in range(len(signs)):
        inverse = 1 / math.sqrt(old[0, k] * old[0, k] + smoothing * smoothing)
        sign = old[0, k] * inverse
        estimate = sign + (1 - signs[k] * sign) * inverse * (new[0, k] - old[0, k])
        signs[k] = min(max(estimate, -0.99), 0.99)


@vectorised
def _bend(old: Floats, new: Floats, step: Floats, stiffness: Floats, out: Floats) -> None:
    """The pull of what the linear model missed in a step."""
    for k in range(len(out)):
        out[k] = new[0, k] - old[0, k]
    for i in range(len(step)):
        length = step[i]
        for k in range(len(out)):
            out[k] -= old[1 + i, k] * length
    for k in range(len(out)):
        out[k] *= stiffness[k]


@vectorised
def _measure_spans(hessian: Floats, stiffness: Floats, bounds: Floats, most_effect: float, spans: Floats) -> None:
    """By its range alone, a constant far smaller than its bounds would damp all the others to a standstill."""
    total = 0.0
    for k in range(len(stiffness)):
        total += stiffness[k]
    for i in range(len(spans)):
        spans[i] = bounds[1, i] - bounds[0, i]
        if hessian[i, i] > 0:
            spans[i] = min(spans[i], most_effect * math.sqrt(total / hessian[i, i]))


@compiled
def _descend_rows(
    jacobian: Handle,
    weights: Floats,
    bounds: Floats,
    most_effect: float,
    positions: Floats,
    losses: Floats,
    stage: Stage,
    log: EvaluationLog,
    cost: float,
    is_whole: bool,
    linears: Floats,
    scratch: Floats,
) -> bool:
    """Whether every row ended before its last step."""
    size = positions.shape[1]
    mode = 1.0 if stage.in_log else 0.0
    is_converged = True
    hessian = np.empty((size, size))
    factor = np.empty((size, size))
    room = np.empty((2, size))
    gradient = np.empty(size)
    bent = np.empty(size)
    step = np.empty(size)
    trial = np.empty(size)
    damping = np.empty(size)
    spans = np.empty(size)
    signs = scratch[0]
    pulls = scratch[1]
    stiffness = scratch[2]
    spare = scratch[3]
    here, there = linears[0], linears[1]

    for row in range(len(positions)):
        position = positions[row]
        if not charge(log, cost):
            return True
        losses[row] = run(jacobian, position, here.ctypes.data, mode)
        if is_whole:
            record(log, position, losses[row])
        smoothing = stage.smoothing * losses[row]
        merit = _merit(here, weights, smoothing)
        if not 0 < merit < FAILED:
            continue
        for k in range(len(signs)):
            signs[k] = 0
        strength = -1.0
        growth = 2.0
        small_gains = 0
        is_stale = True
        for _ in range(stage.steps):
            if is_stale:
                _weigh(here, weights, smoothing, signs, pulls, stiffness)
                project(here, pulls, gradient)
                curvature(here, stiffness, spare, hessian)
                _measure_spans(hessian, stiffness, bounds, most_effect, spans)
                is_stale = False
            if strength < 0:
                strength = 1e-300
                for i in range(size):
                    strength += stage.damping * hessian[i, i] * spans[i] ** 2 / size
            for i in range(size):
                # Alike for every constant as a share of its span, so that a weak one is not flung to a bound.
                damping[i] = strength / spans[i] ** 2 + 1e-14 * hessian[i, i]
                room[0, i] = bounds[0, i] - position[i]
                room[1, i] = bounds[1, i] - position[i]
                bent[i] = gradient[i]

            expected = 0.0
            gain = -1.0
            loss = FAILED
            for attempt in range(2):
                if not bounded_step(hessian, damping, bent, room, step, factor):
                    break
                for i in range(size):
                    trial[i] = min(max(position[i] + step[i], bounds[0, i]), bounds[1, i])
                    if step[i] == room[0, i] or step[i] == room[1, i]:
                        trial[i] = bounds[0 if step[i] == room[0, i] else 1, i]
                    if attempt == 0:
                        expected -= gradient[i] * step[i]
                        for j in range(size):
                            expected -= 0.5 * step[i] * hessian[i, j] * step[j]
                if not charge(log, cost):
                    return True
                loss = run(jacobian, trial, there.ctypes.data, mode)
                if is_whole:
                    record(log, trial, loss)
                gain = merit - _merit(there, weights, smoothing)
                if attempt == 1 or not -FAILED < gain <= 0:
                    break
                # The valleys are curved: a second try follows the bend that the first one has shown.
                _bend(here, there, step, stiffness, spare)
                project(here, spare, bent)
                for i in range(size):
                    bent[i] += gradient[i]

            if gain > 0:
                if smoothing > 0:
                    _update_signs(here, there, smoothing, signs)
                here, there, is_stale = there, here, True
                for i in range(size):
                    position[i] = trial[i]
                losses[row] = loss
                merit = merit - gain
                strength *= max(0.1, 1 - (2 * gain / expected - 1) ** 3)
                growth = 2.0
                small_gains = small_gains + 1 if gain < stage.tolerance * merit else 0
            else:
                strength *= 2 * growth
                growth *= 2
            if small_gains == 3 or growth > 2000:
                break
        else:
            is_converged = False
    return is_converged
