"""Compare CoolProp's transport properties with thermo's references, and write fluids/references.json.

The references are thermo's fits of REFPROP, and the tables and equations of the VDI Heat Atlas. Run this again for a
new release of either library, and then scripts/make_docs.py.
"""

import contextlib
import importlib.metadata
import json
import warnings
from typing import Any

import numpy as np

from boilfit.arrays import Floats
from boilfit.fluids import library
from boilfit.fluids.estimates import thermo_model
from boilfit.fluids.fluid import KEYS
from boilfit.fluids.references import FILE, TOLERANCE

REFPROP, TABLE, EQUATION = "REFPROP_FIT", "VDI_TABULAR", "VDI_PPDS"
# The reduced temperatures that are compared. thermo's vapour is a dilute gas, which a saturated one is only when cold.
COMPARED = {"mu_l": (0.6, 0.9), "k_l": (0.6, 0.9), "mu_v": (0.6, 0.75), "k_v": (0.6, 0.75)}
# Up to these the reference is used as it is.
HIGHEST = {"mu_l": 0.95, "k_l": 0.9, "mu_v": 0.75, "k_v": 0.75}
DEGREE = 12


def of_thermo(model: Any, method: str, T: Floats) -> Floats:
    valid = [method in model.all_methods and model.test_method_validity(kelvin, method) for kelvin in T.tolist()]
    return np.array(
        [model.calculate(kelvin, method) if ok else np.nan for kelvin, ok in zip(T, valid, strict=True)], float
    )


def of_coolprop(name: str, quantity: str, T: Floats, is_dilute: bool) -> Floats:
    key, quality = KEYS[quantity]
    values = np.full(len(T), np.nan)
    # Some of CoolProp's models fail for a dilute gas. A cold saturated vapour is close to one.
    for state in [("Q", quality), *[("Dmolar", 1e-3)] * is_dilute]:
        with contextlib.suppress(ValueError):
            found = library.load().PropsSI(key, "T", T, *state, name)
            values = np.where(np.isfinite(found), found, values)
    return values


def finding(name: str, quantity: str) -> dict[str, Any] | None:
    """CoolProp's median deviation from each reference, and the curve to use if two agree. None if one supports it."""
    model, constants = thermo_model(name, quantity)
    T_min, T_crit = library.load().PropsSI("Tmin", name), constants["Tc"]
    low, high = (max(share * T_crit, T_min) for share in COMPARED[quantity])
    T = np.linspace(low, max(high, low + 0.05 * T_crit), 15)
    ratios = {}
    for method in (REFPROP, TABLE, EQUATION):
        is_dilute = quantity.endswith("_v") and method != TABLE
        found = of_coolprop(name, quantity, T, is_dilute) / of_thermo(model, method, T)
        if np.isfinite(found).sum() >= 3:
            ratios[method] = float(np.nanmedian(found))
    is_off = {method: abs(ratio - 1) > TOLERANCE for method, ratio in ratios.items()}
    # The two forms of the VDI's are one reference.
    agreeing = [
        method
        for method in ratios.keys() - {REFPROP}
        if is_off.get(REFPROP) and is_off[method] and abs(ratios[method] / ratios[REFPROP] - 1) <= TOLERANCE
    ]
    if not (agreeing or (ratios and all(is_off.values()))):
        return None
    entry: dict[str, Any] = {"off_pct": {method: round(100 * (ratio - 1), 1) for method, ratio in ratios.items()}}
    if agreeing:
        first, last = model.T_limits[REFPROP]
        T = np.linspace(max(first, T_min), min(last, HIGHEST[quantity] * T_crit), 200)
        logarithms = np.log(of_thermo(model, REFPROP, T))
        polynomial = np.polynomial.Polynomial.fit(1 / T, logarithms, DEGREE, domain=[1 / T[0], 1 / T[-1]])
        assert np.abs(polynomial(1 / T) - logarithms).max() < 0.005, (name, quantity)
        entry |= {"T": [round(T[0], 6), round(T[-1], 6)], "polynomial": [float(f"{c:.7g}") for c in polynomial.coef]}
    return entry


def findings() -> dict[str, dict[str, Any]]:
    coolprop = library.load()
    found: dict[str, dict[str, Any]] = {}
    for name in sorted(coolprop.get_global_param_string("FluidsList").split(",")):
        # Blends and the spin isomers of hydrogen have no CAS number, by which thermo knows a fluid.
        if coolprop.get_fluid_param_string(name, "CAS").replace("-", "").isdigit():
            for quantity in COMPARED:
                if entry := finding(name, quantity):
                    found.setdefault(name, {})[quantity] = entry
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    versions = {name: importlib.metadata.version(name) for name in ("CoolProp", "thermo")}
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in findings().items())
    FILE.write_text(f'{{"versions": {json.dumps(versions)}, "fluids": {{\n{lines}\n}}}}\n', encoding="utf-8")
