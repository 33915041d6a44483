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
class Usefulness:
    use: Use
    # The best of the correlations as they were published, and its MAE on the points that the validation left out.
    rival: str | None
    rival_mae_pct: float | None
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
    rival, rival_mae_pct = _best_published(published, measured, parts)
    if rival_mae_pct is not None and quoted >= (1 - _LEAST_GAIN) * rival_mae_pct:
        return Usefulness("published", rival, rival_mae_pct, None)
    usual = on_sources or mae_pct or 0.0
    limit: Literal["strays", "edges", "untested"] | None = None
    if stray and strays(stray.as_dict()):
        limit = "strays"
    elif edges is None or on_edges is None:
        limit = "untested"
    elif on_edges > max(_EDGE_FACTOR * usual, usual + _EDGE_POINTS) or edges.notes:
        limit = "edges"
    return Usefulness("within" if limit else "beyond", rival, rival_mae_pct, limit)


def _best_published(
    published: Mapping[str, Floats], measured: Floats, parts: Sequence[Indices]
) -> tuple[str | None, float | None]:
    """The best of the predictions, and the MAE on `parts` of whichever is best without each part.

    The best of many flatters itself on the points that chose it, as a fit does.
    """
    counts = {name: metrics(values, measured)["n_points"] for name, values in published.items()}
    names = [name for name, count in counts.items() if count == max(counts.values()) > 0]
    if not names:
        return None, None

    def best_on(points: Indices) -> str:
        return min(names, key=lambda name: metrics(published[name][points], measured[points])["mae_pct"] or 0.0)

    everywhere = np.arange(len(measured))
    predicted = np.concatenate([published[best_on(np.setdiff1d(everywhere, part))][part] for part in parts])
    return best_on(everywhere), metrics(predicted, measured[np.concatenate(parts)])["mae_pct"]
