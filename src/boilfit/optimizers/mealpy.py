"""Any optimizer of mealpy, an optional package under the GPL that is imported only when asked for."""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from boilfit.arrays import Floats
from boilfit.errors import InputError, Place, did_you_mean
from boilfit.optimizers.objective import Objective, RunOver
from boilfit.optimizers.own import seeded_globally
from boilfit.optimizers.settings import checked

# Those that fail the check in tests/optimizers/test_mealpy.py, with mealpy 3.0.2.
REFUSED = {"OriginalPSS": "the same seed gives different results"}

# Settings that a class takes through its **kwargs, so that its signature does not show them.
_UNNAMED_SETTINGS = {
    "BaseGA": {"selection": str, "k_way": float, "crossover": str, "mutation": str, "mutation_multipoints": bool}
}

_ITERATIONS = 500
_MOST_ITERATIONS = 100_000
_TRIAL_ITERATIONS = 8
# Many add up or square their losses, which must not overflow.
_WORST_LOSS = 1e100


@dataclass(frozen=True)
class Mealpy:
    holds_gil: ClassVar[bool] = True

    _name: str
    population: int
    # 500, or as many as a budget pays for.
    iterations: int | None = None
    parameters: dict[str, Any] = field(default_factory=dict)

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        def loss(position: Floats) -> float:
            # Some moves give NaN, which a comparison in the equations would hide.
            position = np.where(np.isnan(position), objective.lower, position)
            return min(float(objective(position)[0]), _WORST_LOSS)

        box = objective.lower, objective.upper
        fills_budget = self.iterations is None and objective.budget < math.inf
        cost = self._cost(*box, objective.budget) if fills_budget else 0.0
        starts = objective.starts(self.population, rng)
        while True:
            iterations = self.iterations or _ITERATIONS
            if fills_budget:
                # The objective keeps the budget: mealpy's `max_fe` overshoots.
                iterations = math.ceil((objective.budget - objective.evaluations - self.population) / cost)
            self._solve(self._model(iterations), loss, *box, starts, int(rng.integers(2**32)))
            if not fills_budget:
                return
            starts = objective.starts(self.population + 1, rng)[1:]

    def _model(self, iterations: int) -> Any:
        """mealpy's optimizer, with `iterations` if the user chose them and else the nearest number that it takes."""
        build = functools.partial(optimizers()[self._name], pop_size=self.population, **self.parameters)
        if self.iterations is None:
            iterations = min(max(iterations, 2), _MOST_ITERATIONS)
            # Some parameters, such as an age, must be a small share of the iterations.
            while iterations < _ITERATIONS:
                with suppress(ValueError):
                    return build(epoch=iterations)
                iterations += 1 + iterations // 10
        try:
            return build(epoch=iterations)
        except (ValueError, TypeError) as error:
            cause = str(error).replace("'pop_size'", "population").replace("'epoch'", "iterations")
            cure = "Change that setting. Its range may depend on `--population` and `--iterations`."
            raise InputError(Place(detail=f"mealpy:{self._name}"), cause, cure) from None

    def _cost(self, lower: Floats, upper: Floats, budget: float) -> float:
        """Evaluations an iteration, which range from one to many times the population, counted on a mere bowl."""
        model = self._model(_TRIAL_ITERATIONS)
        calls = 0
        done = 0

        def bowl(position: Floats) -> float:
            nonlocal calls, done
            ended = len(model.history.list_epoch_time)
            # A costly optimizer's trial must not take longer than its run.
            if calls > budget or (ended > done and calls > _TRIAL_ITERATIONS * self.population):
                raise RunOver
            calls = calls + 1
            done = ended
            return 1 + float(np.nansum(((position - lower) / (upper - lower) - 0.3) ** 2))

        starts = np.random.default_rng(0).uniform(lower, upper, (self.population, len(lower)))
        with suppress(RunOver):
            self._solve(model, bowl, lower, upper, starts, 0)
        return max(1.0, (calls - self.population) / max(1, len(model.history.list_epoch_time)))

    def _solve(
        self, model: Any, loss: Callable[[Floats], float], lower: Floats, upper: Floats, starts: Floats, seed: int
    ) -> None:
        from mealpy import FloatVar

        # One variable with vector bounds: one a constant would put every random position on the diagonal.
        problem = {"obj_func": loss, "bounds": FloatVar(lb=lower, ub=upper), "minmax": "min", "log_to": None}
        with seeded_globally(seed), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                model.solve(problem, starting_solutions=starts, seed=seed)
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
                cause = f"failed inside mealpy ({type(error).__name__}: {error})."
                raise InputError(
                    Place(detail=f"mealpy:{self._name}"), cause, "Try other settings, or another optimizer."
                ) from error


@functools.cache
def optimizers() -> dict[str, Any]:
    """mealpy's classes by name, the refused ones too."""
    try:
        import mealpy
    except ImportError as error:
        cure = 'Install it with: pip install "mealpy>=3.0.2,!=3.0.3". It is under the GPL.'
        raise InputError(Place(option="--optimizer"), f"mealpy cannot be imported ({error}).", cure) from None
    return dict(mealpy.get_all_optimizers(verbose=False))


def create(given: str, settings: Mapping[str, Any]) -> Mealpy:
    name = _full_name(given)
    if name in REFUSED:
        raise InputError(Place(option="--optimizer"), f"mealpy:{name} is refused: {REFUSED[name]}.", "Choose another.")
    return configured(name, settings)


def configured(name: str, settings: Mapping[str, Any]) -> Mealpy:
    """The optimizer of that exact name, refused or not."""
    signature = inspect.signature(optimizers()[name]).parameters
    own = {
        key: parameter
        for key, parameter in signature.items()
        if key not in ("epoch", "pop_size") and parameter.default is not parameter.empty
    }
    types = {"population": int, "iterations": int, **{key: _type_of(parameter) for key, parameter in own.items()}}
    types |= _UNNAMED_SETTINGS.get(name, {})
    values = checked(f"mealpy:{name}", settings, types)
    population = values.pop("population", signature["pop_size"].default)
    iterations = values.pop("iterations", None)
    back_end = Mealpy(
        name, population, iterations, {**{key: parameter.default for key, parameter in own.items()}, **values}
    )
    # mealpy knows the ranges, and checks them as it builds.
    back_end._model(iterations or _ITERATIONS)
    return back_end


def _type_of(parameter: inspect.Parameter) -> Any:
    """The type that a setting must have."""
    # mealpy would cut 2.5 down to 2 in silence.
    kind = type(parameter.default)
    return int | float if kind is float or (kind is int and parameter.annotation is float) else kind


def _full_name(given: str) -> str:
    short = {name.removeprefix("Original"): name for name in optimizers()}
    spellings = {**short, **{name: name for name in optimizers()}}
    for spelling, name in reversed(spellings.items()):
        if spelling.lower() == given.lower():
            return name
    variants = [name for name in optimizers() if given and name.endswith(given.upper())][:6]
    hint = f"Did you mean {' or '.join(variants)}? " if variants else did_you_mean(given, spellings)
    cure = f"{hint}Give the name of its class, as in mealpy:OriginalHHO or mealpy:L_SHADE."
    raise InputError(Place(option="--optimizer"), f'mealpy has no optimizer "{given}".', cure)
