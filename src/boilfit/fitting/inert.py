"""Constants that the data cannot move. An optimizer leaves them anywhere, so they get the template's values back."""

from collections.abc import Mapping

import numpy as np

from boilfit.arrays import Floats
from boilfit.engine.problem import Problem

# A constant is nudged by this share of its range to see whether it has an effect.
_NUDGE = 1e-3
# Residuals that differ by less than this share of the measured value differ by rounding.
_ROUNDING = 1e-12


def with_inert_restored(problem: Problem, constants: Mapping[str, float]) -> dict[str, float]:
    """The constants, with the template's value wherever that changes no prediction. The middle stands in for none."""
    space = problem.space
    middle = space.constants((space.lower + space.upper) / 2)
    values = {name: problem.template.constants[name].value for name in space.names}
    own = {name: middle[name] if value is None else value for name, value in values.items()}
    found = dict(constants)
    pending = [name for name in _suspects(problem, constants) if found[name] != own[name]]
    if not pending:
        return found
    residuals = problem.exact_residuals(constants)

    def restore(names: list[str]) -> bool:
        tried = found | {name: own[name] for name in names}
        if is_same := _are_same(problem, problem.exact_residuals(tried), residuals):
            found.update(tried)
        return is_same

    # Together first: with some of its constants restored and others not, a term may win a max() that it should lose.
    while pending and not restore(pending):
        left = [name for name in pending if not restore([name])]
        pending = left if left != pending else []
    return found


def without_effect(problem: Problem, constants: Mapping[str, float]) -> list[str]:
    """The constants that stand at the template's values, and whose nudging changes no prediction."""
    space = problem.space
    own = problem.template.constants
    residuals = problem.exact_residuals(constants)
    nudged = space.constants(_nudged(problem, space.position(constants)))
    return [
        name
        for name in _suspects(problem, constants)
        if constants[name] == own[name].value
        and _are_same(problem, problem.exact_residuals({**constants, name: nudged[name]}), residuals)
    ]


def _suspects(problem: Problem, constants: Mapping[str, float]) -> list[str]:
    """The constants that may have no effect. The kernel finds them far sooner than the evaluator would."""
    position = problem.space.position(constants)
    trials = np.where(np.eye(len(position), dtype=bool), _nudged(problem, position), position)
    loss, *nudged = problem.losses(np.vstack([position, trials]))
    is_flat = np.isclose(nudged, loss, rtol=1e-6, atol=1e-7 * problem.residual_unit**problem.loss.power)
    return [name for name, flat in zip(problem.space.names, is_flat, strict=True) if flat]


def _nudged(problem: Problem, position: Floats) -> Floats:
    space = problem.space
    step = _NUDGE * (space.upper - space.lower)
    return np.where(position + step <= space.upper, position + step, position - step)


def _are_same(problem: Problem, first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=_ROUNDING * problem.residual_unit))
