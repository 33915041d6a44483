"""Search for a better form of a correlation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit.analysis.form_search.search import SearchResult, search_forms
from boilfit.api.jobs import Progress, result_name, template_of, tracked
from boilfit.api.results import PathLike, StorableResult, Storage, View
from boilfit.api.templates import TemplateLike, TemplateName, Unstored
from boilfit.data.options import DataOptions
from boilfit.engine.losses import DEFAULT_LOSS
from boilfit.errors import InputError, Place
from boilfit.fitting.build_problem import build_problem
from boilfit.fitting.job import Database, Job
from boilfit.fitting.settings import ANCHOR_KEYS
from boilfit.language.template import Template
from boilfit.language.template_file import as_toml
from boilfit.report.search import search_report, search_summary, search_verdict
from boilfit.store.json_record import record_text
from boilfit.store.provenance import storable

_MOST_STEPS = 40


class Search(StorableResult, TemplateLike):
    """What `search` returns. As a template, it stands for the chosen form.

    Its `table` and its `plot()` give the best form for each number of constants.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(points=600)
    >>> found = boilfit.search(table, "lazarek-black-1982", steps=1)
    >>> "chosen.toml" in found.table["File"].tolist()
    True
    >>> boilfit.show(found)["predicts"]
    'h'
    """

    def __init__(self, result: SearchResult, start: Template, name: str, out: Path) -> None:
        storage = Storage(name, out, self._files, partial(search_report, result))
        view = View(
            partial(search_summary, result), storage.blocks, ["front", "unseen"], ["front"], result.dataset.notes
        )
        StorableResult.__init__(self, view, storage)
        TemplateLike.__init__(self, self._as_template)
        self._result = result
        self._start = start
        self._name = name

    @property
    def front(self) -> list[dict[str, Any]]:
        """The best forms, from the fewest constants to the most."""
        return list(self._result.as_dict()["front"])

    @property
    def verdict(self) -> str:
        """What the sources that were set aside say of the chosen form, in words."""
        return " ".join(search_verdict(self._result))

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit search --json` prints."""
        return {"path": self.path and str(self.path), "verdict": self.verdict, **self._result.as_dict()}

    def _files(self, name: str, folder: Path) -> dict[str, str]:
        result = self._result
        findings = {
            "verdict": self.verdict,
            **result.as_dict(),
            "settings": {"seed": result.seed, "steps": result.steps},
            "template": as_toml(self._start),
        }
        forms = {file: as_toml(self._form(file, name)) for file in result.front}
        return {**forms, "search.json": record_text(findings, result.dataset, folder)}

    def _as_template(self) -> Unstored:
        return Unstored(self._form("chosen.toml", self._name), self._result.dataset)

    def _form(self, file: str, name: str) -> Template:
        result = self._result
        start = self._start
        template = result.front[file].template
        return replace(
            template,
            name=f"{name}-{file.removesuffix('.toml')}",
            title=f"{start.title or start.name} (after a search)",
            evidence=None,
            notes=f"Searched from {start.name}. The values are fitted without {len(result.unseen)} sources set aside.",
            range=storable(result.dataset.range_of(template)),
            fit={},
        )

    def __repr__(self) -> str:
        advice = f". To fit all sources, use --template {self.path}/chosen.toml" if self.path else ""
        return super().__repr__() + advice


def search(
    data: Database,
    template: TemplateName | None = None,
    *,
    groups: str | Sequence[str] = (),
    by: str = "source",
    steps: int = 12,
    anchor: bool | None = None,
    anchor_strength: float | None = None,
    anchor_states: PathLike | None = None,
    anchor_panel: PathLike | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    name: str | None = None,
    out: PathLike = "runs",
    progress: Progress = True,
    **options: Unpack[DataOptions],
) -> Search:
    """A better form of a correlation: dimensionless groups are added and removed while the held-out error falls.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    template : str, path or Fit, optional
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
        A job file may name it.
    groups : str or list of str, optional
        Expressions to try besides the built-in groups.
    by : str, default "source"
        The column whose values are held out together. A quarter of them are never searched.
    steps : int, default 12
        The most moves to make.
    anchor : bool, default False
        Whether to hold the fit to the catalogue's consensus at states that were not measured.
    anchor_strength : float, optional
        Overrides the strength that follows from the data.
    anchor_states, anchor_panel : path, optional
        A table of your own states, and a file of your own correlations, for the anchor.
    seed : int, default 0
        The same seed gives the same result.
    jobs : int, optional
        How many runs are made at a time. The default is one for each core.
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
    Search
        Nothing is stored until its `save` is called.

    Examples
    --------
    >>> import boilfit
    >>> found = boilfit.search(boilfit.synth(points=600), "lazarek-black-1982", steps=1)
    >>> [form["n_constants"] for form in found.front]
    [3, 4]
    """
    job = Job.of(
        data,
        options,
        template=template,
        name=name,
        anchor=anchor,
        anchor_strength=anchor_strength,
        anchor_states=anchor_states,
        anchor_panel=anchor_panel,
        seed=seed,
        jobs=jobs,
    )
    if not (isinstance(steps, int) and 1 <= steps <= _MOST_STEPS):
        cure = f"Give a whole number from 1 to {_MOST_STEPS}."
        raise InputError(Place(option="--steps"), f"{steps!r} is out of range.", cure)
    start = template_of(job, out)
    name = result_name(job.name, f"{job.file.stem if job.file else start.name}-search")
    dataset = job.load([start], [partial(build_problem, start, loss=DEFAULT_LOSS)])
    used = {"template", "seed", "jobs", *ANCHOR_KEYS, *(["loss"] if job.settings.loss == DEFAULT_LOSS else [])}
    job.note_unused(used, dataset, "The search")
    dataset.notes.announce()
    result = search_forms(
        start,
        dataset,
        by,
        [groups] if isinstance(groups, str) else groups,
        steps,
        job.settings,
        lambda made: list(tracked(made, steps + 1, "Forms", progress)),
    )
    dataset.notes.announce()
    return Search(result, start, name, Path(out))
