"""Write the anchor's states and the probes, each with CoolProp's properties, so that no fit has to look them up."""

import numpy as np
from scipy.stats import qmc

from boilfit.anchoring.reference import folder_of
from boilfit.arrays import Floats
from boilfit.data.output import as_csv
from boilfit.fluids import finding, library
from boilfit.fluids.quantities import QUANTITIES, kind_of

FLUIDS = ("R134a", "R32", "R290", "R1234yf", "R1234ze(E)", "R245fa", "CO2", "R600a", "Ammonia")
PROPERTIES = ["T_sat", *(name for name in QUANTITIES if kind_of(name) == "property")]
# The ends of what is usual in each process.
SPANS = {
    "boiling": {"p_r": (0.03, 0.6), "G": (50, 1000), "q": (3e3, 8e4), "D": (1e-3, 12e-3)},
    "condensation": {"p_r": (0.05, 0.8), "G": (50, 1000), "q": (3e3, 6e4), "D": (1e-3, 12e-3)},
}


def state_at(shares: Floats, spans: dict[str, tuple[float, float]]) -> dict[str, str | float]:
    """One state, from six numbers between 0 and 1."""

    def between(name: str, share: float) -> float:
        low, high = spans[name]
        return low * (high / low) ** share

    fluid = finding.find(FLUIDS[int(shares[0] * len(FLUIDS))])
    assert fluid.p_crit
    pressure = float(f"{max(between('p_r', shares[1]) * fluid.p_crit, 1.3 * fluid.p_min):.4g}")
    conditions = {
        "G": between("G", shares[2]),
        "q": between("q", shares[3]),
        "x": 0.03 + 0.92 * shares[4],
        "D": between("D", shares[5]),
    }
    properties = {name: fluid.saturated(name, "p_sat", np.array([pressure]))[0] for name in PROPERTIES}
    return {
        "fluid": fluid.name,
        "p_sat": pressure,
        **{name: float(f"{value:.3g}") for name, value in conditions.items()},
        **{name: float(f"{value:.5g}") for name, value in properties.items()},
    }


def write(process: str, file: str, count: int, seed: int, purpose: str) -> None:
    drawn = (state_at(shares, SPANS[process]) for shares in qmc.Sobol(6, seed=seed).random(2048))
    states = [state for state in drawn if np.isfinite([state[name] for name in PROPERTIES]).all()][:count]
    comments = ["format = 1", f"{purpose} Nothing here was measured. In SI; properties from {library.source()}."]
    text = as_csv(list(states[0]), [[state[name] for state in states] for name in states[0]], comments)
    (folder_of(process) / file).write_text(text, encoding="utf-8", newline="")


if __name__ == "__main__":
    for process in SPANS:
        write(process, "states.csv", 256, 1, "The states at which a fit is anchored.")
        write(process, "probes.csv", 1000, 2, "The states at which a fit is tried for straying.")
