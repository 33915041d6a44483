"""The built-in quantity that a name stands for, as `aliases.toml` lists them."""

import functools
import re
import tomllib
import unicodedata
from pathlib import Path

from boilfit.data import units
from boilfit.fluids.quantities import QUANTITIES

_PHASES = {"{liquid}": ("l", "f", "liq", "liquid"), "{vapour}": ("v", "g", "vap", "vapour", "vapor", "gas")}
# Words that leave a quantity what it is, as in h_exp.
_QUALIFIERS = {"exp", "expt", "experimental", "meas", "measured", "avg", "ave", "average", "mean", "local"}


def words(name: str) -> list[str]:
    """A name's words, with Greek letters spelt out and only the signs that change a meaning, as in x* and x %."""
    text = unicodedata.normalize("NFKC", name.replace("\u2206", "Δ"))
    text = re.sub("[\u0391-\u03c9]", lambda letter: unicodedata.name(letter[0], "?").split()[-1].lower(), text)
    return re.findall(r"[^\W_]+|[%*+]", text.replace("lamda", "lambda"))


def key(name: str) -> str:
    """What is left of a name when case, blanks and punctuation do not count."""
    return "".join(words(name)).casefold()


def meaning(name: str, unit: str | None) -> str | None:
    """The quantity that the name and the unit leave no doubt of."""
    plain = _plain_words(name)
    for quantity, needs_unit in _table().get("".join(plain).casefold(), []):
        if QUANTITIES[quantity].kind == "label":
            return quantity
        if unit is not None and units.measures(unit, QUANTITIES[quantity].unit):
            return quantity
        # An unknown unit is better refused as a unit than hidden behind a missing column.
        says_nothing = unit is None or units.is_none(unit) or not units.is_unit(unit)
        # The library would stand in for a property that was passed over, so even a short name of one counts.
        is_unknown_property = (
            QUANTITIES[quantity].kind == "property" and len(plain) > 1 and not units.is_unit(unit or "")
        )
        if says_nothing and (not needs_unit or "_".join(plain) == quantity or is_unknown_property):
            return quantity
    return None


def is_known(name: str) -> bool:
    """Whether some unit would give the name a meaning."""
    return plain_key(name) in _table()


def plain_key(name: str) -> str:
    """The name's key, without words such as exp and mean."""
    return "".join(_plain_words(name)).casefold()


@functools.cache
def readings() -> dict[str, tuple[str, set[str]]]:
    """The unit of each reading in readings.toml, and the keys of its names."""
    entries = tomllib.loads(Path(__file__).with_name("readings.toml").read_text(encoding="utf-8"))
    return {name: (entry["unit"], set(map(plain_key, entry["names"]))) for name, entry in entries.items()}


def _plain_words(name: str) -> list[str]:
    return [word for word in words(name) if word.lower() not in _QUALIFIERS]


@functools.cache
def _table() -> dict[str, list[tuple[str, bool]]]:
    """By key, the quantities that it may mean, and whether it takes a unit to tell."""
    table: dict[str, list[tuple[str, bool]]] = {}
    for quantity, lists in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).items():
        for kind, names in lists.items():
            for name in names:
                slot = next((slot for slot in _PHASES if slot in name), None)
                for spelling in [name.replace(slot, phase) for phase in _PHASES[slot]] if slot else [name]:
                    table.setdefault(key(spelling), []).append((quantity, kind == "with_unit"))
    return table
