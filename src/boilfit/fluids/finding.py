"""From a spelling to a `Fluid`. Only listed names go to CoolProp, which reads "A::B" as a library to load."""

import functools
import re
from collections.abc import Callable
from typing import Any

from boilfit import cache
from boilfit.fluids import library, names, saturation_curve
from boilfit.fluids.fluid import Fluid
from boilfit.fluids.mixture import Mixture
from boilfit.fluids.names import UnknownFluid

_CACHE_FORMAT = 6
_USUAL_NAMES = {"R1224YDZ": "R1224yd(Z)"}
_MORE_ALIASES = {"Water": ["steam"], "Propylene": ["propene"], "n-Pentane": ["R601"], "Isopentane": ["R601a"]}
# Blends of ASHRAE Standard 34 that CoolProp does not list.
_RECIPES = {
    "R513B": "R1234yf/R134a (58.5/41.5 mass%)",
    "R514A": "R1336mzz(Z)/R1130(E) (74.7/25.3 mass%)",
    "R515A": "R1234ze(E)/R227ea (88/12 mass%)",
    "R515B": "R1234ze(E)/R227ea (91.1/8.9 mass%)",
    "R516A": "R1234yf/R134a/R152a (77.5/8.5/14 mass%)",
}

Fractions = dict[str, float]


def name_of(spelling: str) -> str:
    """One name for all the spellings of a fluid."""
    return str(_remembered(("name", spelling), lambda: {"name": _identify(spelling)[0]})["name"])


def find(spelling: str, refprop: bool = False) -> Fluid:
    """The fluid that this spelling names, with REFPROP's properties if they are asked for."""
    source = library.refprop_source() if refprop else library.source()
    found = _remembered((source, spelling), lambda: _describe(spelling, refprop))
    if found["components"]:
        # A mixture's critical point depends on mixing parameters, which a caller may have changed.
        _, found["T_crit"], found["p_crit"] = saturation_curve.traced(dict(found["components"]))
    found["components"] = tuple(map(tuple, found["components"]))
    return (Mixture if found["components"] else Fluid)(source=source, **found)


def _remembered(key: tuple[str, str], compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    def or_advice() -> dict[str, Any]:
        try:
            return compute()
        except UnknownFluid as unknown:
            return {"advice": str(unknown)}

    found: dict[str, Any] = cache.remember("fluids", (_CACHE_FORMAT, library.source(), key), or_advice)
    if "advice" in found:
        raise UnknownFluid(found["advice"])
    return found


def _listed(what: str) -> list[str]:
    return list(library.load().get_global_param_string(what).split(","))


@functools.cache
def _directory() -> names.Directory:
    blends = [name.removesuffix(".mix") for name in _listed("predefined_mixtures") if name.endswith(".mix")]
    aliases = {
        name: [*library.load().get_aliases(name), *_MORE_ALIASES.get(name, [])] for name in _listed("FluidsList")
    }
    known = [*aliases, *blends, *_RECIPES]
    return names.Directory({_USUAL_NAMES.get(name, name): aliases.get(name, []) for name in known})


def library_name(name: str) -> str:
    """What CoolProp calls the fluid that `name_of` gave."""
    return next((theirs for theirs, usual in _USUAL_NAMES.items() if usual == name), name)


def _is_pure(name: str) -> bool:
    return name in _listed("FluidsList") and library.load().get_fluid_param_string(name, "pure") == "true"


def _identify(spelling: str) -> tuple[str, Fractions]:
    """The name and, for a blend that CoolProp does not list, its mole fractions."""
    if (recipe := names.recipe(spelling)) is None:
        name = _directory().name_of(spelling)
        return name, _identify(_RECIPES[name])[1] if name in _RECIPES else {}
    shares: Fractions = {}
    for component, percentage in zip(recipe.components, recipe.percentages, strict=True):
        try:
            name = _directory().name_of(component)
        except UnknownFluid as unknown:
            raise UnknownFluid(f'Its component "{component}" is not known. {unknown}') from None
        if name in shares or not _is_pure(library_name(name)):
            raise UnknownFluid("The components of a blend must be pure fluids, each named once. ")
        shares[name] = percentage
    shares = dict(sorted(shares.items()))
    moles = {library_name(name): share for name, share in shares.items()}
    if recipe.by_mass:
        moles = {name: share / library.load().PropsSI("M", name) for name, share in moles.items()}
    percentages = "/".join(f"{share:g}" for share in shares.values())
    name = f"{'/'.join(shares)} ({percentages} {'mass' if recipe.by_mass else 'mole'}%)"
    return name, {component: amount / sum(moles.values()) for component, amount in moles.items()}


def _describe(spelling: str, refprop: bool) -> dict[str, Any]:
    coolprop = library.load()
    name, fractions = _identify(spelling)
    key = library_name(name)
    is_blend = not _is_pure(key)
    try:
        if refprop:
            key = "REFPROP::" + (
                _mixture(fractions, _refprop_name) or (f"{key}.mix" if is_blend else _refprop_name(key))
            )
        elif key not in _listed("FluidsList"):
            # R410A and a few more are listed as fluids: equations fitted to that blend, with far better transport.
            if not fractions:
                state = coolprop.AbstractState("HEOS", f"{key}.mix")
                fractions = dict(zip(state.fluid_names(), state.get_mole_fractions(), strict=True))
            key = _mixture(fractions, str)
        M = 1e3 * coolprop.PropsSI("M", key)
        T_min = coolprop.PropsSI("Tmin", key)
        is_modelled = bool(fractions) and not refprop
        if is_modelled:
            curve, T_crit, p_crit = saturation_curve.traced(fractions)
            if not curve:
                raise ValueError("no bubble point can be solved")
        else:
            T_crit, p_crit = (coolprop.PropsSI(output, key) for output in ("Tcrit", "pcrit"))
    except ValueError as error:
        reason = _reason(error)
        raise UnknownFluid(f"{'REFPROP' if refprop else 'CoolProp'} has no model of {name} ({reason}). ") from None
    return {
        "name": name,
        "key": key,
        "M": M,
        "T_crit": T_crit,
        "p_crit": p_crit,
        "T_min": T_min,
        "p_min": 0.0 if fractions else _lowest_pressure(key, T_min),
        "is_blend": is_blend,
        "components": list(fractions.items()) if is_modelled else [],
    }


def _reason(error: ValueError) -> str:
    """Why the library has no model, with the components' names in place of their CAS numbers."""
    if pair := re.search(r"binary pair \[([\d-]+),([\d-]+)\]", str(error)):
        first, second = (library.load().get_fluid_param_string(number, "name") for number in pair.groups())
        return f"it cannot mix {first} with {second}"
    return str(error).split(" : Props")[0].strip().rstrip(".")[:200]


def _refprop_name(name: str) -> str:
    theirs = str(library.load().get_fluid_param_string(name, "REFPROP_name"))
    return names.normalised(name).upper() if theirs in ("", "N/A") else theirs


def _mixture(fractions: Fractions, spell: Callable[[str], str]) -> str:
    return "&".join(f"{spell(name)}[{fraction:.15f}]" for name, fraction in fractions.items())


def _lowest_pressure(key: str, T_min: float) -> float:
    try:
        return float(library.load().PropsSI("P", "T", T_min, "Q", 0, key))
    except ValueError:
        return 0.0
