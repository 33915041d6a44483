"""How a refit does on sources that it was not fitted to."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from boilfit.analysis.groups import LEAST_SOURCES, MOST_FOLDS, by_label, folds_of, split
from boilfit.anchoring.anchor import Anchor
from boilfit.arrays import Floats, Indices
from boilfit.data.dataset import Dataset
from boilfit.data.properties.saturation import identity_of
from boilfit.engine.metrics import Metrics, metrics
from boilfit.engine.problem import Problem
from boilfit.fitting.build_problem import build_problem
from boilfit.fitting.refit import quick_fit
from boilfit.fitting.settings import Settings
from boilfit.fitting.threads import in_parallel

if TYPE_CHECKING:
    from boilfit.analysis.procedure import Procedure

RUNS_A_FOLD = 2
_SAME_TUBE = 1.02

# Passes the items on, given how many there are, and may show progress meanwhile.
Track = Callable[[Iterator[Any], int], Iterable[Any]]


@dataclass(frozen=True)
class CrossValidation:
    by: str
    groups: Mapping[str, Indices]
    folds: list[list[str]]
    # A fold's constants owe nothing to its own points. None where the refit failed.
    constants: list[dict[str, float] | None]
    measured: Floats
    # Each point's prediction from the fold that held it out.
    predicted: Floats
    notes: list[str]

    @cached_property
    def held_out(self) -> Metrics:
        return metrics(self.predicted, self.measured)

    def metrics_of(self, label: str, predicted: Floats | None = None) -> Metrics:
        at = self.groups[label]
        return metrics((self.predicted if predicted is None else predicted)[at], self.measured[at])

    def entries(self) -> list[dict[str, Any]]:
        """One a group. Groups that were held out together share a fold and its constants."""
        fold_of = {label: index for index, fold in enumerate(self.folds) for label in fold}
        return [
            {
                "source": label,
                "fold": fold_of[label] + 1,
                "metrics": self.metrics_of(label),
                "constants": self.constants[fold_of[label]],
            }
            for label in self.groups
        ]


@dataclass(frozen=True)
class Refitter:
    """Refits a problem without some of its points. Nothing that was measured at those reaches the refit."""

    problem: Problem
    anchor: Anchor | None
    # Its `runs` counts those of one refit.
    settings: Settings
    notes: tuple[str, ...]
    track: Track
    # What is done before each refit, if anything: choosing the form, or correcting it.
    procedure: "Procedure | None" = None

    @classmethod
    def of(cls, problem: Problem, dataset: Dataset, settings: Settings, anchor: Anchor | None, track: Track) -> Self:
        template = problem.template
        if not template.fit:
            return cls(problem, anchor, settings, (), track)
        # An earlier fit's values may have come from these very points, and a start from them would leak.
        blind = build_problem(template.with_starts({}), dataset, settings.loss, settings.weight)
        leak = "The template is itself a fit. If that saw these points, {} the cross-validated error too low."
        if anchor and not anchor.reference.is_consensus:
            return cls(blind, anchor, settings, (leak.format("pulling towards it makes"),), track)
        has_fixed = (
            len(template.free) < len(template.constants) or template.fit.get("correction", {}).get("n_terms", 0) > 0
        )
        return cls(blind, anchor, settings, (leak.format("its fixed constants may make"),) * has_fixed, track)

    def without(self, parts: Sequence[Indices]) -> list[tuple[dict[str, float] | None, Floats]]:
        """For each part: the constants fitted to the other points, or None, and what they predict for the part."""

        def refit(held: Indices) -> tuple[dict[str, float] | None, Floats]:
            problem, anchor = self.problem, self.anchor
            points = np.setdiff1d(np.arange(len(problem)), held)
            if self.procedure:
                prepared = self.procedure.prepare(problem, anchor, points)
                problem, anchor = prepared.problem, prepared.anchor
            rest = problem.subset(points)
            constants = quick_fit(anchor.anchored(rest) if anchor else rest, self.settings.seed, self.settings.runs)
            if constants is None:
                return None, np.full(len(held), np.nan)
            return constants, problem.subset(held).predict(constants)

        return list(self.track(in_parallel(refit, parts, self.settings.jobs), len(parts)))


def cross_validate(
    refitter: Refitter, by: str, groups: Mapping[str, Indices], most_folds: int = MOST_FOLDS
) -> CrossValidation:
    """Each of `groups` predicted by a refit without it."""
    folds = folds_of(groups, most_folds)
    notes = list(refitter.notes)
    measured = refitter.problem.measured
    parts = [split(groups, fold)[1] for fold in folds]
    refits = refitter.without(parts)
    predicted = np.full(len(measured), np.nan)
    for held, (_, values) in zip(parts, refits, strict=True):
        predicted[held] = values
    if failed := int(np.isnan(predicted).sum()):
        notes.append(f"{failed:,} point(s) got no prediction in the cross-validation, and its errors leave them out.")
    return CrossValidation(by, groups, folds, [constants for constants, _ in refits], measured, predicted, notes)


def sources_to_hold_out(dataset: Dataset) -> dict[str, Indices]:
    """The points of each source, or nothing where the sources are too few."""
    groups = by_label(dataset.points.labels("source")) if "source" in dataset.points else {}
    return groups if len(groups) >= LEAST_SOURCES else {}


def is_one_rig(dataset: Dataset) -> bool:
    """Whether all the points are of one fluid in one tube, as far as the data says."""
    diameters = dataset.optional("D") if is_one_fluid(dataset) else None
    return diameters is not None and bool(diameters.max() <= _SAME_TUBE * diameters.min())


def is_one_fluid(dataset: Dataset) -> bool:
    points = dataset.points
    return "fluid" in points and len({identity_of(label) for label in set(points.labels("fluid"))}) == 1
