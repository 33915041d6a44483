"""The points on the maps, and the sets of conditions at which the maps are drawn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boilfit.arrays import Floats, Indices, Labels, Mask
from boilfit.data.dataset import Dataset
from boilfit.data.points import Column, Points
from boilfit.rig.flow_maps import NO_PATTERN, FlowMap

MOST_PANELS = 6
# How far a point's diameter, pressure and heat flux may be from those at the centre of its panel.
_REACH = np.log([1.02, 1.05, 1.10])
_MOST_CENTRES = 200


@dataclass(frozen=True)
class Panel:
    title: str
    members: Indices


@dataclass(frozen=True)
class MapResult:
    dataset: Dataset
    maps: Sequence[FlowMap]
    # By the map's name.
    patterns: dict[str, Labels]
    panels: list[Panel]

    def counts(self, flow_map: FlowMap) -> dict[str, int]:
        found = Counter(self.patterns[flow_map.name].tolist())
        return {name: found[name] for name in (*(pattern.name for pattern in flow_map.patterns), NO_PATTERN)}

    def not_drawn(self) -> dict[str, list[int]]:
        """The rows of each file that no panel shows."""
        points = self.dataset.points
        left = np.ones(len(points), dtype=bool)
        for panel in self.panels:
            left[panel.members] = False
        rows: dict[str, list[int]] = {}
        for index in np.flatnonzero(left).tolist():
            rows.setdefault(points.origin_of(index), []).append(int(points.table.rows[index]))
        return rows

    def with_patterns(self) -> Points:
        points = self.dataset.points
        added = {flow_map.column: Column(flow_map.column, None, self.patterns[flow_map.name]) for flow_map in self.maps}
        return replace(points, columns={**points.columns, **added})

    def as_dict(self) -> dict[str, Any]:
        rows = self.not_drawn()
        return {
            "n_points": len(self.dataset.points),
            "counts": {flow_map.name: self.counts(flow_map) for flow_map in self.maps},
            "patterns": {name: labels.tolist() for name, labels in self.patterns.items()},
            "panels": [{"title": panel.title, "n_points": len(panel.members)} for panel in self.panels],
            "not_drawn": [{"file": file, "rows": rows[file]} for file in rows],
            "notes": self.dataset.notes,
        }


def place_on_maps(dataset: Dataset, maps: Sequence[FlowMap]) -> MapResult:
    patterns = {flow_map.name: flow_map.classify(dataset) for flow_map in maps}
    for flow_map in maps:
        if flow_map.column in dataset.points:
            dataset.note(f"{dataset.points.place(flow_map.column)} is calculated again.")
    has_pattern = np.logical_or.reduce([labels != NO_PATTERN for labels in patterns.values()])
    return MapResult(dataset, maps, patterns, _panels(dataset, has_pattern))


def _panels(dataset: Dataset, wanted: Mask) -> list[Panel]:
    points = dataset.points
    p_sat = dataset.optional("p_sat")
    D = dataset.built_in("D")
    q = dataset.built_in("q")
    fluids = points.labels("fluid") if "fluid" in points else np.full(len(points), "", dtype=object)
    # A table that brings its own properties may have no pressure, which the vapour's density follows.
    settings = np.column_stack([D, dataset.built_in("rho_v") if p_sat is None else p_sat, q + 1])
    # Fluids are set further apart than any reach.
    places = np.column_stack([np.log(settings) / _REACH, 10 * np.unique(fluids, return_inverse=True)[1]])
    left = np.flatnonzero(wanted)
    panels = list[Panel]()
    while len(left) and len(panels) < MOST_PANELS:
        is_member = _densest(places[left])
        members = left[is_member]
        left = left[~is_member]
        parts = [
            fluids[members[0]],
            f"{np.median(D[members]) * 1e3:.4g} mm",
            "" if p_sat is None else f"{np.median(p_sat[members]) / 1e5:.3g} bar",
            f"{np.median(q[members]) / 1e3:.3g} kW/m²",
        ]
        panels.append(Panel(", ".join(filter(None, parts)), members))
    return panels


def _densest(places: Floats) -> Mask:
    """The largest set within 1 of a point, trying a point from each of the fullest cells."""
    _, firsts, counts = np.unique(np.round(places), axis=0, return_index=True, return_counts=True)
    centres = places[firsts[np.argsort(-counts, kind="stable")[:_MOST_CENTRES]]]
    return np.asarray(max(((np.abs(places - centre) <= 1).all(axis=1) for centre in centres), key=np.count_nonzero))
