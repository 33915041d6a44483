"""A fit's `stray` record in words, for its summary and for its exports."""

from collections.abc import Mapping
from typing import Any

# A prediction strays beyond this factor, and a fit strays if more than this share of its predictions do.
FACTOR = 2.0
_ACCEPTED_PCT = 5.0


def strays(record: Mapping[str, Any]) -> bool:
    return bool(record["share_pct"] > _ACCEPTED_PCT)


def in_words(record: Mapping[str, Any]) -> str:
    """How far the fit is from its reference, with the worst state."""
    share = record["share_pct"]
    states = f"of {record['n_states']:,} conditions that were not measured"
    distance = f"a factor of {FACTOR:g}"
    reference = str(record["reference"]).replace("the consensus", "the consensus of published correlations")
    if strays(record):
        text = f"The fit differs from {reference} by more than {distance} at {share:.1f}% {states}."
    else:
        text = f"The fit is within {distance} of {reference} at {100 - share:.1f}% {states}."
    if record["n_failed"]:
        text += f" At {record['n_failed']:,} of them it has no value, or the wrong sign."
    if record.get("worst_factor"):
        text += f" The largest difference is a factor of {record['worst_factor']:.3g}, at {record['worst_state']}."
    return text
