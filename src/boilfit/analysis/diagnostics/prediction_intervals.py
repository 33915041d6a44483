"""90% intervals for a new measurement, calibrated on the errors at points that a validation left out.

The method is conformal: the half-width is a quantile of |ln(predicted / measured)|. It grows with the distance from
the nearest measured point, in which 1 is a factor of e in one condition.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from boilfit.arrays import Floats, Indices
from boilfit.errors import InputError

FORMAT = 1
LEVEL = 0.9
# The whole range of a quality, or of an input that is not positive, is as far as a factor of e to this power.
_LINEAR_RANGE = 2.5
_ROWS_AT_ONCE = 256
_KEPT_POINTS = 300
_FOR_FEW_SOURCES = 0.2
_HIGHEST_LEVEL = 0.96
# An edge is a quarter of a range, which is further than a fit is usually taken.
_LEVEL_OF_EDGES = 0.8
_CALIBRATED_POINTS = 4000
# The distances at which the interval may have doubled in width. The longest that covers the edges is taken.
_REACHES = (2.0, 1.4, 1.0, 0.7, 0.5, 0.35)


class LeftOut(NamedTuple):
    """Some points that one refit did not see, with what it predicted for them."""

    points: Indices
    predicted: Floats


@dataclass(frozen=True)
class Calibration:
    """All that an interval needs. It holds conditions of measured points, and no measured value."""

    # For each condition, the length of its unit of distance, or 0 if it enters by its logarithm.
    scales: dict[str, float]
    # A sample of the points' conditions, in SI.
    points: dict[str, list[float]]
    # The value of each condition that was never varied.
    held: dict[str, float]
    # Of ln(value), or of the value itself where that is not always positive.
    half_width: float
    is_relative: bool
    reach: float

    def band(self, predicted: Floats, conditions: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """The low and the high end at each point. A condition that is not given adds no distance."""
        scales = {name: scale for name, scale in self.scales.items() if name in conditions}
        kept = _coordinates({name: np.array(self.points[name]) for name in scales}, scales, 1)
        half = self.half_width * (1 + _nearest(_coordinates(conditions, scales, len(predicted)), kept) / self.reach)
        if not self.is_relative:
            return predicted - half, predicted + half
        with np.errstate(all="ignore"):
            positive = np.where(predicted > 0, predicted, np.nan)
            return positive * np.exp(-half), positive * np.exp(half)

    def as_json(self) -> str:
        return json.dumps({"format": FORMAT, "level": LEVEL, **asdict(self)}) + "\n"

    @classmethod
    def from_json(cls, text: str, origin: str) -> Self:
        try:
            keys: dict[str, Any] = json.loads(text)
            if keys["format"] != FORMAT:
                cause = f"has format {keys['format']}, and this boilfit reads format {FORMAT}."
                raise InputError(origin, cause, "Upgrade boilfit, or fit again.")
            found = cls(**{key: value for key, value in keys.items() if key not in ("format", "level")})
            found.band(np.ones(1), dict.fromkeys(found.scales, np.ones(1)))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(origin, "is not as `fit` wrote it.", "Restore the file, or fit again.") from None
        return found


def calibrate(
    conditions: Mapping[str, Floats],
    held: Mapping[str, float],
    measured: Floats,
    folds: Sequence[LeftOut],
    edges: Sequence[LeftOut],
    n_sources: float,
) -> Calibration | None:
    """The calibration on the folds of sources and on the edges. None if there are neither."""
    if not (folds or edges):
        return None
    is_relative = bool(np.all(measured > 0))
    scales = {
        name: 0.0
        if name != "x" and values.min() > 0
        else (1.0 if name == "x" else float(np.ptp(values)) or 1.0) / _LINEAR_RANGE
        for name, values in conditions.items()
    }
    coordinates = _coordinates(conditions, scales, len(measured))
    rng = np.random.default_rng(0)
    kept = np.sort(rng.permutation(len(measured))[:_KEPT_POINTS])

    def errors_and_distances(parts: Sequence[LeftOut]) -> Floats:
        found = [np.empty((2, 0))]
        step = 1 + sum(len(part.points) for part in parts) // _CALIBRATED_POINTS
        for points, predicted in parts:
            with np.errstate(all="ignore"):
                errors = np.log(predicted / measured[points]) if is_relative else predicted - measured[points]
            distances = _nearest(coordinates[points[::step]], coordinates[np.setdiff1d(kept, points)])
            found.append(np.array([np.abs(errors[::step]), distances]))
        both = np.hstack(found)
        return both[:, np.isfinite(both).all(axis=0)]

    of_sources, of_edges = errors_and_distances(folds), errors_and_distances(edges)
    if not (of_sources.size or of_edges.size):
        return None

    def quantile(pairs: Floats, reach: float, level: float) -> float:
        return float(np.quantile(pairs[0] / (1 + pairs[1] / reach), level, method="higher")) if pairs.size else 0.0

    # The errors of one source go together, so a few sources show less than the whole spread.
    level = min(LEVEL + _FOR_FEW_SOURCES / max(n_sources, 1), _HIGHEST_LEVEL)
    edge_level = _LEVEL_OF_EDGES if of_sources.size else LEVEL
    widths = [(quantile(of_sources, reach, level), quantile(of_edges, reach, edge_level), reach) for reach in _REACHES]
    covering = [(own, reach) for own, needed, reach in widths if own >= needed]
    half_width, reach = (
        covering[0] if covering else next((max(own, needed), reach) for own, needed, reach in widths if reach == 1)
    )
    sample = {name: [float(f"{value:.5g}") for value in values[kept]] for name, values in conditions.items()}
    return Calibration(scales, sample, dict(held), half_width, is_relative, reach)


def _coordinates(conditions: Mapping[str, Floats], scales: Mapping[str, float], count: int) -> Floats:
    """A row for each point. `count` is how many there are where no condition tells."""
    with np.errstate(all="ignore"):
        columns = [conditions[name] / scale if scale else np.log(conditions[name]) for name, scale in scales.items()]
    return np.column_stack(columns) if columns else np.zeros((count, 0))


def _nearest(coordinates: Floats, others: Floats) -> Floats:
    """Each row's distance from the nearest of the others."""
    nearest = np.empty(len(coordinates))
    for start in range(0, len(coordinates), _ROWS_AT_ONCE):
        rows = coordinates[start : start + _ROWS_AT_ONCE]
        squares = np.zeros((len(rows), len(others)))
        for own, other in zip(rows.T, others.T, strict=True):
            squares += np.subtract.outer(own, other) ** 2
        nearest[start : start + _ROWS_AT_ONCE] = squares.min(axis=1, initial=math.inf)
    return np.sqrt(nearest)
