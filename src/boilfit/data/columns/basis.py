"""The areas on which a microfin tube's mass flux and heat flux are stated, from the word in `basis`."""

import numpy as np

from boilfit.arrays import Floats
from boilfit.data.points import Points
from boilfit.data.questions import answer
from boilfit.errors import InputError

COLUMN = "basis"
# The inputs that a basis gives. In "root/actual", each has its own word.
CODED = ("basis_of_G", "basis_of_q")
_WORDS = ("root", "tip", "actual", "equivalent")
CURE = f"Write {', '.join(_WORDS[:-1])} or {_WORDS[-1]}. If G and q differ in this, write both, as in actual/root."
_USUAL = {
    "root": "On a plain tube of the diameter at the root of the fins.",
    "tip": "On a plain tube of the diameter at the tips of the fins.",
    "actual": "On the actual flow area and the actual, finned surface.",
    "equivalent": "On a plain tube with the same flow area.",
    "actual/root": "G is on the actual flow area. q and h are on a plain tube of the root diameter.",
    "actual/tip": "G is on the actual flow area. q and h are on a plain tube of the tip diameter.",
}


def code_of(basis: str, name: str) -> float:
    """The value of one of `CODED` for a basis. NaN if that is none."""
    words = [word.strip() for word in basis.lower().split("/")]
    if len(words) > len(CODED) or not set(words) <= set(_WORDS):
        return np.nan
    return 1.0 + _WORDS.index(words[CODED.index(name) % len(words)])


def column_of(points: Points) -> str | None:
    """The name of the column that gives the basis, if there is one."""
    return next((name for name in points.columns if name.lower() == COLUMN), None)


def codes(points: Points, name: str) -> Floats:
    """One of `CODED` at each point. It raises a question if the table does not say."""
    if (column := column_of(points)) is None:
        cause = (
            "does not say on which area its G, q and h are stated. Each correlation for microfin tubes has its own, "
            "and boilfit converts them. Which is yours?"
        )
        answers = [answer(label, points.table, set={COLUMN: basis}) for basis, label in _USUAL.items()]
        raise InputError(points.origin, cause, f'If it differs from row to row, add a column "{COLUMN}".', answers)
    labels, places = np.unique(points.labels(column), return_inverse=True)
    values = np.array([code_of(label, name) for label in labels])[places]
    if (bad := np.isnan(values)).any():
        raise points.invalid(bad, column, lambda index: f'"{labels[places[index]][:40]}" is not a basis.', CURE)
    return values
