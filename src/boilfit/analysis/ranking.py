"""Templates scored on one table, best first. Nothing is compiled unless they are refitted."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from boilfit.analysis.groups import usual_groups
from boilfit.analysis.ranges import count_past_dryout, outside_range
from boilfit.analysis.scoring import Score, note_measured_zeros, score
from boilfit.arrays import Floats, Indices, Mask
from boilfit.data.columns import basis
from boilfit.data.columns.plausibility import checked_column
from boilfit.data.dataset import Dataset
from boilfit.data.inspection import unrecognised
from boilfit.data.meaning import STATE, built_in, is_about_a_fluid, predicted_in_si, predicts_built_in
from boilfit.engine.metrics import Metrics, metrics
from boilfit.errors import InputError, for_command
from boilfit.fitting.settings import Settings
from boilfit.fluids.quantities import QUANTITIES, kind_of, with_parts
from boilfit.language.template import Geometry, Process, Template

_FOLDS = 6
# The points that are compared are at least this share of those at which the median template has a value.
_LEAST_COMPARED_SHARE = 0.8

# Why a template that was scored has no place in the order.
Apart = Literal["unconfirmed", "too few points"]


@dataclass(frozen=True)
class Refitted:
    template: Template
    # On points that were left out of other refits: "sources", or the "edges" of the ranges.
    held_out: Metrics | None
    held_out_by: str | None


@dataclass(frozen=True)
class RankedTemplate:
    name: str
    template: Template
    # At all the points.
    score: Score
    # None where the template states no range that the data can answer.
    outside_range_pct: float | None
    outside_by: dict[str, float]
    # Of the template's own constants, when `metrics` are those of a refit.
    metrics_before: Metrics | None
    held_out: Metrics | None = None
    held_out_by: str | None = None
    # The points on which the templates are compared. None for all.
    compared: Mask | None = None
    apart: Apart | None = None

    @cached_property
    def compared_score(self) -> Score:
        if self.compared is None:
            return self.score
        return Score(np.where(self.compared, self.score.predicted, np.nan), self.score.measured)

    @property
    def metrics(self) -> Metrics:
        return self.compared_score.metrics

    @property
    def predicted_in_si(self) -> Floats:
        return predicted_in_si(self.score.predicted, self.template)

    @property
    def n_failed(self) -> int:
        """How many points have a measured value and no prediction."""
        return int((np.isnan(self.score.predicted) & (self.score.measured != 0)).sum())

    @property
    def held_out_mae_pct(self) -> float | None:
        return self.held_out["mae_pct"] if self.held_out else None


@dataclass(frozen=True)
class Skipped:
    cause: str
    cure: str
    # The inputs that it needs, and for which the data has no column.
    lacks: list[str]

    @property
    def reason(self) -> str:
        return f"{self.cause} {self.cure}"


@dataclass(frozen=True)
class RankingResult:
    dataset: Dataset
    predicts: str
    # None where no template states one.
    process: Process | None
    geometry: Geometry | None
    # In SI.
    measured: Floats
    # The order, and then those that stand apart from it.
    entries: list[RankedTemplate]
    skipped: dict[str, Skipped]
    groups: dict[str, dict[str, Indices]]
    # Of the refits. None where the templates are ranked as they stand.
    settings: Settings | None

    @property
    def is_refitted(self) -> bool:
        return self.settings is not None

    @property
    def is_anchored(self) -> bool:
        return bool(self.settings and self.settings.is_anchored)

    @property
    def order(self) -> list[RankedTemplate]:
        return [entry for entry in self.entries if not entry.apart]

    @property
    def n_left_out(self) -> int:
        """How many points the comparison leaves out, because a template has no value there."""
        compared = self.entries[0].compared
        return 0 if compared is None else int((~compared).sum())

    @cached_property
    def n_past_dryout(self) -> int | None:
        """None where dryout has no bearing, or the data cannot tell."""
        return count_past_dryout(self.dataset, replace(self.entries[0].template, process=self.process))

    def rank_of(self, entry: RankedTemplate) -> int | None:
        return None if entry.apart else 1 + [other.name for other in self.entries].index(entry.name)

    def metrics_by(self, entry: RankedTemplate, kind: str) -> dict[str, Metrics]:
        return {label: entry.compared_score.metrics_at(points) for label, points in self.groups[kind].items()}

    def as_dict(self) -> dict[str, Any]:
        return {
            "predicts": self.predicts,
            "process": self.process,
            "geometry": self.geometry,
            "n_points": len(self.measured),
            "n_left_out": self.n_left_out,
            "n_past_dryout": self.n_past_dryout,
            **({"anchored": self.is_anchored, "settings": self.settings.deciding()} if self.settings else {}),
            "ranking": [self._entry(entry) for entry in self.entries],
            "skipped": [{"name": name, "reason": skipped.reason} for name, skipped in self.skipped.items()],
        }

    def _entry(self, entry: RankedTemplate) -> dict[str, Any]:
        refit = {
            "metrics_before": entry.metrics_before,
            "held_out": entry.held_out,
            "held_out_by": entry.held_out_by,
            "constants": entry.template.values(),
        }
        return {
            "name": entry.name,
            "rank": self.rank_of(entry),
            "apart": entry.apart,
            "evidence": entry.template.evidence,
            "metrics": entry.metrics,
            "metrics_all_points": entry.score.metrics,
            "n_failed": entry.n_failed,
            "outside_range_pct": entry.outside_range_pct,
            "outside_by": entry.outside_by,
            **(refit if self.is_refitted else {}),
            "by": {kind: self.metrics_by(entry, kind) for kind in self.groups},
        }


def rank_templates(
    templates: Mapping[str, Template],
    dataset: Dataset,
    by: list[str],
    settings: Settings | None,
    track: Callable[[Iterable[str]], Iterable[str]] = iter,
) -> RankingResult:
    """The templates, which share a quantity and a geometry, in order. With `settings`, each is refitted first.

    A fault in the data is an error, and what the data lacks is a reason to skip a template.
    """
    first = next(iter(templates.values()))
    measured = predicted_in_si(dataset.measured(first), first)
    groups = usual_groups(dataset, by)
    entries = []
    skipped = {}
    errors = []
    for name in track(templates):
        try:
            entries.append(_ranked(name, templates[name], dataset, settings))
        except InputError as error:
            message = for_command(error)
            skipped[name] = Skipped(message.without_cure, message.cure, _lacking(templates[name], dataset))
            errors.append(error)
    if not entries:
        raise errors[0]
    note_measured_zeros(entries[0].score.measured, dataset)
    _note_unlike_units([entry.template for entry in entries], dataset)
    entries = _on_the_same_points(entries)
    entries.sort(key=lambda entry: (entry.metrics["mae_pct"] is None, entry.metrics["mae_pct"], entry.name))
    entries.sort(key=lambda entry: math.inf if entry.held_out_mae_pct is None else entry.held_out_mae_pct)
    entries.sort(key=lambda entry: entry.apart is not None)
    process = next((template.process for template in templates.values() if template.process), None)
    geometry = next((template.geometry for template in templates.values() if template.geometry), None)
    return RankingResult(dataset, first.predicts, process, geometry, measured, entries, skipped, groups, settings)


def _on_the_same_points(entries: list[RankedTemplate]) -> list[RankedTemplate]:
    """The entries, compared on the points at which all those of the order have a value.

    One that would take too many points from the others stands apart, and so does one that is unconfirmed.
    """
    apart: dict[str, Apart] = {
        entry.name: "unconfirmed" for entry in entries if entry.template.evidence == "unconfirmed"
    }
    contenders = sorted((entry for entry in entries if entry.name not in apart), key=lambda entry: entry.n_failed)
    is_measured = entries[0].score.measured != 0
    least = _LEAST_COMPARED_SHARE * np.median([entry.score.metrics["n_points"] for entry in contenders or entries])
    compared = np.ones(len(is_measured), bool)
    for entry in contenders:
        narrowed = compared & ~(is_measured & np.isnan(entry.score.predicted))
        if (narrowed & is_measured).sum() >= least:
            compared = narrowed
        else:
            apart[entry.name] = "too few points"
    return [replace(entry, compared=compared, apart=apart.get(entry.name)) for entry in entries]


def _lacking(template: Template, dataset: Dataset) -> list[str]:
    """The template's inputs that a column or a `--set` would give."""

    def can_be_set(name: str) -> bool:
        if name in template.by_fluid:
            return dataset.optional(name, template) is None
        return not built_in(name, template) or (kind_of(name) == "input" and QUANTITIES[name].default is None)

    absent = [
        name for name in with_parts(template.inputs) if name not in {*dataset.points.columns, *STATE, *basis.CODED}
    ]
    return sorted(filter(can_be_set, absent))


def check_data(dataset: Dataset, templates: list[Template], settings: Settings | None) -> None:
    """Raise what would otherwise skip nearly every template."""
    columns = dataset.points.columns
    if templates[0].predicts not in columns and predicts_built_in(templates[0]):
        for question in unrecognised(dataset.points):
            raise question
    dataset.measured(templates[0])
    if settings:
        from boilfit.fitting.build_problem import weights_of

        weights_of(settings.weight, templates[0], dataset, settings.loss)
    if not any(map(is_about_a_fluid, templates)):
        return
    needed = with_parts({name for template in templates for name in template.inputs})
    for name in columns:
        # To pass over the templates that need it would hide the question.
        if (fault := columns[name].fault) and fault.questions and (name in needed or name in STATE):
            raise fault
        is_used = name in needed and any(built_in(name, template) for template in templates)
        if kind_of(name) == "input" and not columns[name].fault and (is_used or name in STATE):
            dataset.built_in(name)
        elif kind_of(name) == "property" and not columns[name].fault:
            dataset.where_given(name, checked_column)
    for name in basis.CODED:
        if name in needed:
            dataset.built_in(name)
    if not any(kind_of(name) in ("property", "group") for name in columns) and len(templates) > 1:
        for question in unrecognised(dataset.points):
            raise question
        dataset.built_in("p_r")


def _ranked(name: str, template: Template, dataset: Dataset, settings: Settings | None) -> RankedTemplate:
    before = score(template, dataset).metrics if settings and template.has_values else None
    refitted = _refit(template, dataset, settings) if settings else Refitted(template, None, None)
    scored = score(refitted.template, dataset)
    if not scored.metrics["n_points"]:
        raise InputError(template.origin, "has no value at any of the points.", "Check its range.")
    if not settings:
        _note_own_points(name, template, dataset)
    outside = outside_range(template, dataset)
    return RankedTemplate(
        name,
        refitted.template,
        scored,
        outside_range_pct=_percent(np.any(list(outside.values()), axis=0)) if outside else None,
        outside_by=_shares(outside),
        metrics_before=before,
        held_out=refitted.held_out,
        held_out_by=refitted.held_out_by,
    )


def _refit(template: Template, dataset: Dataset, settings: Settings) -> Refitted:
    # Imported here, so that a plain ranking never loads the compiler.
    from boilfit.analysis.diagnostics.cross_validation import Refitter, cross_validate, sources_to_hold_out
    from boilfit.analysis.diagnostics.edge_validation import edges_of, validate_edges
    from boilfit.fitting.build_problem import build_anchor, build_problem
    from boilfit.fitting.fit import run_fit

    problem = build_problem(template, dataset, settings.loss, settings.weight)
    anchor = build_anchor(template, dataset, settings)
    fitted = template.with_values(run_fit(problem, dataset, settings, anchor=anchor).constants)
    refitter = Refitter.of(problem, dataset, settings.for_refits(runs=1), anchor, lambda items, count: items)
    if sources := sources_to_hold_out(dataset):
        predicted, measured = cross_validate(refitter, "source", sources, _FOLDS).predicted, problem.measured
    elif edges := edges_of(template, dataset):
        predicted = np.concatenate(validate_edges(refitter, edges).predicted)
        measured = np.concatenate([problem.measured[edge.points] for edge in edges])
    else:
        return Refitted(fitted, None, None)
    # To leave out the points at which a refit has no value would flatter it. Each counts as off by 100%.
    return Refitted(fitted, metrics(np.nan_to_num(predicted), measured), "sources" if sources else "edges")


def _note_own_points(name: str, template: Template, dataset: Dataset) -> None:
    """Warn of a fit that is ranked on the table to which it was fitted."""
    fitted_to = {file.get("sha256") for file in template.fit.get("data", {}).get("files", [])}
    if not fitted_to.isdisjoint(record.sha256 for record in dataset.points.files):
        error = template.fit.get("held_out", template.fit.get("beyond", {})).get("mae_pct")
        honest = f" Its MAE in validation is {error:.2f}%." if error is not None else ""
        dataset.note(f"{name} was fitted to these same points, so its error here is too low.{honest}")


def _note_unlike_units(templates: list[Template], dataset: Dataset) -> None:
    zeros_in_si = {float(predicted_in_si(np.zeros(1), template)[0]) for template in templates}
    if len(zeros_in_si) > 1:
        dataset.note(
            f"The templates give {templates[0].predicts} in units with different zeros, as K and degC have, "
            "so their relative errors cannot be compared."
        )


def _percent(mask: Any) -> float:
    return float(100 * np.mean(mask))


def _shares(masks: Mapping[str, Any]) -> dict[str, float]:
    return {name: _percent(mask) for name, mask in masks.items() if mask.any()}
