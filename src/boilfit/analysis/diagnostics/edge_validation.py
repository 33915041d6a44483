"""How a refit does on the outer parts of each input's range, when it is fitted without them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from boilfit.analysis.diagnostics.cross_validation import Refitter
from boilfit.analysis.ranges import varies
from boilfit.arrays import Floats, Indices
from boilfit.data.base_inputs import BaseInputs
from boilfit.data.dataset import Dataset
from boilfit.data.meaning import STATE, is_about_a_fluid, may_depend_on
from boilfit.engine.metrics import Metrics, metrics
from boilfit.language.template import Template

_USUAL_SHARE = 0.25
_LEAST_SHARE = 0.1
_MOST_SHARE = 0.6
# Shares of an input's range: a gap that parts two settings of a rig, and the least that an edge must stand out by.
_GAP = 0.2
_LEAST_REACH = 0.05
LEAST_POINTS = 8
_MOST_INPUTS = 6

Side = Literal["low", "high"]


@dataclass(frozen=True)
class Edge:
    input: str
    side: Side
    points: Indices
    # The nearest value among the other points.
    limit: float


@dataclass(frozen=True)
class EdgeValidation:
    edges: list[Edge]
    # For each edge. The constants are None where the refit failed.
    constants: list[dict[str, float] | None]
    predicted: list[Floats]
    measured: list[Floats]

    @cached_property
    def pooled(self) -> Metrics:
        """The metrics over all the edges. A point counts once for each edge that it lies on."""
        return metrics(np.concatenate(self.predicted), np.concatenate(self.measured))

    @property
    def notes(self) -> list[str]:
        failed = int(np.isnan(np.concatenate(self.predicted)).sum())
        return [f"{failed:,} point(s) got no prediction in the extrapolation test, and its errors leave them out."] * (
            failed > 0
        )

    def entries(self) -> list[dict[str, Any]]:
        return [
            {
                "input": edge.input,
                "side": edge.side,
                "limit": edge.limit,
                "metrics": metrics(predicted, measured),
                "constants": constants,
            }
            for edge, constants, predicted, measured in zip(
                self.edges, self.constants, self.predicted, self.measured, strict=True
            )
        ]


def validate_edges(refitter: Refitter, edges: list[Edge]) -> EdgeValidation:
    """Each edge predicted by a refit without it."""
    refits = refitter.without([edge.points for edge in edges])
    measured = [refitter.problem.measured[edge.points] for edge in edges]
    return EdgeValidation(edges, [constants for constants, _ in refits], [values for _, values in refits], measured)


def edges_of(template: Template, dataset: Dataset) -> list[Edge]:
    """Both ends of each condition that varies. The inputs alone decide them."""
    return edges_in(conditions_of(template, dataset)) if len(dataset.points) >= LEAST_POINTS else []


def edges_in(conditions: Mapping[str, Floats]) -> list[Edge]:
    """Both ends of each of these that varies."""
    varied = {name: values for name, values in conditions.items() if varies(name, values)}
    edges = []
    for name, values in list(varied.items())[:_MOST_INPUTS]:
        spaced = np.log(values) if values.min() > 0 and name != "x" else values
        sides: dict[Side, Floats] = {"low": spaced, "high": -spaced}
        for side, signed in sides.items():
            order = np.argsort(signed, kind="stable")
            if count := _outer_count(signed[order]):
                edges.append(Edge(name, side, np.sort(order[:count]), float(values[order[count]])))
    return edges


def conditions_of(template: Template, dataset: Dataset) -> dict[str, Floats]:
    """The values of each condition that may have edges.

    The flow's conditions are tried whether the template uses them or not, so that all forms meet the same edges.
    """
    base_inputs = BaseInputs.of(template, dataset)
    found = {}
    if is_about_a_fluid(template):
        state = [name for name in STATE if name in dataset.points][-1:]
        for name in (*state, "G", "q", "x", "D"):
            is_given = name in dataset.points and name != template.predicts
            if is_given and may_depend_on(name, template):
                found[name] = dataset.optional(name, template)
    found |= {name: base_inputs.values[name] for name in base_inputs.conditions(template)}
    return {name: values for name, values in found.items() if values is not None}


def _outer_count(ordered: Floats) -> int:
    """How many of the lowest values are an edge: up to a gap if there is one, or else a quarter. 0 for no edge."""
    span = ordered[-1] - ordered[0]
    counts = np.arange(1, len(ordered))
    shares = counts / len(ordered)
    gaps = np.diff(ordered) / span
    is_allowed = (shares <= _MOST_SHARE) & (gaps > 0) & (ordered[1:] - ordered[0] >= _LEAST_REACH * span)
    is_large = is_allowed & (shares >= _LEAST_SHARE)
    for is_candidate in (is_large & (gaps >= _GAP), is_large, is_allowed):
        if is_candidate.any():
            return int(counts[is_candidate][np.argmin(np.abs(shares[is_candidate] - _USUAL_SHARE))])
    return 0
