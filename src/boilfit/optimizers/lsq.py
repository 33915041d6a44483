"""scipy's bounded least squares with the analytic Jacobian, reweighted to minimise the chosen loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.optimize import least_squares

from boilfit.arrays import Floats
from boilfit.optimizers.objective import Objective

# The mean of |r| is approached through sqrt(r^2 + s^2), with s these shares of the loss in turn.
_SMOOTHING = (0.3, 0.03, 3e-3, 3e-4)
_ITERATIONS = 10_000
_CANDIDATE_STARTS = 20
_WILD_RESIDUAL = 1e60
_NO_SLOPE = 1e-15


@dataclass(frozen=True)
class LeastSquares:
    """One descent from one start, or with a budget from start after start. `iterations` limits each stage."""

    holds_gil: ClassVar[bool] = True

    iterations: int | None = None

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        self._from_one_start(objective, objective.start, rng)
        while self.iterations is None and objective.budget < math.inf:
            self._from_one_start(objective, None, rng)

    def _from_one_start(self, objective: Objective, start: Floats | None, rng: np.random.Generator) -> None:
        loss = objective.problem.loss
        if start is not None and _is_tame(objective, start, False):
            position = start
        else:
            in_log = loss.is_relative
            candidates = rng.uniform(objective.lower, objective.upper, (_CANDIDATE_STARTS, len(objective.lower)))
            position = next(
                (candidate for candidate in candidates if _is_tame(objective, candidate, in_log)), candidates[0]
            )
            # A prediction a thousand times too low has a relative deviation of -1 and no slope. Its log has one.
            if in_log:
                position = self._descend(objective, position, 1e-3, in_log=True)
        if loss.is_squared:
            self._descend(objective, position, 1e-15)
            return
        for share in _SMOOTHING:
            position = self._descend(objective, position, 1e-6, smoothing=share * objective.best_loss)

    def _descend(
        self,
        objective: Objective,
        start: Floats,
        tolerance: float,
        in_log: bool = False,
        smoothing: float = 0,
    ) -> Floats:
        # scipy raises at a start whose residuals are not finite.
        if not _is_tame(objective, start, in_log):
            return start
        root_weights = np.sqrt(objective.problem.row_weights)

        # scipy asks for a Jacobian only at the position that it tried last, and only if it accepts that step.
        last_jacobian: Callable[[], Floats]

        def weighted_residuals(position: Floats) -> Floats:
            nonlocal last_jacobian
            residuals, jacobian = objective.linearise(position, in_log)
            factor = slope = root_weights
            if smoothing:
                # Residuals whose squares are sqrt(r^2 + s^2) - s.
                size = np.hypot(residuals, smoothing)
                factor = root_weights / np.sqrt(size + smoothing)
                slope = root_weights * np.sqrt(size + smoothing) / (2 * size)
            last_jacobian = lambda: np.clip(slope[:, None] * jacobian(), -1e100, 1e100)  # noqa: E731
            return np.asarray(factor * residuals)

        with np.errstate(all="ignore"):
            result = least_squares(
                weighted_residuals,
                start,
                jac=lambda position: last_jacobian(),
                bounds=(objective.lower, objective.upper),
                x_scale=objective.upper - objective.lower if objective.problem.loss.is_relative else "jac",
                ftol=tolerance,
                xtol=1e-15,
                # With none at all, it would go on for ever where no constant has a slope.
                gtol=_NO_SLOPE,
                max_nfev=self.iterations or _ITERATIONS,
            )
        return np.asarray(result.x)


def _is_tame(objective: Objective, position: Floats, in_log: bool) -> bool:
    return bool(np.all(np.abs(objective.linearise(position, in_log)[0]) < _WILD_RESIDUAL))
