"""The steps that the functions share, from a job to its template, its name and its progress bar."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from boilfit.analysis.dimensions import note_unmatched_units
from boilfit.analysis.scoring import note_measured_zeros
from boilfit.api.results import PathLike
from boilfit.api.templates import resolve
from boilfit.data.dataset import Dataset
from boilfit.data.meaning import is_published
from boilfit.errors import InputError, Place
from boilfit.fitting.job import Job
from boilfit.language.fixing import with_fixed
from boilfit.language.template import Template
from boilfit.language.template_file import with_free_numbers
from boilfit.store import folders

if TYPE_CHECKING:
    from boilfit.anchoring.anchor import Anchor
    from boilfit.engine.problem import Problem
    from boilfit.fitting.checkpoint import Checkpoint

T = TypeVar("T")
# Whether to draw a bar, or a function of a step's name, how many of its parts are done, and how many it has.
Progress: TypeAlias = bool | Callable[[str, int, int], object]


def template_of(job: Job, out: PathLike) -> Template:
    """The job's template, as its file has it."""
    if job.template is None:
        cure = "Name a template file, or one that `boilfit list` shows."
        raise InputError(Place(option="--template"), "is missing.", cure)
    return resolve(job.template, out)


def template_to_fit(job: Job, out: PathLike) -> Template:
    """The job's template, with the constants fixed and freed that the job names."""
    template = template_of(job, out)
    return with_fixed(with_free_numbers(template) if job.settings.free_numbers else template, job.fix, job.free)


def as_words(given: str | int | Iterable[str | int]) -> list[str]:
    """An argument that takes a word or a number, or a list of those."""
    return [str(word) for word in ([given] if isinstance(given, str | int) else given)]


def result_name(given: str | None, default: str) -> str:
    """The name to store a result under, checked before the work begins."""
    name = folders.as_name(default) if given is None else given
    folders.check_name(name)
    return name


def problem_of(job: Job, template: Template) -> tuple["Problem", Dataset, "Anchor | None"]:
    """What a fit of the template to the job's data minimises, with that data and any anchor."""
    from boilfit.fitting.build_problem import build_anchor, build_problem
    from boilfit.fitting.open_bounds import with_open_bounds

    build = partial(build_problem, template, loss=job.settings.loss, weight=job.settings.weight)
    dataset = job.load([template], [build])
    problem = build(dataset)
    note_measured_zeros(problem.measured, dataset)
    note_unmatched_units(template, dataset)
    anchor = build_anchor(template, dataset, job.settings)
    if not is_published(template) and (opened := with_open_bounds(problem, anchor)):
        dataset.note(
            f"{template.name} fits better beyond the bounds that were derived from its values, so they are widened."
        )
        problem = problem.for_template(opened)
    dataset.notes.announce()
    return problem, dataset, anchor


def checkpoint_of(resume: "bool | Checkpoint", out: PathLike) -> "Checkpoint | None":
    """Where finished runs are kept. The command always passes one; Python writes nothing unasked."""
    from boilfit.fitting.checkpoint import Checkpoint

    if isinstance(resume, Checkpoint):
        return resume
    return Checkpoint.under(Path(out), resume=True) if resume else None


def tracked(items: Iterable[T], total: int, label: str, is_wanted: Progress) -> Iterator[T]:
    """The items, with a progress bar on standard error, or with a call of the user's function after each."""
    if callable(is_wanted):
        try:
            is_wanted(label, 0, total)
            for count, item in enumerate(items, start=1):
                is_wanted(label, count, total)
                yield item
        finally:
            # If the function raises, the runs behind the items must end now, and not when they are collected.
            if isinstance(items, Generator):
                items.close()
        return
    # On a terminal only, as it would litter a log.
    if not (is_wanted and sys.stderr.isatty()):
        yield from items
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield from bar.track(items, total, description=label)
