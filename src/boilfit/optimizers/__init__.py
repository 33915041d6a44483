"""Back ends that minimise an `Objective`. They know nothing of boiling."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from boilfit.errors import InputError, Place, did_you_mean
from boilfit.optimizers.own import IN_A_FILE, FromFile, Own
from boilfit.optimizers.settings import checked, plain_settings, types_of

if TYPE_CHECKING:
    import numpy as np

    from boilfit.optimizers.objective import Objective

# Imported when asked for: some libraries take seconds to load.
_BACK_ENDS = {
    "auto": "auto.Auto",
    "hho": "hho.HarrisHawks",
    "lsq": "lsq.LeastSquares",
    "de": "de.DifferentialEvolution",
    "cmaes": "cmaes.CovarianceAdaptation",
}
_MEALPY = "mealpy:"
OWN = "own:"
_POLISH = "+polish"
_POLISH_SHARE = 0.1


class BackEnd(Protocol):
    """A frozen dataclass of settings. The objective keeps the best position, so nothing is returned.

    One that is mostly Python sets `holds_gil = True`: its runs gain nothing from threads, and go to processes.
    One whose runs must take turns within a process sets `takes_turns = True`.
    """

    def minimize(self, objective: "Objective", rng: "np.random.Generator") -> None: ...


# What a user may give: a name, FILE.py:NAME, an object, or a function f(loss, lower, upper).
Optimizer: TypeAlias = str | BackEnd | Callable[..., object]


@dataclass(frozen=True)
class Polished:
    """Any search, and then the local finish, for which a share of the budget is kept."""

    search: BackEnd

    def minimize(self, objective: "Objective", rng: "np.random.Generator") -> None:
        from boilfit.optimizers.polish import polish

        with objective.reserving(_POLISH_SHARE):
            self.search.minimize(objective, rng)
        polish(objective)


def names() -> list[str]:
    """The optimizers' names, without mealpy's, which are an extra."""
    return list(_BACK_ENDS)


def entered(optimizer: Optimizer) -> str | BackEnd:
    """A built-in optimizer's name, or the user's own as a back end.

    Only a flag or an argument may come here, since FILE.py:NAME is code that will be run.
    """
    if not isinstance(optimizer, str):
        return Own(optimizer)
    if not (found := IN_A_FILE.fullmatch(optimizer.removesuffix(_POLISH))):
        return optimizer
    back_end = FromFile.read(Path(found[1]), found[2])
    return Polished(back_end) if optimizer.endswith(_POLISH) else back_end


def name_of(optimizer: str | BackEnd) -> str:
    """The name that is shown and stored. It never holds a path."""
    if isinstance(optimizer, str):
        return optimizer
    if isinstance(optimizer, Polished):
        return name_of(optimizer.search) + _POLISH
    return OWN + (optimizer.name if isinstance(optimizer, Own | FromFile) else type(optimizer).__name__)


def search_of(back_end: BackEnd) -> BackEnd:
    """The back end without any polish."""
    return back_end.search if isinstance(back_end, Polished) else back_end


def is_own(back_end: BackEnd) -> bool:
    """Whether it runs a user's code."""
    return isinstance(search_of(back_end), Own | FromFile)


def settings_of(back_end: BackEnd) -> dict[str, Any]:
    """A back end's settings as plain values, which `create` takes back."""
    search = search_of(back_end)
    return search.settings if isinstance(search, Own | FromFile) else plain_settings(search)


def create(name: str | BackEnd, settings: Mapping[str, Any], polish: bool = False) -> BackEnd:
    if isinstance(name, str):
        polish = polish or name.endswith(_POLISH)
        back_end = _named(name.removesuffix(_POLISH), settings)
    else:
        polish = polish or isinstance(name, Polished)
        search = search_of(name)
        back_end = (search if isinstance(search, Own | FromFile) else Own(search)).with_settings(settings)
    return Polished(back_end) if polish else back_end


def _named(name: str, settings: Mapping[str, Any]) -> BackEnd:
    if name.lower().startswith(_MEALPY):
        from boilfit.optimizers import mealpy

        return mealpy.create(name[len(_MEALPY) :], settings)
    if name.startswith(OWN):
        cure = "Pass it again, as an object or as `--optimizer FILE.py:NAME`."
        raise InputError(Place(option="--optimizer"), f'"{name}" was your own code.', cure)
    if IN_A_FILE.fullmatch(name):
        cause = f'"{name}" is code, and a job file or a stored result may not ask for code to be run.'
        raise InputError(Place(detail="optimizer"), cause, f"If you trust that file, pass `--optimizer {name}`.")
    if name not in _BACK_ENDS:
        known = [*_BACK_ENDS, f"{_MEALPY}NAME", "FILE.py:NAME"]
        cure = f"{did_you_mean(name, known)}Choose from: {', '.join(known)}; any may end in {_POLISH}."
        raise InputError(Place(option="--optimizer"), f'"{name}" is not an optimizer.', cure)
    module, _, class_name = _BACK_ENDS[name].partition(".")
    kind = getattr(import_module(f"{__name__}.{module}"), class_name)
    back_end: BackEnd = kind(**checked(name, settings, types_of(kind)))
    return back_end
