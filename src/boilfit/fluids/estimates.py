"""Estimates from `thermo` of what a property library lacks. Each is kept on disk as a curve in temperature."""

import functools
import importlib.metadata
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from boilfit import cache
from boilfit.arrays import Floats
from boilfit.fluids import library
from boilfit.fluids.finding import library_name
from boilfit.fluids.fluid import Fluid
from boilfit.fluids.mixture import Mixture
from boilfit.fluids.quantities import possible_or_nan

# thermo's class, and the method for a fluid to which it has no fitted curve.
_PREDICTIONS = {
    "mu_l": ("ViscosityLiquid", "LETSOU_STIEL"),
    "mu_v": ("ViscosityGas", "LUCAS_GAS"),
    "k_l": ("ThermalConductivityLiquid", "NICOLA"),
    "k_v": ("ThermalConductivityGas", "CHUNG"),
    "sigma": ("SurfaceTension", "MIQUEU"),
}
_FITTED = ("REFPROP_FIT", "VDI_PPDS")
# The methods for vapour are those of a dilute gas, which fail sooner towards the critical point.
_HIGHEST_REDUCED = {"mu_l": 0.95, "k_l": 0.95, "sigma": 0.95, "mu_v": 0.85, "k_v": 0.85}
_KNOTS = 400
_CAS_NUMBER = re.compile(r"\d+-\d\d-\d")
_CACHE_FORMAT = 2


@dataclass(frozen=True)
class Estimate:
    values: Floats
    source: str


@functools.cache
def _version() -> str:
    return f"thermo {importlib.metadata.version('thermo')}"


def estimate(fluid: Fluid, quantity: str, T: Floats) -> Estimate | None:
    """A property's estimate: for a mixture, its mean with estimates for the components that CoolProp cannot serve.

    NaN outside the method's range, and None where there is no method.
    """
    if quantity not in _PREDICTIONS or (fluid.is_blend and not isinstance(fluid, Mixture)):
        return None
    names = fluid.lacking(quantity) if isinstance(fluid, Mixture) else [library_name(fluid.name)]
    curves = {
        name: cache.remember(
            "estimates",
            (_CACHE_FORMAT, _version(), library.source(), name, quantity),
            functools.partial(curve, name, quantity),
        )
        for name in names
    }
    if not curves or not all(curves.values()):
        return None

    def at(name: str, T: Floats) -> Floats:
        logarithms = np.log(curves[name]["values"])
        return np.asarray(np.exp(np.interp(T, curves[name]["T"], logarithms, left=np.nan, right=np.nan)))

    if not isinstance(fluid, Mixture):
        return Estimate(at(names[0], T), f"estimate by {_version()} ({curves[names[0]]['method']})")
    methods = ", ".join(f"{found['method']} for {name}" for name, found in curves.items())
    source = f"{fluid.source_of(quantity)} and by {_version()} ({methods})"
    return Estimate(fluid.mean(quantity, "T_sat", T, at), source)


def curve(name: str, quantity: str, fitted: tuple[str, ...] = _FITTED) -> dict[str, Any] | None:
    """One pure fluid's property by one method, so that it has no steps."""
    # CoolProp marks the spin isomers of hydrogen with a letter, which thermo's liquid viscosity cannot read.
    if quantity == "mu_l" and not _CAS_NUMBER.fullmatch(library.load().get_fluid_param_string(name, "CAS")):
        return None
    model, constants = thermo_model(name, quantity)
    T_min = library.load().PropsSI("Tmin", name)
    knots = np.linspace(T_min, _HIGHEST_REDUCED[quantity] * constants["Tc"], _KNOTS)
    for method in (*fitted, _PREDICTIONS[quantity][1]):
        if method in model.all_methods:
            T = np.array([T for T in knots.tolist() if model.test_method_validity(T, method)])
            values = possible_or_nan(
                quantity, np.array([model.calculate(kelvin, method) for kelvin in T.tolist()], dtype=float)
            )
            if len(T) > 1 and not np.isnan(values).any():
                return {"method": method, "M": constants["MW"], "T": T.tolist(), "values": values.tolist()}
    return None


def thermo_model(name: str, quantity: str) -> tuple[Any, dict[str, Any]]:
    """thermo's model, given CoolProp's constants: its own database lacks the newer refrigerants."""
    import thermo

    coolprop = library.load()
    M, Tc, Pc, omega, rho_c, R = (
        coolprop.PropsSI(key, name) for key in ("M", "Tcrit", "pcrit", "acentric", "rhomolar_critical", "gas_constant")
    )
    constants = {"CASRN": coolprop.get_fluid_param_string(name, "CAS"), "MW": 1e3 * M, "Tc": Tc, "Pc": Pc}
    more: dict[str, Any] = {"Zc": Pc / (rho_c * R * Tc)} if quantity == "mu_v" else {"omega": omega, "Vc": 1 / rho_c}
    if quantity == "k_v":
        viscosity = thermo_model(name, "mu_v")[0]
        more["mug"] = lambda T, p: viscosity.calculate(T, "LUCAS_GAS")
        more["Cpgm"] = lambda T: coolprop.PropsSI("Cp0molar", "T|gas", T, "Dmolar", 1e-6, name)
    if quantity == "k_l":
        del more["Vc"]
    return getattr(thermo, _PREDICTIONS[quantity][0])(**constants, **more), constants
