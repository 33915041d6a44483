"""The range and ticks of an axis, settled before drawing so that the margins can be too."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from boilfit.arrays import Floats, Mask
from boilfit.report.figures.text import number, power_of_ten, width

# Past this, matplotlib's own arithmetic on limits overflows.
_LARGEST = 1e100


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False
    whole: bool = False

    def holds(self, values: Floats) -> Mask:
        return (values >= self.low) & (values <= self.high)

    def ticks(self) -> dict[float, str]:
        if self.log and self.high >= 8 * self.low:
            return self._log_ticks()
        for bins in (6, 4, 3, 2):
            locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=self.whole, min_n_ticks=1 if self.whole else 2)
            places = [float(at) for at in locator.tick_values(self.low, self.high) if self.low <= at <= self.high]
            ticks = {at: _tick_label(at, self.high - self.low) for at in places}
            if sum(len(label) + 1 for label in ticks.values()) <= 38:
                break
        return ticks

    def ticks_along(self, length: float) -> dict[float, str]:
        """Those ticks whose labels have room side by side, on an axis of so many points."""
        ticks = self.ticks()
        place = math.log if self.log else float
        per_unit = length / (place(self.high) - place(self.low))
        for step in range(1, len(ticks)):
            choices = [dict(list(ticks.items())[first::step]) for first in range(step)]
            # Powers of ten read best.
            for kept in sorted(choices, key=lambda kept: -sum(label[0] == "1" for label in kept.values())):
                pairs = itertools.pairwise(kept.items())
                if all(
                    (place(b) - place(a)) * per_unit >= width(left + right) / 2 + 4 for (a, left), (b, right) in pairs
                ):
                    return kept
        return dict(list(ticks.items())[:1])

    def _log_ticks(self) -> dict[float, str]:
        first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
        decades = math.log10(self.high / self.low)
        multiples = (1, 2, 5) if decades < 1.5 else (1, 3) if decades < 3 else (1,)
        exponents = range(first, last + 1, math.ceil(decades / 7))
        return {
            at: power_of_ten(exponent) if decades >= 3 else number(at)
            for exponent in exponents
            for multiple in multiples
            if self.low <= (at := multiple * 10.0**exponent) <= self.high
        }


def _tick_label(value: float, span: float) -> str:
    if abs(value) < 1e-9 * span:
        return "0"
    return number(value, 12 if 1e-3 <= abs(value) < 1e6 or abs(value) > 100 * span else 4)


def finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def is_wide(values: Floats) -> bool:
    """Whether the values are all positive, and range widely enough for a log axis."""
    values = finite(values)
    return bool(values.size and values.min() > 0 and values.max() / 20 > values.min())


def spanning(values: Floats, log: bool = False) -> Scale:
    """A scale that holds the values with a little to spare."""
    values = values[np.abs(values) < _LARGEST]
    if log:
        values = values[values > 1 / _LARGEST]
    if not values.size:
        return Scale(0, 1)
    low, high = float(values.min()), float(values.max())
    if log:
        factor = max((high / low) ** 0.04, 1.1)
        return Scale(low / factor, high * factor, log=True)
    size = max(abs(low), abs(high))
    if size < 1 / _LARGEST:
        return Scale(-1, 1)
    spare = 0.05 * (high - low if high - low > 1e-10 * size else size)
    return Scale(low - spare, high + spare)


def around(measured: Floats, predicted: Floats, log: bool = False) -> Scale:
    """A scale for all that was measured, and for the predictions that would not squash it."""
    core = spanning(measured if np.isfinite(measured).any() else predicted, log)
    reach = 2 * max(abs(core.low), abs(core.high))
    near = Scale(core.low / 10, core.high * 10) if log else Scale(core.low - reach, core.high + reach)
    return spanning(np.concatenate([measured, predicted[near.holds(predicted)]]), log)


def bulk(values: Floats) -> Floats:
    """The finite values within three interquartile ranges of the quartiles."""
    values = values[np.abs(values) < _LARGEST]
    if not values.size:
        return values
    lower, upper = np.percentile(values, [25, 75], method="nearest")
    return values[Scale(lower - 3 * (upper - lower), upper + 3 * (upper - lower)).holds(values)]
