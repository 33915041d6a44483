"""scipy's differential evolution, a whole generation to a kernel call."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.optimize import differential_evolution

from boilfit.arrays import Floats
from boilfit.optimizers.objective import Objective
from boilfit.optimizers.settings import SettingError

_ITERATIONS = 1000
_Strategy = Literal[
    "best1bin", "best1exp", "best2bin", "best2exp", "rand1bin", "rand1exp", "rand2bin", "rand2exp",
    "randtobest1bin", "randtobest1exp", "currenttobest1bin", "currenttobest1exp",
]  # fmt: skip
_Mutation = Annotated[float, Field(ge=0, lt=2)]


@dataclass(frozen=True)
class DifferentialEvolution:
    holds_gil: ClassVar[bool] = True

    population: int = 100
    # 1000, or as many as a budget pays for.
    iterations: int | None = None
    strategy: _Strategy = "best1bin"
    # One factor, or a range from which each generation draws its own. None is scipy's 0.5 to 1.
    mutation: _Mutation | Annotated[list[_Mutation], Field(min_length=2, max_length=2)] | None = None
    recombination: Annotated[float, Field(ge=0, le=1)] = 0.7

    def __post_init__(self) -> None:
        fewest = 6 if self.strategy.startswith("rand2") else 5
        if self.population < fewest:
            raise SettingError("population", f"{self.population} is too few for de.", f"Give {fewest} or more.")

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        fills_budget = self.iterations is None and objective.budget < math.inf
        iterations = math.ceil(objective.budget / self.population) if fills_budget else self.iterations or _ITERATIONS
        self._evolve(objective, objective.starts(self.population, rng), iterations, rng)
        # A search ends early once all members have the same loss, or if none has a finite one.
        while fills_budget or (objective.best is None and objective.evaluations < self.population * iterations):
            left = iterations if fills_budget else iterations - int(objective.evaluations) // self.population
            self._evolve(objective, objective.starts(self.population + 1, rng)[1:], left, rng)

    def _evolve(self, objective: Objective, members: Floats, iterations: int, rng: np.random.Generator) -> None:
        with np.errstate(over="ignore"):
            differential_evolution(
                lambda columns: objective(columns.T),
                bounds=list(zip(objective.lower, objective.upper, strict=True)),
                init=members,
                maxiter=iterations,
                strategy=self.strategy,
                mutation=(0.5, 1) if self.mutation is None else self.mutation,
                recombination=self.recombination,
                rng=rng,
                # With no finite loss to follow, the members would only shrink onto one another.
                callback=lambda intermediate_result: objective.best is None,
                vectorized=True,
                updating="deferred",
                # The default tolerance stops early on a flat loss, and the polish assumes a smooth one.
                tol=0,
                polish=False,
            )
