"""All that is done to measured points before the last fit: choosing the form, and correcting it.

A validation repeats the whole procedure without the points that it leaves out, so its errors include both steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from boilfit.analysis.choosing import Choice, Chooser, Map, in_turn
from boilfit.analysis.correction.correct import Correction, corrected
from boilfit.analysis.correction.inputs import Coordinates, coordinates_of
from boilfit.analysis.diagnostics.cross_validation import sources_to_hold_out
from boilfit.analysis.diagnostics.edge_validation import LEAST_POINTS, conditions_of, edges_in
from boilfit.analysis.diagnostics.physical_checks import physical_checks
from boilfit.anchoring.anchor import Anchor
from boilfit.arrays import Indices, Labels
from boilfit.data.dataset import Dataset
from boilfit.engine.problem import Problem
from boilfit.errors import InputError, for_command, listed
from boilfit.fitting.build_problem import build_anchor, build_problem
from boilfit.fitting.refit import quick_fit
from boilfit.fitting.settings import Settings
from boilfit.language.template import Template

# A correction is tried unasked on at least so many points and sources.
_POINTS_TO_CORRECT = 300
_SOURCES_TO_CORRECT = 5
_RUNS_BEFORE_CORRECTING = 2
# Without sources, a correction is validated on this many blocks of rows.
_BLOCKS = 6


@dataclass(frozen=True)
class Prepared:
    """What is left to fit. `problem` is of all the points, and `form` is its template before any correction."""

    problem: Problem
    anchor: Anchor | None
    form: Template
    choice: Choice | None = None
    correction: Correction | None = None


@dataclass(frozen=True)
class Procedure:
    dataset: Dataset
    settings: Settings
    # None where the user names the template.
    chooser: Chooser | None
    # By a template's name, for each that may be corrected.
    coordinates: Mapping[str, Coordinates]

    @classmethod
    def correcting(cls, template: Template, dataset: Dataset, settings: Settings) -> Self:
        """The procedure that corrects the user's own choice of template."""
        return cls(dataset, settings, None, {template.name: coordinates_of(template, dataset, settings.groups)})

    @classmethod
    def choosing(cls, templates: Sequence[Template], dataset: Dataset, settings: Settings) -> Self:
        """The procedure that chooses among those of the templates that have a value at every point."""
        count = len(dataset.points)
        if count < LEAST_POINTS:
            cause = f"has {count} points, and choosing a correlation needs at least {LEAST_POINTS}."
            cure = "Use `boilfit rank` to find the best published correlation, and use that as it is."
            raise InputError(dataset.points.origin, cause, cure)
        # What is assumed for a form that is not chosen is not worth a note.
        aside = Dataset(dataset.points)
        problems = _problems(templates, aside, dataset, settings)
        has_enough = count >= _POINTS_TO_CORRECT and len(sources_to_hold_out(dataset)) >= _SOURCES_TO_CORRECT
        is_corrected = settings.corrects if settings.corrects is not None else has_enough
        coordinates = {
            name: coordinates_of(problem.template, aside, settings.groups)
            for name, problem in (problems.items() if is_corrected else ())
        }
        forms = [problem.template for problem in problems.values()]
        by_fluid = {name for form in forms for name in form.by_fluid if name not in dataset.points}
        inputs = [*(form.inputs for form in forms), *(found.inputs for found in coordinates.values())]
        also = sorted({name for names in inputs for name in names} - by_fluid)
        shared = build_anchor(forms[0], aside, settings, also)
        assert shared
        anchors = {
            form.name: shared if shared.reference.is_consensus else build_anchor(form, aside, settings, also) or shared
            for form in forms
        }
        conditions = conditions_of(forms[0], aside)

        def edges_among(points: Indices) -> list[Indices]:
            edges = edges_in({name: values[points] for name, values in conditions.items()})
            return [points[edge.points] for edge in edges] if len(points) >= LEAST_POINTS else []

        def has_faults(template: Template) -> bool:
            return bool(physical_checks(template, aside))

        sources = dataset.points.labels("source") if "source" in dataset.points else None
        chooser = Chooser(problems, anchors, sources, edges_among, has_faults, settings.seed)
        return cls(dataset, settings, chooser, coordinates)

    def prepare(self, problem: Problem | None, anchor: Anchor | None, points: Indices, each: Map = in_turn) -> Prepared:
        """What the measured values at `points` lead to. `problem` and `anchor` are the user's template's."""
        choice = None
        if self.chooser:
            choice = self.chooser.choose(points, each)
            problem, anchor = self.chooser.problems[choice.chosen.name], self.chooser.anchors[choice.chosen.name]
        assert problem is not None
        prepared = Prepared(problem, anchor, problem.template, choice)
        if (coordinates := self.coordinates.get(problem.template.name)) is None:
            return prepared
        part = problem.subset(points)
        constants = quick_fit(anchor.anchored(part) if anchor else part, self.settings.seed, _RUNS_BEFORE_CORRECTING)
        if constants is None:
            return prepared
        correct = partial(corrected, problem, constants, points, coordinates, self._sources())
        (correction,) = each(correct, [self.settings.seed], "Correcting")
        return replace(prepared, problem=correction.problem, correction=correction)

    def inputs_for(self, template: Template) -> list[str]:
        """The inputs that a correction of the template may need."""
        return list(self.coordinates[template.name].inputs) if template.name in self.coordinates else []

    def _sources(self) -> Labels:
        points = self.dataset.points
        if sources_to_hold_out(self.dataset):
            return points.labels("source")
        return (np.arange(len(points)) * _BLOCKS // len(points)).astype(str).astype(object)


def _problems(
    templates: Sequence[Template], aside: Dataset, dataset: Dataset, settings: Settings
) -> dict[str, Problem]:
    """The problem of each template that the data can give one. `dataset` gets a note of the others."""
    problems = {}
    errors = {}
    for template in templates:
        try:
            problems[template.name] = build_problem(template, aside, settings.loss, settings.weight)
        except InputError as error:
            errors[template.name] = error
    if not problems:
        raise next(iter(errors.values()))
    if 2 * len(errors) > len(templates):
        cause = for_command(next(iter(errors.values())))
        dataset.note(
            f"Only {len(problems)} of the {len(templates)} published forms can be fitted to all the points: "
            f"{listed(problems)}. One of the others stops at this. {cause.without_cure} {cause.cure}"
        )
    return problems
