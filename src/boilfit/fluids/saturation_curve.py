"""A mixture's bubble and dew points, traced once from the coldest state to the critical point.

Asked for one state, CoolProp's solver may fail, or end on a false solution without a word. Here each state starts
from its neighbours, and is kept only if it continues them.
"""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from boilfit import cache
from boilfit.arrays import Floats
from boilfit.fluids import library

Fractions = Mapping[str, float]

# Where a trace may start, as shares of the components' mean critical temperature.
_STARTS = (0.75, 0.7, 0.8, 0.65, 0.85)
# In the logarithm of the temperature.
_LONGEST_STEP = 3e-3
_SHORTEST_STEP = 1e-5
# In the logarithms of the temperature, the pressure and the densities.
_MOST_OFF_NEIGHBOURS = 2e-3
# The logarithm of the ratio of the densities, which is 0 at the critical point and in a trivial solution.
_LEAST_GAP = 0.1
_NEAR_CRITICAL_GAP = 0.6
# How well the envelope gives the critical temperature.
_CRITICAL_KELVIN = 0.1
_NEIGHBOURS = 6
_CACHE_FORMAT = 1


class Traced(NamedTuple):
    # By quantity, its values at rising temperatures. Empty if no state can be solved.
    curve: dict[str, list[float]]
    T_crit: float | None = None
    p_crit: float | None = None


def traced(fractions: Fractions) -> Traced:
    """The curve and the critical point of the mixture with these mole fractions."""
    key = (_CACHE_FORMAT, library.source(), list(fractions.items()), library.mixing_parameters(fractions))
    return Traced(*cache.remember("curves", key, lambda: _Tracer(fractions).trace()))


@dataclass(frozen=True)
class _Equilibrium:
    """A bubble point and the dew point of its pressure."""

    # A row for each: the logarithms of T, p, the liquid's and the vapour's molar density, and the mole fractions
    # of the first bubble or drop.
    logarithms: Floats

    @property
    def log_T(self) -> float:
        return float(self.logarithms[0, 0])

    @property
    def log_p(self) -> float:
        return float(self.logarithms[0, 1])

    @property
    def gap(self) -> float:
        return float(np.min(self.logarithms[:, 2] - self.logarithms[:, 3]))


class _Tracer:
    """CoolProp's model of one mixture, with its phase envelope built where that can be done."""

    def __init__(self, fractions: Fractions) -> None:
        self._coolprop = coolprop = library.load()
        self._shares = list(fractions.values())
        self._mean_critical = sum(share * coolprop.PropsSI("Tcrit", name) for name, share in fractions.items())
        self._with_envelope, self._solver, self._phase = (
            coolprop.AbstractState("HEOS", "&".join(fractions)) for _ in range(3)
        )
        for state in (self._with_envelope, self._solver, self._phase):
            state.set_mole_fractions(self._shares)
        with contextlib.suppress(ValueError):
            self._with_envelope.build_phase_envelope("")

    def trace(self) -> Traced:
        longest: list[_Equilibrium] = []
        for share in _STARTS:
            if (start := self._start(share * self._mean_critical)) is None:
                continue
            states = [*reversed(self._march(start, -1)), start, *self._march(start, 1)]
            longest = max(longest, states, key=len)
            if len(longest) >= _NEIGHBOURS and longest[-1].gap < _NEAR_CRITICAL_GAP:
                break
        if len(longest) < _NEIGHBOURS:
            return Traced({})
        rows = [self._properties(state) for state in longest]
        curve = {name: [row[name] for row in rows] for name in rows[0]}
        critical = self._envelopes_critical_point(rows[-1]["T_sat"]) or _extrapolated_critical_point(longest)
        return Traced(curve, *critical or ())

    def _start(self, T: float) -> _Equilibrium | None:
        """The state at `T`, from the envelope's guess or else from CoolProp's own."""
        for state in (self._with_envelope, self._solver):
            with contextlib.suppress(ValueError):
                state.update(self._coolprop.QT_INPUTS, 0, T)
                bubble = self._logarithms(state, 0)
                state.update(self._coolprop.PQ_INPUTS, state.p(), 1)
                if found := self._solve(np.array([bubble, self._logarithms(state, 1)])):
                    return found
        return None

    def _march(self, start: _Equilibrium, direction: int) -> list[_Equilibrium]:
        """The states that continue `start` upwards (1) or downwards (-1), as far as there are any."""
        coldest = math.log(self._solver.Tmin())
        nudged = start.logarithms.copy()
        nudged[:, 0] -= direction * _SHORTEST_STEP
        before, last = self._solve(nudged), start
        states: list[_Equilibrium] = []
        step = _LONGEST_STEP
        while before and step >= _SHORTEST_STEP and last.log_T > coldest:
            slope = (last.logarithms - before.logarithms) / abs(last.log_T - before.log_T)
            found = self._solve(last.logarithms + step * slope)
            if found is None or direction * (found.log_p - last.log_p) <= 0:
                step /= 2
                continue
            before, last = last, found
            states.append(found)
            step = min(1.2 * step, _LONGEST_STEP)
        return states

    def _solve(self, guess: Floats) -> _Equilibrium | None:
        """The state at the guess's bubble temperature. None unless it has two phases and is near the guess."""
        try:
            bubble = self._flash(self._coolprop.QT_INPUTS, (0, math.exp(guess[0, 0])), guess[0], 0)
            dew = self._flash(self._coolprop.PQ_INPUTS, (math.exp(bubble[1]), 1), guess[1], 1)
        except ValueError:
            return None
        found = _Equilibrium(np.array([bubble, dew]))
        is_near = np.abs(found.logarithms - guess)[:, :4].max() < _MOST_OFF_NEIGHBOURS
        return found if is_near and found.gap > _LEAST_GAP else None

    def _flash(self, pair: int, inputs: tuple[float, float], guess: Floats, quality: int) -> list[float]:
        guesses = self._coolprop.PyGuessesStructure()
        guesses.T, guesses.p, guesses.rhomolar_liq, guesses.rhomolar_vap, *first = np.exp(guess).tolist()
        first = [share / sum(first) for share in first]
        guesses.x, guesses.y = (first, self._shares) if quality else (self._shares, first)
        self._solver.update_with_guesses(pair, *inputs, guesses)
        return self._logarithms(self._solver, quality)

    def _properties(self, state: _Equilibrium) -> dict[str, float]:
        coolprop = self._coolprop
        phase = self._phase
        (T_sat, p_sat, liquid, _), (T_dew, _, _, vapour) = np.exp(state.logarithms[:, :4]).tolist()
        phase.specify_phase(coolprop.iphase_liquid)
        phase.update(coolprop.DmolarT_INPUTS, liquid, T_sat)
        row = {"T_sat": T_sat, "p_sat": p_sat, "T_dew": T_dew, "rho_l": phase.rhomass(), "cp_l": phase.cpmass()}
        enthalpy = phase.hmass()
        phase.specify_phase(coolprop.iphase_gas)
        phase.update(coolprop.DmolarT_INPUTS, vapour, T_dew)
        return row | {"rho_v": phase.rhomass(), "cp_v": phase.cpmass(), "h_fg": phase.hmass() - enthalpy}

    def _envelopes_critical_point(self, warmest: float) -> tuple[float, float] | None:
        """Where the phases' densities cross on the envelope. CoolProp's own search is slow and finds several."""
        envelope = self._with_envelope.get_phase_envelope_data()
        with np.errstate(all="ignore"):
            gap = np.log(np.divide(envelope.rhomolar_vap, envelope.rhomolar_liq))
        for crossing in np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0) & (np.diff(gap) < 1)):
            near = slice(crossing, crossing + 2)
            T, p = (float(np.interp(0, gap[near], values[near])) for values in (envelope.T, envelope.p))
            # The envelope can stray into a false crossing, below the `warmest` state that boils.
            if warmest - _CRITICAL_KELVIN < T:
                return T, p
        return None

    def _logarithms(self, state: Any, quality: int) -> list[float]:
        """One row of an `_Equilibrium`, from a solved state of CoolProp's. A negative value is a ValueError."""
        density = self._coolprop.iDmolar
        first = state.mole_fractions_liquid() if quality else state.mole_fractions_vapor()
        densities = state.saturated_liquid_keyed_output(density), state.saturated_vapor_keyed_output(density)
        return [math.log(value) for value in (state.T(), state.p(), *densities, *first)]


def _extrapolated_critical_point(states: list[_Equilibrium]) -> tuple[float, float] | None:
    """Where the gap between the densities at the bubble point would close. None if the trace ends far from there."""
    bubbles = np.array([state.logarithms[0] for state in states])
    gaps = bubbles[:, 2] - bubbles[:, 3]
    near = gaps < gaps[-1] + _NEAR_CRITICAL_GAP / 2
    if gaps[-1] > _NEAR_CRITICAL_GAP or near.sum() < _NEIGHBOURS:
        return None
    T, p = np.exp(np.polyfit(gaps[near], bubbles[near, :2], 2)[-1]).tolist()
    return T, p


def interpolated(knots: Floats, values: Floats, at: Floats) -> Floats:
    """The polynomial through the nearest six of the rising `knots`, and NaN beyond them."""
    # scipy's splines would take longer to import than all else that a warm command does here.
    first = np.clip(np.searchsorted(knots, at) - _NEIGHBOURS // 2, 0, len(knots) - _NEIGHBOURS)
    near = first + np.arange(_NEIGHBOURS)[:, None]
    distances, table = at - knots[near], values[near]
    # Neville's scheme.
    for order in range(1, _NEIGHBOURS):
        left, right = distances[:-order], distances[order:]
        table = (left * table[1:] - right * table[:-1]) / (left - right)
    return np.where((at >= knots[0]) & (at <= knots[-1]), table[0], np.nan)
