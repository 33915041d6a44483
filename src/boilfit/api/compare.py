"""Compare optimizers on one problem or several, on equal terms."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Unpack, cast

from boilfit.analysis.optimizer_comparison import ComparisonResult, Overall, compare_back_ends
from boilfit.api.jobs import Progress, checkpoint_of, result_name, template_to_fit, tracked
from boilfit.api.results import PathLike, StorableResult, Storage, View
from boilfit.api.templates import TemplateName
from boilfit.data.files import Data
from boilfit.data.options import DataOptions
from boilfit.errors import InputError, Place, reworded
from boilfit.fitting.build_problem import build_problem
from boilfit.fitting.checkpoint import Checkpoint
from boilfit.fitting.job import Database, Job, is_job_file
from boilfit.fitting.settings import Settings
from boilfit.language.template import Template
from boilfit.language.template_file import as_toml
from boilfit.optimizers import BackEnd, Optimizer, create, entered, name_of
from boilfit.optimizers.own import IN_A_FILE
from boilfit.optimizers.settings import SettingError
from boilfit.report.comparison import comparison_report, comparison_summary, comparison_verdict
from boilfit.report.labels import check_labels, labels_for
from boilfit.report.overall_comparison import overall_report, overall_summary, overall_verdict
from boilfit.store.json_record import record_text

_OPTIMIZERS = "auto,hho,de,lsq"
_EVALUATIONS = 50_000
_USED = {
    "template",
    "fix",
    "free",
    "optimizer",
    "runs",
    "evaluations",
    "loss",
    "weight",
    "no_validate",
    "free_numbers",
    "seed",
    "jobs",
    "scheduler",
}


class Comparison(StorableResult):
    """What `compare` returns. Its `table` has each optimizer's losses, and `plot()` their convergence.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(points=40)
    >>> comparison = boilfit.compare(table, "cooper-1984", optimizers="auto,hho", runs=2, evaluations=1000)
    >>> comparison.table["Optimizer"].tolist()
    ['auto', 'hho']
    """

    def __init__(
        self,
        found: Mapping[str, "_Compared"],
        labels: Mapping[str, str],
        name: str,
        out: Path,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._found = found
        self._first = next(iter(found.values())).result
        self._overall = Overall({problem: one.result for problem, one in found.items()}) if len(found) > 1 else None
        cells = labels_for({problem: one.template for problem, one in found.items()}, labels)
        if self._overall:
            report, summary = partial(overall_report, self._overall, cells), partial(overall_summary, self._overall)
        else:
            report = partial(comparison_report, self._first, next(iter(cells.values())).label)
            summary = partial(comparison_summary, self._first)
        notes = list(dict.fromkeys(note for one in found.values() for note in one.result.dataset.notes))
        storage = Storage(name, out, self._files, report, checkpoint)
        super().__init__(View(summary, storage.blocks, ["losses"], ["convergence", "convergence-1"], notes), storage)

    @property
    def optimizers(self) -> list[dict[str, Any]]:
        """Each optimizer's name, losses and costs, in the order given. Over several problems, its ranks."""
        standings = self._overall.as_dict()["optimizers"] if self._overall else self._first.standings
        return [dict(standing) for standing in standings]

    @property
    def verdict(self) -> str:
        """What the tests show, in words."""
        return " ".join(overall_verdict(self._overall) if self._overall else comparison_verdict(self._first))

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit compare --json` prints."""
        head = {"path": self.path and str(self.path), "verdict": self.verdict}
        if not self._overall:
            return head | self._first.as_dict()
        comparisons = [{"problem": problem, **one.findings()} for problem, one in self._found.items()]
        return head | {"comparisons": comparisons, "overall": self._overall.as_dict()}

    def _files(self, name: str, folder: Path) -> dict[str, str]:
        files = {}
        for number, one in enumerate(self._found.values(), start=1):
            result = one.result
            settings = result.settings.model_dump(include={"runs", "evaluations", "loss", "weight", "seed", "jobs"})
            findings = one.findings() | {"settings": settings, "template": as_toml(one.template)}
            record, runs = (f"problem-{number}", f"runs-{number}") if self._overall else ("comparison", "runs")
            files[f"{record}.json"] = record_text(findings, result.dataset, folder)
            files[f"{runs}.csv"] = result.runs_csv()
        if self._overall:
            findings = {"verdict": self.verdict, "overall": self._overall.as_dict()}
            files["comparison.json"] = record_text(findings, self._first.dataset, folder)
        return files


@dataclass(frozen=True)
class _Compared:
    template: Template
    result: ComparisonResult

    def findings(self) -> dict[str, Any]:
        return {"verdict": " ".join(comparison_verdict(self.result)), **self.result.as_dict()}


def compare(
    data: Database,
    template: TemplateName | Sequence[TemplateName] | None = None,
    *,
    optimizers: str | Sequence[Optimizer] = _OPTIMIZERS,
    optimizer: Optimizer | Sequence[Optimizer] | None = None,
    runs: int | None = None,
    evaluations: int | None = None,
    settings: Mapping[str, Any] | None = None,
    target: float | None = None,
    loss: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool | Checkpoint = False,
    labels: Mapping[str, str] | None = None,
    name: str | None = None,
    out: PathLike = "runs",
    progress: Progress = True,
    **options: Unpack[DataOptions],
) -> Comparison:
    """Optimizers run on the same problems, with the same seeds and budget.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override. Several job files are several
        problems.
    template : str, path, Fit or list, optional
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
        A job file may name it. Several templates are several problems.
    optimizers : str or list, default "auto,hho,de,lsq"
        Any that `fit` takes, or NAME+polish.
    optimizer : str, function, object or list, optional
        More to enter beside those, such as your own.
    runs : int, default 30
        Runs of each optimizer.
    evaluations : int, default 50000
        Each run's budget.
    settings : dict, optional
        The optimizers' settings, such as ``{"hho.population": 50}``.
    target : float, optional
        The loss to reach, as a fraction. The default is the lowest that is found.
    loss : {"mae", "rmse", "log", "sse"}, default "mae"
        What is minimised.
    seed : int, default 0
        The same seed gives the same result.
    jobs : int, optional
        How many runs are made at a time. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to which the runs are sent.
    resume : bool, default False
        Whether to keep finished runs under `out` until `save`, and to take up those of an interrupted job.
    labels : dict, optional
        What tables and figures call a template or a fit, by its name. The default is its authors and year.
    name : str, optional
        The name under which `save` stores the result.
    out : path, default "runs"
        The folder of stored results.
    progress : bool or function, default True
        Whether to draw a progress bar on a terminal. A function is called with a step's name, the count of its parts
        that are done, and their total. It can cancel the work by raising an exception.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Comparison
        Nothing is stored until its `save` is called.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(points=40)
    >>> comparison = boilfit.compare(table, "cooper-1984", optimizers="auto,hho", runs=2, evaluations=1000)
    >>> comparison.verdict.startswith("No difference shown: with 2 run(s) each")
    True
    """
    several_jobs = isinstance(data, list | tuple) and len(data) > 1 and all(map(is_job_file, data))
    templates = list(template) or [None] if isinstance(template, list | tuple) else [template]
    shared = {"name": name, "runs": runs, "evaluations": evaluations, "loss": loss, "seed": seed, "jobs": jobs}
    asked = [
        Job.of(one, options, template=form, scheduler=scheduler, **shared)
        for one in (cast(Sequence[Data], data) if several_jobs else [data])
        for form in templates
    ]
    if target is not None and not (isinstance(target, Real) and 0 <= target < math.inf):
        cure = "Give a number from 0 up: 0.05 for an MAE of 5%."
        raise InputError(Place(option="--target"), f"{target!r} is not a loss.", cure)
    entrants = _labelled(optimizers, optimizer)
    forms = [template_to_fit(job, out) for job in asked]
    first = asked[0]
    usual_name = first.file.stem if first.file else forms[0].name if len(forms) == 1 else first.data_name or "problems"
    name = result_name(name if several_jobs else first.name, f"{usual_name}-compare")
    checkpoint = checkpoint_of(resume, out)
    # All the problems are set up first, so that a fault in the last does not wait for the runs of the others.
    pending = [_set_up(job, form, entrants, settings or {}, target) for job, form in zip(asked, forms, strict=True)]
    names = list(
        _numbered(
            " ".join([job.data_name] * several_jobs + [form.name] * (len(templates) > 1 or not several_jobs))
            for job, form in zip(asked, forms, strict=True)
        )
    )
    check_labels(labels or {}, names)
    found = {
        problem: _Compared(form, run(partial(tracked, is_wanted=progress), checkpoint))
        for problem, form, run in zip(names, forms, pending, strict=True)
    }
    return Comparison(found, labels or {}, name, Path(out), checkpoint)


def _set_up(
    job: Job, form: Template, entrants: Mapping[str, str | BackEnd], settings: Mapping[str, Any], target: float | None
) -> Callable[..., ComparisonResult]:
    """The function that makes one problem's comparison, given a progress bar and a checkpoint."""
    shared = job.settings.model_copy(update={"evaluations": job.settings.evaluations or _EVALUATIONS})
    back_ends = _back_ends(entrants, settings, shared)
    # With its bounds alone: a published start would decide a run, whatever the optimizer.
    blind = form.with_starts({})
    build = partial(build_problem, blind, loss=shared.loss, weight=shared.weight)
    dataset = job.load([blind], [build])
    problem = build(dataset)
    carried = {"population", "settings"} if shared.optimizer in entrants else set()
    job.note_unused(_USED | carried, dataset, "The comparison")
    if target is not None and target >= 1 and problem.loss.is_relative:
        dataset.note(f"--target is a fraction: {target:g} means a loss of {target:.0%}.")
    dataset.notes.announce()
    return partial(compare_back_ends, problem, dataset, shared, back_ends, None if target is None else float(target))


def _labelled(
    optimizers: str | Sequence[Optimizer], added: Optimizer | Sequence[Optimizer] | None
) -> dict[str, str | BackEnd]:
    """The optimizers by label. One that comes again is NAME#2, so that it can meet itself with other settings."""
    if isinstance(optimizers, str):
        # A path may hold spaces.
        parts = [part.strip() for part in optimizers.split(",")]
        optimizers = [word for part in parts for word in ([part] if IN_A_FILE.match(part) else part.split())]
    more = [] if added is None else list(added) if isinstance(added, list | tuple) else [cast(Optimizer, added)]
    found = [entered(optimizer) for optimizer in (*optimizers, *more)]
    if not found:
        raise InputError(Place(option="--optimizers"), "names no optimizer.", f"Write, for example, {_OPTIMIZERS}.")
    return dict(zip(_numbered(map(name_of, found)), found, strict=True))


def _numbered(names: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}#{seen[name]}"


def _back_ends(entrants: Mapping[str, str | BackEnd], given: Mapping[str, Any], shared: Settings) -> dict[str, BackEnd]:
    own: dict[str, dict[str, Any]] = {label: {} for label in entrants}
    if shared.optimizer in own:
        # The budget takes the place of a job file's iterations.
        own[shared.optimizer] = {key: value for key, value in shared.of_back_end().items() if key != "iterations"}
    for path, value in given.items():
        label, _, key = path.rpartition(".")
        if label not in entrants:
            cure = f"Write OPTIMIZER.KEY=VALUE, for one of: {', '.join(entrants)}."
            raise InputError(
                Place(option="--setting", value=path), "names none of the optimizers that are compared.", cure
            )
        own[label][key] = value
    back_ends = {}
    for label, optimizer in entrants.items():
        try:
            back_ends[label] = create(optimizer, own[label])
        except SettingError as error:
            raise reworded(error, Place(option="--setting", value=f"{label}.{error.setting}")) from None
        except InputError as error:
            raise (error if error.file else reworded(error, Place(option="--optimizers"))) from None
    return back_ends
