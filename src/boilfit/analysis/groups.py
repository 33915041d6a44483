"""Ways to split the points: by label, by band of quality, into series and into folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from boilfit.arrays import Floats, Indices, Labels
from boilfit.data.dataset import Dataset
from boilfit.errors import InputError, Place, did_you_mean, listed
from boilfit.rig.flow_maps import MAPS

_QUALITY_BANDS = np.array(["x < 0.3", "0.3 <= x < 0.7", "x >= 0.7"], dtype=object)
_QUALITY_EDGES = (0.3, 0.7)

# Within a series a setting drifts by a few percent, and between series it steps by more.
_SERIES_GAP = 0.03
_SERIES_SPREAD = 0.12
_SERIES_LEAST = 4


def by_label(labels: Labels) -> dict[str, Indices]:
    """The points of each label, in order of first appearance."""
    found: dict[str, list[int]] = {}
    for index, label in enumerate(labels.tolist()):
        found.setdefault(label, []).append(index)
    return {label: np.array(indices) for label, indices in found.items()}


def usual_groups(dataset: Dataset, also: Sequence[str] = ()) -> dict[str, dict[str, Indices]]:
    """By source, fluid and quality, as far as the data has them, and by the columns in `also`."""
    points = dataset.points
    groups = {name: by_label(points.labels(name)) for name in ("source", "fluid") if name in points}
    if (x := dataset.optional("x")) is not None:
        bands = by_label(_QUALITY_BANDS[np.digitize(x, _QUALITY_EDGES)])
        groups["quality"] = {band: bands[band] for band in _QUALITY_BANDS if band in bands}
    for name in also:
        if name not in groups:
            groups[name] = by_column(dataset, name)
    return groups


def by_column(dataset: Dataset, name: str) -> dict[str, Indices]:
    """The points of each value of a column.

    A flow pattern is worked out where the table has no such column.
    """
    points = dataset.points
    maps = {flow_map.column: flow_map for flow_map in MAPS.values()}
    if name not in points:
        if name in maps:
            return by_label(maps[name].classify(dataset))
        cure = f"{did_you_mean(name, [*points.columns, *maps])}The columns are: {listed(points.columns, 30)}."
        raise InputError(Place(option="--by", value=name), f'{points.origin} has no column "{name}".', cure)
    return by_label(points.labels(name))


@dataclass(frozen=True)
class Series:
    """A sweep of quality at one setting. `indices` are in order of quality."""

    # Its source and its fluid.
    name: str
    # The mean of each condition, in SI.
    settings: Mapping[str, float]
    indices: Indices


def longest_series(dataset: Dataset, most: int | None = None) -> list[Series]:
    """The longest series of each source, then the second longest of each, and so on."""
    points = dataset.points
    x = dataset.optional("x")
    settings = {name: values for name in ("G", "q", "D", "p_sat") if (values := dataset.optional(name)) is not None}
    if x is None or "G" not in settings:
        return []
    labels = [points.labels(name) for name in ("source", "fluid") if name in points]
    names = np.array([", ".join(row) for row in zip(*labels, strict=True)] or [""] * len(points), dtype=object)
    found = []
    for name, indices in by_label(names).items():
        parts = [indices]
        for values in settings.values():
            parts = [piece for part in parts for piece in _split(part, values) if len(piece) >= _SERIES_LEAST]
        steady = [
            part
            for part in parts
            if np.ptp(x[part]) > 0
            and all(np.ptp(setting[part]) <= _SERIES_SPREAD * setting[part].max() for setting in settings.values())
        ]
        found += [(place, name, part) for place, part in enumerate(sorted(steady, key=len, reverse=True))]
    found.sort(key=lambda candidate: (candidate[0], -len(candidate[2])))
    return [
        Series(name, {key: float(values[part].mean()) for key, values in settings.items()}, part[np.argsort(x[part])])
        for _, name, part in found[:most]
    ]


def _split(indices: Indices, values: Floats) -> list[Indices]:
    ordered = indices[np.argsort(values[indices], kind="stable")]
    return np.split(ordered, 1 + np.flatnonzero(np.diff(values[ordered]) > _SERIES_GAP * values[ordered][1:]))


MOST_FOLDS = 20
# For a held-out error or a bootstrap.
LEAST_SOURCES = 3


def folds_of(groups: Mapping[str, Indices], most: int = MOST_FOLDS) -> list[list[str]]:
    """One group a fold, or `most` folds of about equal size. It depends on the labels and their counts alone."""
    if len(groups) <= most:
        return [[label] for label in groups]
    folds: list[list[str]] = [[] for _ in range(most)]
    sizes = np.zeros(most)
    for label in sorted(groups, key=lambda label: -len(groups[label])):
        smallest = int(np.argmin(sizes))
        folds[smallest].append(label)
        sizes[smallest] += len(groups[label])
    return folds


def split(groups: Mapping[str, Indices], fold: list[str]) -> tuple[Indices, Indices]:
    """The points to fit, and those held out."""
    held = np.concatenate([groups[label] for label in fold])
    return np.setdiff1d(np.concatenate(list(groups.values())), held), np.sort(held)
