"""CMA-ES from the cma package, in the unit box, with restarts that double the population (Auger and Hansen, 2005)."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import cma
import numpy as np
from pydantic import Field

from boilfit.arrays import Floats
from boilfit.engine.metrics import FAILED
from boilfit.optimizers.objective import Objective
from boilfit.optimizers.settings import SettingError

_CANDIDATE_STARTS = 100
_MOST_DOUBLINGS = 9
_OPTIONS = {
    "bounds": [0, 1],
    # With any other seed, cma seeds NumPy's global generator. Its other rule for the step size draws from it.
    "seed": math.nan,
    "AdaptSigma": cma.sigma_adaptation.CMAAdaptSigmaCSA,
    "verbose": -9,
    "verb_log": 0,
    "verb_disp": 0,
    # By default it takes options from a file in the working folder.
    "signals_filename": "",
    # These are absolute, and a sum of squares may be of any size.
    "tolfun": 0,
    "tolfunhist": 0,
}


@dataclass(frozen=True)
class CovarianceAdaptation:
    holds_gil: ClassVar[bool] = True

    # None is cma's 4 + 3 ln(constants).
    population: int | None = None
    # None is until it converges, and with a budget again and again.
    iterations: int | None = None
    # The first step, as a share of each constant's range.
    sigma: Annotated[float, Field(gt=0, le=1)] = 0.25

    def __post_init__(self) -> None:
        if self.population is not None and self.population < 4:
            raise SettingError("population", f"{self.population} is too few for cmaes.", "Give 4 or more.")

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        population = self.population or 4 + int(3 * math.log(max(2, len(objective.lower))))
        self._adapt(objective, objective.starts(_CANDIDATE_STARTS, rng), population, rng)
        doublings = 0
        while self.iterations is None and objective.budget < math.inf:
            doublings = min(doublings + 1, _MOST_DOUBLINGS)
            self._adapt(objective, objective.starts(_CANDIDATE_STARTS, rng)[1:], population * 2**doublings, rng)

    def _adapt(self, objective: Objective, candidates: Floats, population: int, rng: np.random.Generator) -> None:
        lower = objective.lower
        span = objective.upper - objective.lower
        size = len(objective.lower)
        # Where no position has a value the loss is flat, and cma would stop at once.
        start = next((candidate for candidate in candidates if objective(candidate)[0] < FAILED), candidates[0])
        # cma does not support one dimension, so a lone constant gets an idle companion.
        mean = np.resize(np.clip((start - lower) / span, 0, 1), max(2, size))
        options = {**_OPTIONS, "popsize": population, "randn": lambda *shape: rng.standard_normal(shape)}
        # cma would cut any step down to a third of the range.
        options["maxstd"] = max(self.sigma, 1 / 3)
        if self.iterations:
            options["maxiter"] = self.iterations
        with np.errstate(all="ignore"):
            strategy = cma.CMAEvolutionStrategy(mean, self.sigma, options)
            while not strategy.stop():
                shares = strategy.ask()
                strategy.tell(shares, objective(lower + span * np.array(shares)[:, :size]).tolist())
