"""From a job to its fit: the template that is named or chosen, any correction, and the runs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from boilfit import catalogue
from boilfit.analysis.procedure import Prepared, Procedure
from boilfit.analysis.ranking import check_data
from boilfit.api.candidates import Kind, candidates
from boilfit.api.jobs import Progress, problem_of, tracked
from boilfit.data.dataset import Dataset
from boilfit.data.inspection import has_measurements, unrecognised
from boilfit.errors import InputError, Place, listed
from boilfit.fitting.build_problem import build_anchor
from boilfit.fitting.checkpoint import Checkpoint
from boilfit.fitting.fit import FitResult, run_fit
from boilfit.fitting.job import Job
from boilfit.fitting.settings import Settings
from boilfit.fitting.threads import in_parallel
from boilfit.fluids.quantities import MEASURED
from boilfit.language.template import Template
from boilfit.optimizers import BackEnd


@dataclass(frozen=True)
class Plan:
    """What is to be fitted. `procedure` led to it, unless it is the user's template as it stands."""

    prepared: Prepared
    dataset: Dataset
    settings: Settings
    procedure: Procedure | None

    def record(self) -> dict[str, Any]:
        """The choice and the correction as plain values, for JSON and for `[fit]`."""
        steps = {"choice": self.prepared.choice, "correction": self.prepared.correction}
        return {key: step and step.as_dict() for key, step in steps.items()}

    def run(
        self,
        settings: Settings,
        progress: Progress = False,
        own: BackEnd | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> FitResult:
        """The best of the runs that `settings` ask for."""
        problem, anchor, form = self.prepared.problem, self.prepared.anchor, self.prepared.form
        result = run_fit(
            problem,
            self.dataset,
            settings,
            collect=lambda made: list(tracked(made, settings.runs, "Fitting", progress)),
            own=own,
            checkpoint=checkpoint,
            anchor=anchor,
        )
        return result if problem.template is form else replace(result, uncorrected=form)


def plan_for(job: Job, template: Template | None, progress: Progress) -> Plan:
    """The plan to fit this template, or else the one that is chosen from the catalogue."""
    settings = job.settings
    if settings.groups and settings.correct is False:
        raise InputError(
            Place(option="--group"), "is an input of a correction, and none is wanted.", "Keep one of them."
        )
    problem = anchor = None
    if template is None:
        settings = settings if settings.is_anchored else settings.model_copy(update={"anchor": True})
        dataset, forms = _data_and_forms(job)
        procedure = Procedure.choosing(forms, dataset, settings)
    else:
        problem, dataset, anchor = problem_of(job, _of_its_kind(template, job))
        if not settings.corrects:
            return Plan(Prepared(problem, anchor, problem.template), dataset, settings, None)
        procedure = Procedure.correcting(problem.template, dataset, settings)
        anchor = anchor and anchor.for_template(problem.template, procedure.inputs_for(template))
    dataset.notes.announce()

    def each(work: Callable[[Any], Any], items: Sequence[Any], label: str) -> Iterable[Any]:
        return tracked(in_parallel(work, items, settings.jobs), len(items), label, progress)

    # The last bits of a correction would depend on the number of threads.
    with threadpool_limits(1):
        prepared = procedure.prepare(problem, anchor, np.arange(len(dataset.points)), each)
    fitted = prepared.problem.template
    dataset.inputs(fitted)
    if (anchor := build_anchor(prepared.form, dataset, settings) if template is None else anchor) is not None:
        anchor = anchor.for_template(fitted, procedure.inputs_for(prepared.form))
    dataset.notes.announce()
    return Plan(replace(prepared, anchor=anchor), dataset, settings, procedure)


def _of_its_kind(template: Template, job: Job) -> Template:
    """The template that the user names, which --predicts, --process and --geometry must suit."""
    kind = Kind.of({}, job.predicts, job.process, job.geometry)
    for key, asked in asdict(kind).items():
        stated = getattr(template, key)
        if asked and stated and not Kind(**dict.fromkeys(asdict(kind)) | {key: asked}).includes(template):
            cause = f"{template.name} {'predicts' if key == 'predicts' else 'is for'} {stated}."
            raise InputError(Place(option=f"--{key}", value=asked), cause, "Leave out one of the two.")
    return kind.given_to(template)


def _data_and_forms(job: Job) -> tuple[Dataset, list[Template]]:
    """The job's points, and the catalogue's forms for their quantity."""
    given = {"--fix": job.fix, "--free": job.free, "--free-numbers": job.settings.free_numbers}
    for flag in filter(given.get, given):
        raise InputError(Place(option=flag), "is about one template's constants.", "Name it with `--template`.")
    kind = Kind.of({}, job.predicts, job.process, job.geometry)

    def forms_for(dataset: Dataset) -> list[Template]:
        points = dataset.points
        if not (job.predicts or has_measurements(points) or unrecognised(points)):
            cause = f"has none of the quantities that the catalogue has correlations for: {listed(MEASURED)}."
            cure = (
                "If a column holds one, name it with `--column h=HEADER`. For any other quantity, write its equation "
                f"in a template file, and pass `--template FILE`. The headers are: {listed(points.table.headers, 30)}."
            )
            raise InputError(points.origin, cause, cure)
        forms = candidates({}, False, kind, dataset).values()
        return [form for form in forms if form.evidence != "unconfirmed"]

    published = map(catalogue.load, catalogue.names())
    dataset = job.load(published, [lambda dataset: check_data(dataset, forms_for(dataset), job.settings)])
    return dataset, forms_for(dataset)
