"""The error that fit with no template quotes, and its prediction intervals, against fresh sources. 20 minutes."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import boilfit
from benchmarks.anchor import mae_on
from benchmarks.synthetic_rigs import H, laboratories
from benchmarks.timing import report, report_between
from boilfit.data import units

# The design was chosen on seeds from 1000 up.
SEEDS = range(60)
EDGE_SEEDS = SEEDS[:24]
FRESH_SOURCES = 30
EDGES = ("G [kg/m2s]", "q [W/m2]", "x", "D [m]")


def coverage_and_width(fit: boilfit.Fit, points: pd.DataFrame, header: str) -> tuple[float, float]:
    """The percent of the points inside their prediction intervals, and the median half-width in percent."""
    found = boilfit.predict(fit, points, prediction_intervals=True)
    assert found.prediction_low is not None and found.prediction_high is not None
    measured = units.conversion(header.partition("[")[2].rstrip("]")).to_si(points[header].to_numpy())
    is_inside = (found.prediction_low <= measured) & (measured <= found.prediction_high)
    half_widths = (found.prediction_high - found.prediction_low) / (2 * found.predicted)
    return 100 * float(is_inside.mean()), 100 * float(np.nanmedian(half_widths))


def tests_of(seed: int) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """The points to fit and to predict: 4 to 12 sources and fresh ones, then the same without an edge and that edge."""
    count = 4 + seed % 9
    table = laboratories(seed, count + FRESH_SOURCES)
    known = table[table["source"] < count]
    yield known, table[table["source"] >= count]
    values = known[EDGES[seed % len(EDGES)]] * (1 if seed % 8 < 4 else -1)
    is_edge = values >= values.quantile(0.8)
    yield known[~is_edge], known[is_edge]


def main() -> None:
    warnings.simplefilter("ignore", boilfit.DataWarning)
    ratios, on_sources, on_edges = [], [], []
    for seed in SEEDS:
        (known, fresh), (inner, edge) = tests_of(seed)
        fit = boilfit.fit(known, runs=4, progress=False)
        assert fit.held_out and fit.held_out["mae_pct"]
        ratios.append(fit.held_out["mae_pct"] / mae_on(fit, fresh))
        on_sources.append(coverage_and_width(fit, fresh, H))
        if seed in EDGE_SEEDS:
            on_edges.append(coverage_and_width(boilfit.fit(inner, runs=4, progress=False), edge, H))
    spread = f"{len(SEEDS)} synthetic databases; quartiles {np.quantile(ratios, [0.25, 0.75]).round(2)}"
    report_between("median of the quoted MAE over that on fresh sources", float(np.median(ratios)), 0.85, 1.2, spread)
    held, width = np.mean(on_sources, axis=0)
    report_between("percent of fresh sources' points in the interval", held, 85, 95, f"half-width {width:.1f}%")
    held, width = np.mean(on_edges, axis=0)
    report("percent of the edges' points in the interval", held, 80, f"half-width {width:.1f}%")
