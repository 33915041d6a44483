"""The built-in quantities, as `quantities.toml` defines them, and what a property can be."""

import math
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from boilfit.arrays import Floats
from boilfit.language.expression import NUMBERS, Expression, names
from boilfit.language.parser import parse_expression


@dataclass(frozen=True)
class Quantity:
    name: str
    kind: Literal["label", "input", "measured", "property", "group"]
    about: str
    unit: str = "-"
    equation: str = ""
    above: float = -math.inf
    min: float = -math.inf
    max: float = math.inf
    default: float | None = None
    usual: float = 1.0
    depends_on: Sequence[str] = ()
    by_process: bool = False
    needs_geometry: bool = False
    is_code: bool = False
    convention: str = ""
    cure: str = ""

    @cached_property
    def expression(self) -> Expression:
        """A group's definition."""
        return parse_expression(self.equation, f"built-in {self.name}")

    @cached_property
    def parts(self) -> list[str]:
        """The quantities that a group's definition names."""
        return [name for name in names(self.expression) if name not in NUMBERS] if self.equation else []


def _read() -> dict[str, Quantity]:
    kinds = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: Quantity(name, kind, **keys)  # type: ignore[arg-type]
        for kind, entries in kinds.items()
        for name, keys in entries.items()
    }


QUANTITIES = _read()
MEASURED = [name for name, quantity in QUANTITIES.items() if quantity.kind == "measured"]


def kind_of(name: str) -> str | None:
    return QUANTITIES[name].kind if name in QUANTITIES else None


def is_by_process(predicts: str) -> bool:
    """Whether the correlations of this quantity for boiling and for condensation are kept apart."""
    # Friction and void fraction were mostly measured in adiabatic flow, and serve either process.
    return predicts not in MEASURED or QUANTITIES[predicts].by_process


def with_parts(wanted: Iterable[str]) -> list[str]:
    """The names and all that their definitions use, each after its own parts."""
    ordered: dict[str, None] = {}
    for name in wanted:
        parts = QUANTITIES[name].parts if name in QUANTITIES else []
        ordered |= dict.fromkeys([*with_parts(parts), name])
    return list(ordered)


# The open interval in which any fluid has each property, in SI.
POSSIBLE = {
    "T_sat": (0.5, 3e3),
    "p_sat": (0, 1e8),
    "rho_l": (10, 2e4),
    "rho_v": (0, 2e3),
    "mu_l": (5e-7, 1e3),
    "mu_v": (1e-7, 1e-3),
    "k_l": (1e-3, 1e2),
    "k_v": (1e-4, 1e2),
    "cp_l": (50, 1e9),
    "cp_v": (50, 1e9),
    "sigma": (0, 1),
    "h_fg": (0, 1e7),
    "glide": (-1e-9, 250),
}


def possible_or_nan(quantity: str, values: Floats) -> Floats:
    """The values in SI, with NaN for each that no fluid has."""
    low, high = POSSIBLE[quantity]
    return np.where((values > low) & (values < high), values, np.nan)
