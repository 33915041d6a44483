"""Gaussian terms fitted to the logarithm of measured over predicted. This knows nothing of templates.

A term is a * exp(-sum over j of ((u_j - c_j) / w_j)^2), where the u are standardised inputs. A row of `terms` holds a,
the centres c and the logarithms of the widths w.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from boilfit.arrays import Floats

# The numbers of terms that are tried. All the terms are refined together at each.
SIZES = (1, 2, 3, 4, 6, 8, 11, 14, 18, 22, 26, 30)
# The absolute error is rounded off below this, so that it has a curvature.
_SMOOTHING = 0.03
# The ridge keeps terms low, near the points and about twice as wide as the points' spread.
_RIDGE_OF_HEIGHT, _RIDGE_OF_CENTRE, _RIDGE_OF_WIDTH = 0.5, 0.04, 0.1
_USUAL_LOG_WIDTH = 0.7
# No term is wider than this, or it would not fade.
_MOST_LOG_WIDTH = 3.0
_CANDIDATES = 80
_CANDIDATE_POINTS = 2000
_STEPS = 6


def sum_of(terms: Floats, u: Floats) -> Floats:
    """The sum of the terms at each column of `u`, which has a row for each input."""
    return np.asarray(terms[:, 0] @ _shapes(terms, u)[0], dtype=float)


def grow(u: Floats, residuals: Floats, weights: Floats, seed: int, sizes: Sequence[int]) -> Iterator[Floats]:
    """The terms at each of `sizes`. The points are in a random order."""
    rng = np.random.default_rng(seed)
    u, residuals, weights = map(_single, (u, residuals, weights))
    terms = np.zeros((0, 2 * len(u) + 1))
    few = slice(_CANDIDATE_POINTS)
    for size in sizes:
        while len(terms) < size:
            left = residuals[few] - sum_of(terms, u[:, few])
            terms = np.vstack([terms, _best_candidate(u[:, few], _single(left), weights[few], rng)])
        terms = _descend(terms, u, residuals, weights, _STEPS)
        yield terms


def refined(terms: Floats, u: Floats, residuals: Floats, weights: Floats, steps: int) -> Floats:
    """The terms after a longer descent, as on more points than they were grown on."""
    return _descend(terms, _single(u), _single(residuals), _single(weights), steps)


def _single(values: Floats) -> Any:
    # Single precision is ample, and twice as fast.
    return np.ascontiguousarray(values, np.float32)


def _shapes(terms: Floats, u: Floats) -> tuple[Floats, Floats]:
    """Each term's shape at each point, and each point's offset from each centre, in widths."""
    count = len(u)
    centres, log_widths = (terms[:, start : start + count, None].astype(u.dtype) for start in (1, 1 + count))
    offsets = (u - centres) * np.exp(-log_widths)
    # Far smaller numbers would be subnormal once they are multiplied, which is very slow.
    return np.exp(-np.minimum(np.einsum("kjn,kjn->kn", offsets, offsets), 20)), offsets


def _best_candidate(u: Floats, left: Floats, weights: Floats, rng: np.random.Generator) -> Floats:
    """Of some random terms, the one that takes most from what is left of the residuals, after a short descent."""
    centres = u[:, rng.integers(u.shape[1], size=_CANDIDATES)].T
    candidates = np.column_stack([np.zeros(_CANDIDATES), centres, 0.5 + 0.6 * rng.normal(size=centres.shape)])
    shapes = _shapes(candidates, u)[0]
    pulls = shapes @ (weights * left.clip(-0.3, 0.3))
    candidates[:, 0] = pulls / ((shapes * shapes) @ weights + 1)
    return _descend(candidates[[np.argmax(candidates[:, 0] * pulls)]], u, left, weights, 3)


def _descend(terms: Floats, u: Floats, residuals: Floats, weights: Floats, steps: int) -> Floats:
    """Levenberg-Marquardt on the smoothed absolute error and the ridge."""
    count = len(u)
    strengths = [_RIDGE_OF_HEIGHT, _RIDGE_OF_CENTRE, _RIDGE_OF_WIDTH]
    ridge = np.tile(np.repeat(strengths, [1, count, count]), len(terms))
    usual = np.tile(np.repeat([0, _USUAL_LOG_WIDTH], [1 + count, count]), len(terms))

    def evaluated(terms: Floats) -> tuple[float, Floats, Floats, Floats]:
        shapes, offsets = _shapes(terms, u)
        errors = terms[:, 0].astype(u.dtype) @ shapes - residuals
        loss = (weights * np.hypot(errors, _SMOOTHING)).sum(dtype=float) + ridge @ (terms.ravel() - usual) ** 2 / 2
        return float(loss), errors, shapes, offsets

    loss, errors, shapes, offsets = evaluated(terms)
    damping = 1e-2
    jacobian = np.empty((*terms.shape, u.shape[1]), u.dtype)
    for _ in range(steps):
        roots = np.sqrt(weights / np.hypot(errors, _SMOOTHING))
        jacobian[:, 0] = shapes * roots
        slopes = (2 * terms[:, :1].astype(u.dtype) * jacobian[:, 0])[:, None] * offsets
        np.multiply(slopes, np.exp(-terms[:, 1 + count :, None]).astype(u.dtype), out=jacobian[:, 1 : 1 + count])
        np.multiply(slopes, offsets, out=jacobian[:, 1 + count :])
        rows = jacobian.reshape(terms.size, -1)
        curvature = rows @ rows.T + np.diag(ridge)
        gradient = rows @ (roots * errors) + ridge * (terms.ravel() - usual)
        for _ in range(8):
            step = np.linalg.solve(curvature + damping * np.diag(np.diag(curvature)), gradient)
            tried = terms - step.reshape(terms.shape)
            tried[:, 1 + count :] = tried[:, 1 + count :].clip(-_MOST_LOG_WIDTH, _MOST_LOG_WIDTH)
            if (outcome := evaluated(tried))[0] < loss:
                terms = tried
                loss, errors, shapes, offsets = outcome
                damping /= 5
                break
            damping *= 5
        else:
            break
    return terms
