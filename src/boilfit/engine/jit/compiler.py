"""Decorators that run a function as machine code, outside the GIL. `translator.py` says what it may contain.

numba would do this too, but it takes ten times as long over these functions, and half a second to import.
"""

import ctypes
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from boilfit.engine.jit.machine_code import ENTRY, address_of, digest_of
from boilfit.engine.jit.values import C_TYPES, leaves

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """The function, compiled on first use. It returns a float, a boolean or None, as its annotation says."""
    return _compiled(function, may_reorder=False)


def vectorised(function: F) -> F:
    """As `compiled`, and free to reorder sums, which lets their loops vectorise."""
    return _compiled(function, may_reorder=True)


def _compiled(function: F, may_reorder: bool) -> F:
    entries: dict[tuple[type, ...], Any] = {}
    returned = function.__annotations__["return"]

    def entry_for(types: tuple[type, ...], arguments: tuple[Any, ...]) -> Any:
        def write() -> str:
            from boilfit.engine.jit.translator import translate

            return translate(run, arguments, ENTRY)

        # What it calls and reads stands beside it, or in the engine.
        sources = digest_of(Path(inspect.getfile(function)).parent), digest_of(Path(__file__).parents[1])
        address = address_of(repr((function.__module__, function.__qualname__, types, sources)), write, optimise=True)
        return ctypes.CFUNCTYPE(ctypes.c_double, *(C_TYPES[kind] for kind in types))(address)

    def entry_and_scalars(*arguments: Any) -> tuple[Any, list[Any]]:
        scalars = leaves(arguments)
        types = tuple(map(type, scalars))
        if types not in entries:
            entries[types] = entry_for(types, arguments)
        return entries[types], scalars

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        entry, scalars = entry_and_scalars(*arguments)
        result = entry(*scalars)
        return returned and returned(result)

    vars(run).update(may_reorder=may_reorder, entry_and_scalars=entry_and_scalars)
    return cast(F, run)


def machine_entry(function: Callable[..., Any], *arguments: Any) -> tuple[int, list[Any]]:
    """The address of a compiled function for such arguments, and the scalars that it takes for them."""
    entry, scalars = vars(function)["entry_and_scalars"](*arguments)
    return ctypes.cast(entry, ctypes.c_void_p).value or 0, scalars
