"""All that is known of how far a fit can be trusted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boilfit.analysis.diagnostics.bootstrap import Intervals, bootstrap
from boilfit.analysis.diagnostics.cross_validation import (
    RUNS_A_FOLD,
    CrossValidation,
    Refitter,
    Track,
    cross_validate,
    sources_to_hold_out,
)
from boilfit.analysis.diagnostics.edge_validation import EdgeValidation, conditions_of, edges_of, validate_edges
from boilfit.analysis.diagnostics.identifiability import Identifiability, identify
from boilfit.analysis.diagnostics.physical_checks import physical_checks
from boilfit.analysis.diagnostics.prediction_intervals import Calibration, LeftOut, calibrate
from boilfit.analysis.diagnostics.straying import Stray, reference_of, stray_of
from boilfit.analysis.diagnostics.usefulness import Usefulness, usefulness_of
from boilfit.analysis.groups import LEAST_SOURCES, MOST_FOLDS, split
from boilfit.analysis.procedure import Procedure
from boilfit.analysis.ranges import varies
from boilfit.arrays import Floats
from boilfit.data.meaning import STATE, is_published
from boilfit.errors import InputError, for_command
from boilfit.fitting.fit import FitResult
from boilfit.fitting.settings import Settings

# Each fold repeats the choosing and the correcting, so there are fewer.
_FOLDS_OF_A_PROCEDURE = 8


@dataclass(frozen=True)
class Diagnostics:
    identified: Identifiability
    physical: list[str]
    stray: Stray | None
    validation: CrossValidation | None = None
    edges: EdgeValidation | None = None
    intervals: Intervals | None = None
    calibration: Calibration | None = None
    usefulness: Usefulness | None = None
    # Why there is no validation, if there is none.
    why_not: str = ""

    def record(self) -> dict[str, Any]:
        """The findings as plain values, for JSON and for `[fit]`."""
        return {
            "held_out": self.validation and dict(self.validation.held_out),
            "beyond": self.edges and dict(self.edges.pooled),
            "use": self.usefulness and self.usefulness.use,
            "stray": self.stray and self.stray.as_dict(),
            "intervals": self.intervals and self.intervals.as_dict(),
            "standard_errors": {
                name: error for name, error in self.identified.standard_errors.items() if error is not None
            },
            "redundancies": self.identified.sentences,
            "physical_checks": self.physical,
        }


def assess(result: FitResult) -> Diagnostics:
    """The diagnostics that need no refit."""
    problem = result.problem
    identified = identify(problem, result.constants, result.dataset)
    starts = result.form.values() if result.form.has_values else {}
    physical = physical_checks(problem.template.with_values(result.constants), result.dataset, starts)
    reference = reference_of(result)
    return Diagnostics(identified, physical, stray_of(result, reference) if reference else None)


def with_refits(
    diagnostics: Diagnostics, result: FitResult, track: Track, procedure: Procedure | None = None
) -> Diagnostics:
    """The diagnostics, with the errors on the edges and on held-out sources, and all that follows from those."""
    dataset = result.dataset
    settings = result.settings
    sources = sources_to_hold_out(dataset)
    if not sources:
        why_not = f"Cross-validation needs a source column with {LEAST_SOURCES} or more sources."
        diagnostics = replace(diagnostics, why_not=why_not)
    if settings.no_validate:
        return replace(diagnostics, why_not=diagnostics.why_not or "Validation was turned off.")
    try:
        refitter = refitter_of(result, settings.for_refits(RUNS_A_FOLD), track, procedure)
        if edges := edges_of(result.form, dataset):
            diagnostics = replace(diagnostics, edges=validate_edges(refitter, edges))
        if sources:
            folds = _FOLDS_OF_A_PROCEDURE if procedure else MOST_FOLDS
            diagnostics = replace(diagnostics, validation=cross_validate(refitter, "source", sources, folds))
    except InputError as error:
        # The fit itself is sound, and must not be lost.
        return replace(
            diagnostics,
            why_not=f"There is no cross-validation, since it failed in one fold: {for_command(error).cause}",
        )
    problem = result.problem
    if sources:
        anchor = result.pull.rows if result.pull else None
        unfixable = diagnostics.identified.unfixable
        intervals = bootstrap(problem, result.constants, sources, unfixable, settings.seed, settings.jobs, anchor)
        diagnostics = replace(diagnostics, intervals=intervals)
    tests = diagnostics.validation, diagnostics.edges
    published = _published(result, procedure)
    usefulness = usefulness_of(
        published, problem.measured, result.metrics["mae_pct"], *tests, _telling(diagnostics, result)
    )
    return replace(diagnostics, usefulness=usefulness, calibration=_calibration(diagnostics, result))


def refitter_of(result: FitResult, settings: Settings, track: Track, procedure: Procedure | None) -> Refitter:
    """What repeats the fit without some points, from the template as it was before any of them were seen."""
    problem = result.problem.for_template(result.form) if result.uncorrected else result.problem
    return replace(Refitter.of(problem, result.dataset, settings, result.anchor, track), procedure=procedure)


def _published(result: FitResult, procedure: Procedure | None) -> dict[str, Floats]:
    """The predictions of the constants that a user could take in place of the fit."""
    if procedure and procedure.chooser:
        return {name: problem.predict({}) for name, problem in procedure.chooser.problems.items()}
    # An earlier fit has seen its own points, and would always seem as good.
    return {} if result.predicted_before is None or result.form.fit else {result.form.name: result.predicted_before}


def _telling(diagnostics: Diagnostics, result: FitResult) -> Stray | None:
    """How far the fit strays, unless that is only from a user's guess of the constants."""
    stray = diagnostics.stray
    return stray if stray and (stray.reference.is_consensus or is_published(result.form)) else None


def _calibration(diagnostics: Diagnostics, result: FitResult) -> Calibration | None:
    dataset = result.dataset
    conditions = conditions_of(result.problem.template, dataset)
    held = {name: float(np.median(values)) for name, values in conditions.items() if not varies(name, values)}
    # These two tell the saturated state and the fluid apart, whichever way a table gives them.
    of_fluid = {name: dataset.optional(name) for name in ("p_r", "M") if not conditions.keys().isdisjoint(STATE)}
    if of_fluid and all(values is not None for values in of_fluid.values()):
        conditions = {name: values for name, values in conditions.items() if name not in STATE}
        conditions |= {name: values for name, values in of_fluid.items() if values is not None}
    validation, edges = diagnostics.validation, diagnostics.edges
    parts = [split(validation.groups, fold)[1] for fold in validation.folds] if validation else []
    folds = [LeftOut(points, validation.predicted[points]) for points in parts] if validation else []
    outer = (
        [LeftOut(edge.points, values) for edge, values in zip(edges.edges, edges.predicted, strict=True)]
        if edges
        else []
    )
    n_sources = diagnostics.intervals.effective_sources if diagnostics.intervals else 1
    return calibrate(conditions, held, result.problem.measured, folds, outer, n_sources)
