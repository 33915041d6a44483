"""March along an evaporator tube whose wall has one temperature, with a fitted h and a fitted dpdz.

The tables that are fitted here are synthetic. With fits of your own, write boilfit.load("NAME") for each.
"""

import math
from collections.abc import Callable

from CoolProp.CoolProp import PropsSI

import boilfit

FLUID, D, LENGTH, STEPS = "R290", 0.004, 1.5, 200
G, T_WALL, P_IN, X_IN = 250.0, 286.15, 6.3e5, 0.2
MASS_FLOW = G * math.pi * D**2 / 4


def fitted_correlations() -> list[boilfit.Fit]:
    """A function for h, and one for dpdz. A fit can be called as it is."""
    return [
        boilfit.fit(boilfit.synth(FLUID, template=name, points=200), name, anchor=True, runs=2)
        for name in ("wattelet-1994", "muller-steinhagen-heck-1986-dp")
    ]


def march(h: Callable[..., float], dpdz: Callable[..., float]) -> dict:
    """The pressure and the quality along the tube, and the heat that it takes up. Acceleration is left out."""
    step = LENGTH / STEPS
    p, x, q, heat = [P_IN], [X_IN], 1e4, 0.0
    enthalpy = PropsSI("H", "P", P_IN, "Q", X_IN, FLUID)
    for _ in range(STEPS):
        state = {"fluid": FLUID, "p_sat": p[-1], "G": G, "x": x[-1], "D": D}
        superheat = T_WALL - PropsSI("T", "P", p[-1], "Q", 0, FLUID)
        # The coefficient depends on the heat flux that it causes.
        for _ in range(20):
            q = h(**state, q=q) * superheat
        heat += q * math.pi * D * step
        p.append(p[-1] - dpdz(**state, roughness=0) * step)
        x.append(PropsSI("Q", "P", p[-1], "H", enthalpy + heat / MASS_FLOW, FLUID))
    return {"p": p, "x": x, "heat": heat}


if __name__ == "__main__":
    tube = march(*fitted_correlations())
    print(f"{tube['heat']:.0f} W, outlet quality {tube['x'][-1]:.2f}, pressure drop {P_IN - tube['p'][-1]:.0f} Pa")
