"""Whether a fit can be used beyond its points, only within them, or gains nothing over a published correlation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from boilfit.analysis.diagnostics.cross_validation import CrossValidation
from boilfit.analysis.diagnostics.edge_validation import EdgeValidation
from boilfit.analysis.diagnostics.straying import Stray
from boilfit.analysis.groups import split
from boilfit.anchoring.verdict import strays
from boilfit.arrays import Floats, Indices
from boilfit.engine.metrics import metrics

Use = Literal["beyond", "within", "published"]

# A refit gains nothing unless its error is lower by this share.
_LEAST_GAIN = 0.05
# It holds beyond its points if the error on the edges is at most this factor, or this many points, above the usual one.
_EDGE_FACTOR = 2.0
_EDGE_POINTS = 3.0


@dataclass(frozen=True)
class BestPublished:
    """The best of the correlations as they were published, on the points that the validation left out."""

    name: str
    mae_pct: float
    # Of whichever is best without each fold. The best of many flatters itself on the points that chose it.
    validated_mae_pct: float


@dataclass(frozen=True)
class Usefulness:
    use: Use
    rival: BestPublished | None
    # Why it is not for use beyond its points.
    limit: Literal["strays", "edges", "untested"] | None


def usefulness_of(
    published: Mapping[str, Floats],
    measured: Floats,
    mae_pct: float | None,
    validation: CrossValidation | None,
    edges: EdgeValidation | None,
    stray: Stray | None,
) -> Usefulness | None:
    """None without a validation. `published` are the rivals' predictions, and `mae_pct` is the fit's own error."""
    on_sources = validation.held_out["mae_pct"] if validation else None
    on_edges = edges.pooled["mae_pct"] if edges else None
    if (quoted := on_edges if on_sources is None else on_sources) is None:
        return None
    if validation and on_sources is not None:
        parts = [split(validation.groups, fold)[1] for fold in validation.folds]
    else:
        parts = [edge.points for edge in edges.edges] if edges else []
    rival = _best_published(published, measured, parts)
    if rival and quoted >= (1 - _LEAST_GAIN) * rival.validated_mae_pct:
        return Usefulness("published", rival, None)
    usual = on_sources or mae_pct or 0.0
    limit: Literal["strays", "edges", "untested"] | None = None
    if stray and strays(stray.as_dict()):
        limit = "strays"
    elif edges is None or on_edges is None:
        limit = "untested"
    elif on_edges > max(_EDGE_FACTOR * usual, usual + _EDGE_POINTS) or edges.notes:
        limit = "edges"
    return Usefulness("within" if limit else "beyond", rival, limit)


def _best_published(
    published: Mapping[str, Floats], measured: Floats, parts: Sequence[Indices]
) -> BestPublished | None:
    counts = {name: metrics(values, measured)["n_points"] for name, values in published.items()}
    names = [name for name, count in counts.items() if count == max(counts.values()) > 0]
    if not names:
        return None

    def best_on(points: Indices) -> str:
        return min(names, key=lambda name: metrics(published[name][points], measured[points])["mae_pct"] or 0.0)

    everywhere = np.arange(len(measured))
    predicted = np.concatenate([published[best_on(np.setdiff1d(everywhere, part))][part] for part in parts])
    best = best_on(everywhere)
    left_out = np.concatenate(parts)
    own = metrics(published[best][left_out], measured[left_out])["mae_pct"]
    validated = metrics(predicted, measured[left_out])["mae_pct"]
    return None if own is None or validated is None else BestPublished(best, own, validated)
