"""An optimizer of the user's: a plain function, an object, or either of them in a file."""

import functools
import inspect
import random
import re
import sys
import threading
import traceback
import types
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from boilfit.arrays import Floats
from boilfit.errors import InputError, Place, did_you_mean, unreadable
from boilfit.optimizers.settings import SettingError, plain_settings

if TYPE_CHECKING:
    from boilfit.optimizers.objective import Objective

IN_A_FILE = re.compile(r"(.+\.py):(\w+)", re.IGNORECASE)
_OPTION = Place(option="--optimizer")
_FORMS = "Give a function f(loss, lower, upper), or an object with a method minimize(objective, rng)."
# What a function is also given if it has a parameter of that name.
_OFFERED = ("rng", "budget")
_GLOBAL_GENERATORS = threading.RLock()


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Seed NumPy's and Python's global generators within the block. So runs in one process take turns."""
    with _GLOBAL_GENERATORS:
        numpy_state = np.random.get_state()
        python_state = random.getstate()
        np.random.seed(seed)
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


@dataclass(frozen=True)
class Own:
    """A function or an object as a back end. `keywords` are a function's settings."""

    takes_turns: ClassVar[bool] = True

    optimizer: Any
    keywords: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.optimizer, type):
            raise InputError(_OPTION, f"{self.optimizer.__name__} is a class.", f"Pass an object: {self.name}().")
        if not self._is_function:
            return
        if not callable(self.optimizer):
            cause = f"a {self.name} is no function, and has no method minimize(objective, rng)."
            raise InputError(_OPTION, cause, f"{_FORMS} A built-in optimizer is given by its name.")
        try:
            inspect.signature(self.optimizer).bind_partial(None, None, None)
        except (TypeError, ValueError):
            raise InputError(_OPTION, f"{self.name} does not take a loss and two bounds.", _FORMS) from None

    @property
    def name(self) -> str:
        plain = self.optimizer.func if isinstance(self.optimizer, functools.partial) else self.optimizer
        return getattr(plain, "__name__", type(plain).__name__)

    @property
    def settings(self) -> dict[str, Any]:
        if not self._is_function:
            return plain_settings(self.optimizer)
        defaults = {name: parameter.default for name, parameter in self._settable.items()}
        return plain_settings(types.SimpleNamespace(**defaults | dict(self.keywords)))

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        for key, value in settings.items():
            if self._is_function and key not in self._settable:
                cure = f"{did_you_mean(key, self._settable)}Give the function a keyword of that name."
                raise SettingError(key, f"is not a parameter of {self.name}.", cure)
            if not self._is_function and self.settings.get(key) != value:
                raise SettingError(key, "cannot be passed on to an optimizer of your own.", "Set it on the object.")
        if not self._is_function:
            return self
        for name, parameter in self._settable.items():
            if parameter.default is parameter.empty and name not in settings:
                raise SettingError(name, f"is needed by {self.name}.", "Give it, or a default in the function.")
        return replace(self, keywords=dict(settings))

    def minimize(self, objective: "Objective", rng: np.random.Generator) -> None:
        # A child generator leaves the numbers that `rng` itself gives as they are.
        with seeded_globally(int(rng.spawn(1)[0].integers(2**32))):
            if not self._is_function:
                self.optimizer.minimize(objective, rng)
                return
            parameters = inspect.signature(self.optimizer).parameters
            offered = zip(_OFFERED, (rng, objective.budget), strict=True)
            keywords = {name: value for name, value in offered if name in parameters} | dict(self.keywords)
            self.optimizer(self._loss_on(objective), objective.lower.copy(), objective.upper.copy(), **keywords)
        if not objective.evaluations:
            raise InputError(_OPTION, f"{self.name} never called its loss.", "Call loss(position) for each candidate.")

    def _loss_on(self, objective: "Objective") -> Callable[[Any], float | Floats]:
        def loss(position: Any) -> float | Floats:
            positions = np.asarray(position, dtype=float)
            losses = objective(positions)
            return losses if positions.ndim == 2 else float(losses[0])

        return loss

    @property
    def _is_function(self) -> bool:
        return not callable(getattr(self.optimizer, "minimize", None))

    @property
    def _settable(self) -> dict[str, inspect.Parameter]:
        parameters = list(inspect.signature(self.optimizer).parameters.values())[3:]
        named = (one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD))
        return {one.name: one for one in named if one.name not in _OFFERED}


@dataclass(frozen=True)
class FromFile:
    """What FILE.py:NAME names. It holds the file's text, so that a worker needs no copy of the file."""

    takes_turns: ClassVar[bool] = True
    holds_gil: ClassVar[bool] = True

    path: Path
    name: str
    source: bytes
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, name: str) -> Self:
        try:
            return cls(path, name, path.read_bytes())
        except OSError as error:
            raise unreadable(path, error) from None

    @property
    def settings(self) -> dict[str, Any]:
        return self._own().settings

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        found = replace(self, keywords=dict(settings))
        found._own()
        return found

    def minimize(self, objective: "Objective", rng: np.random.Generator) -> None:
        with _failing_plainly(self.path):
            self._own().minimize(objective, rng)

    def _own(self) -> Own:
        # Each run gets a module of its own, or a generator that the file makes would carry on from run to run.
        with _failing_plainly(self.path), seeded_globally(0):
            names = _executed(self.path, self.source)
            if self.name not in names:
                public = [name for name, value in names.items() if callable(value) and name[0] != "_"]
                raise InputError(
                    str(self.path), f"defines no {self.name}.", f"{did_you_mean(self.name, public)}{_FORMS}"
                )
            found = names[self.name]
            if isinstance(found, type):
                return Own(found(**self.keywords)).with_settings({})
            return Own(found).with_settings(self.keywords)


def _executed(path: Path, source: bytes) -> dict[str, Any]:
    """The names that the user's file defines. It may import the modules beside it."""
    module = types.ModuleType(f"boilfit_own_{uuid.uuid4().hex}")
    module.__file__ = str(path)
    folder = str(path.absolute().parent)
    sys.modules[module.__name__] = module
    sys.path.append(folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        del sys.modules[module.__name__]
        with suppress(ValueError):
            sys.path.remove(folder)
    return vars(module)


@contextmanager
def _failing_plainly(path: Path) -> Iterator[None]:
    """Turn a failure of the user's file into an error that names its line."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = error.lineno if isinstance(error, SyntaxError) else next(reversed(lines), None)
        cause = f"your optimizer failed ({type(error).__name__}: {error})."
        raise InputError(Place(str(path), line=line), cause, "Correct it, and run the command again.") from error
