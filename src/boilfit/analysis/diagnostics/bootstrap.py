"""90% intervals of a fit's constants and predictions, from a bootstrap over its sources.

A replicate draws as many sources as there are, with replacement, and is refitted from the fitted constants.
The replicates' percentiles are too close together when sources are few, so an interval is their standard
deviation, corrected for the size of the sample, times a quantile of Student's t.
"""

import csv
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from boilfit import cache
from boilfit.analysis.groups import LEAST_SOURCES
from boilfit.arrays import Floats, Indices, Mask
from boilfit.data.output import as_csv
from boilfit.engine.anchor_rows import AnchorRows
from boilfit.engine.metrics import FAILED
from boilfit.engine.problem import Problem
from boilfit.engine.search_space import Space
from boilfit.errors import InputError, Place
from boilfit.fitting.refit import refit_from
from boilfit.fitting.threads import in_parallel
from boilfit.optimizers.levenberg_marquardt import Stage

FORMAT = 1
LEVEL = 0.9

_TAIL = (1 - LEVEL) / 2
# The kinks of the mean absolute deviation are far finer than the replicates' spread, so they stay smoothed.
_KINKED = (Stage(40, 1e-4, smoothing=0.1, damping=1e-7),)
_SMOOTH = (Stage(60, 1e-7, damping=1e-7),)
# A direction is flat if it has this share of the curvature that its constants have one by one.
_FLAT = 1e-11
# A step along a flat direction, as a share of the bounds: short enough for a curved valley to be straight.
_NUDGE = 1e-7


@dataclass(frozen=True)
class Replicates:
    """All that an interval of a prediction needs. Each row holds a value for each of `names`."""

    names: tuple[str, ...]
    fitted: Floats
    refitted: Floats
    # The fit, nudged along each direction that no source fixes, or only one.
    nudged: Floats
    # Half an interval, in standard deviations of the replicates.
    multiplier: float

    def band(self, predict: Callable[[dict[str, float]], Floats]) -> tuple[Floats, Floats]:
        """The ends for each point. NaN where a replicate has no value, or a flat direction moves the point."""

        def at(row: Floats) -> Floats:
            return predict(dict(zip(self.names, row.tolist(), strict=True)))

        centre = at(self.fitted)
        # Running sums, as a table may have millions of rows.
        sums, squares = np.zeros((2, 2, len(centre)))
        with np.errstate(all="ignore"):
            for row in self.refitted:
                values = at(row)
                shifts = np.array([values - centre, np.log(values / centre)])
                sums += shifts
                squares += shifts**2
            count = len(self.refitted)
            plain, in_log = self.multiplier * np.sqrt(np.maximum(squares - sums**2 / count, 0) / (count - 1))
            low, high = _ends(centre, plain, in_log, np.isfinite(in_log))
            is_known = np.isfinite(high - low)
            for row in self.nudged:
                is_known &= np.abs(at(row) - centre) <= _NUDGE * plain + 1e-13 * np.abs(centre)
        return np.where(is_known, low, np.nan), np.where(is_known, high, np.nan)

    def as_csv(self) -> str:
        kinds = ["fitted", *["refitted"] * len(self.refitted), *["nudged"] * len(self.nudged)]
        rows = np.vstack([self.fitted, self.refitted, self.nudged])
        comments = [f"format = {FORMAT}", f"multiplier = {self.multiplier!r}"]
        return as_csv(["kind of row", *self.names], [kinds, *rows.T], comments)

    @classmethod
    def from_csv(cls, text: str, origin: str) -> Self:
        lines = text.splitlines()
        keys = dict(line[2:].partition(" = ")[::2] for line in lines if line.startswith("# "))
        if keys.get("format", "").isdecimal() and keys["format"] != str(FORMAT):
            cause = f"has format {keys['format']}, and this boilfit reads format {FORMAT}."
            raise InputError(origin, cause, "Upgrade boilfit, or fit again.")
        damaged = InputError(origin, "is not as `fit` wrote it.", "Restore the file, or fit again.")
        try:
            (_, *names), *rows = csv.reader(line for line in lines if line and not line.startswith("#"))
            kinds = np.array([row[0] for row in rows])
            multiplier = float(keys["multiplier"])
            values = np.array([row[1:] for row in rows], dtype=float).reshape(len(rows), len(names))
            fitted, refitted, nudged = (values[kinds == kind] for kind in ("fitted", "refitted", "nudged"))
        except (ValueError, KeyError, csv.Error):
            raise damaged from None
        is_whole = "format" in keys and len(fitted) == 1 and 1 < len(refitted) == len(rows) - 1 - len(nudged)
        if not (is_whole and np.isfinite(values).all() and 0 < multiplier < math.inf):
            raise damaged
        return cls(tuple(names), fitted[0], refitted, nudged, multiplier)


@dataclass(frozen=True)
class Intervals:
    """`constants` has the ends for each free constant, or None, and then `reasons` says why."""

    constants: dict[str, tuple[float, float] | None]
    reasons: dict[str, str]
    sources: int
    effective_sources: float
    seed: int
    replicates: Replicates

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "level": LEVEL,
            "sources": self.sources,
            "effective_sources": self.effective_sources,
            "replicates": len(self.replicates.refitted),
            "seed": self.seed,
            "constants": {name: list(ends) for name, ends in self.constants.items() if ends},
            "unfixed": dict(self.reasons),
        }

    def as_csv(self) -> str:
        return self.replicates.as_csv()


def bootstrap(
    problem: Problem,
    constants: Mapping[str, float],
    groups: Mapping[str, Indices],
    unfixable: Collection[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    anchor: AnchorRows | None = None,
) -> Intervals:
    """The intervals of the constants, and the replicates behind them.

    `constants` are the optimum of `problem`, and `groups` the points of each source.

    Every replicate keeps the `anchor`. What that alone fixes gets no interval.
    """
    sources = list(groups.values())
    space = problem.space
    if len(sources) < LEAST_SOURCES:
        cause = f"need {LEAST_SOURCES} sources or more, and the data has {len(sources)}."
        raise InputError(Place(option="--intervals"), cause, "Name each point's laboratory in a `source` column.")
    start = space.position(constants)
    refitted = _refits(problem.anchored(anchor) if anchor else problem, start, sources, seed, jobs)

    # Kish's effective number: a few large sources among many small ones are few.
    shares = np.array([problem.weights[at].sum() for at in sources])
    effective = float(shares.sum() ** 2 / (shares**2).sum())
    multiplier = math.sqrt(len(sources) / (len(sources) - 1)) * _students_t(max(effective - 1, 2), 1 - _TAIL)

    curvatures = _curvatures(problem, start, sources)
    flat = _flat_directions(curvatures.sum(axis=0))
    lone = [_flat_directions(np.delete(curvatures, index, axis=0).sum(axis=0)) for index in range(len(sources))]
    lone = [directions for directions in lone if len(directions) > len(flat)]
    fitted = np.array([constants[name] for name in space.names], dtype=float)
    steps = _NUDGE * np.vstack([flat, *lone]) * (space.upper - space.lower)
    nudged = np.where(space.is_log, fitted * np.exp(steps * space.is_log), fitted + steps)

    low, high = _constant_ends(fitted, refitted, multiplier)
    doubts = {
        "the data cannot fix it": np.isin(space.names, list(unfixable)) | _moved_by(flat),
        "one source alone fixes it": _moved_by(np.vstack([flat, *lone])),
        "it is on a bound": np.isin(space.names, list(space.on_bounds(constants))),
        "the replicates reach a bound": _share_on_bounds(space, refitted) > _TAIL,
        "any value within its bounds would do": (low <= space.smallest) & (high >= space.largest),
        "the replicates do not move it": ~(high > low),
    }
    ends: dict[str, tuple[float, float] | None] = dict.fromkeys(space.names)
    reasons = {}
    for index, name in enumerate(space.names):
        if reason := next((reason for reason, holds in doubts.items() if holds[index]), None):
            reasons[name] = reason
        else:
            ends[name] = float(max(low[index], space.smallest[index])), float(min(high[index], space.largest[index]))
    replicates = Replicates(space.names, fitted, refitted, nudged, multiplier)
    return Intervals(ends, reasons, len(sources), effective, seed, replicates)


def _students_t(freedom: float, share: float) -> float:
    """A quantile of Student's t. It is kept, as scipy takes as long to import as the replicates take to fit."""

    def quantile() -> float:
        from scipy.special import stdtrit

        return float(stdtrit(freedom, share))

    return float(cache.remember("quantiles", (freedom, share), quantile))


def _refits(problem: Problem, start: Floats, sources: list[Indices], seed: int, jobs: int | None) -> Floats:
    """The constants of each replicate."""
    count = 200 if len(problem) <= 1000 else 100 if len(problem) <= 10_000 else 60
    draws = np.random.default_rng(seed).multinomial(len(sources), np.full(len(sources), 1 / len(sources)), count)

    def refit(times: Indices) -> list[float] | None:
        factors = np.zeros(len(problem))
        for at, drawn in zip(sources, times, strict=True):
            factors[at] = drawn
        kept = np.flatnonzero(factors)
        stages = _SMOOTH if problem.loss.is_squared else _KINKED
        constants, loss = refit_from(problem.subset(kept, factors[kept]), start, stages)
        return list(constants.values()) if loss < FAILED else None

    # On few points a replicate is mostly Python, for which threads would only queue.
    found = map(refit, draws) if len(problem) <= 1000 else in_parallel(refit, list(draws), jobs)
    rows = [row for row in found if row is not None]
    if len(rows) < 2:
        raise InputError(
            Place(option="--intervals"), "the constants give no finite loss.", "Fit the template to this data first."
        )
    return np.array(rows)


def _curvatures(problem: Problem, position: Floats, sources: list[Indices]) -> Floats:
    """Each source's J'WJ, with every constant as a share of its range."""
    slopes = problem.linearise(position)[2] * (problem.space.upper - problem.space.lower)
    slopes = slopes / (np.abs(slopes).max() or 1.0) * np.sqrt(problem.weights)[:, None]
    return np.array([slopes[at].T @ slopes[at] for at in sources])


def _flat_directions(curvature: Floats) -> Floats:
    """The directions that no point fixes, as rows of length 1. The replicates would show no doubt along them."""
    sizes = np.sqrt(np.diag(curvature))
    sizes = np.where(sizes > 0, sizes, 1.0)
    values, vectors = np.linalg.eigh(curvature / np.outer(sizes, sizes))
    flat = vectors.T[values < _FLAT]
    directions: Floats = np.where(np.abs(flat) > 1e-8, flat, 0.0) / sizes
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions


def _moved_by(directions: Floats) -> Mask:
    return np.asarray(np.abs(directions).max(axis=0, initial=0) > 1e-5)


def _share_on_bounds(space: Space, rows: Floats) -> Floats:
    return np.asarray(np.mean((rows <= space.smallest) | (rows >= space.largest), axis=0))


def _constant_ends(fitted: Floats, refitted: Floats, multiplier: float) -> tuple[Floats, Floats]:
    """A prefactor errs by a factor and an exponent by a sum: each gets the scale on which it is less skewed."""
    with np.errstate(all="ignore"):
        shifts = np.array([refitted - fitted, np.log(refitted / fitted)])
        spreads = shifts.std(axis=1, ddof=1)
        skews = np.abs(np.mean((shifts - shifts.mean(axis=1, keepdims=True)) ** 3, axis=1)) / spreads**3
        return _ends(fitted, multiplier * spreads[0], multiplier * spreads[1], skews[1] < skews[0])


def _ends(centre: Floats, plain: Floats, in_log: Floats, is_log: Mask) -> tuple[Floats, Floats]:
    one, other = (np.where(is_log, centre * np.exp(side * in_log), centre + side * plain) for side in (-1, 1))
    return np.minimum(one, other), np.maximum(one, other)
