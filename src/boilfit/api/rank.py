"""Rank the catalogue, and the user's own templates, on measured data."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit import catalogue
from boilfit.analysis.ranking import RankingResult, check_data, rank_templates
from boilfit.api.candidates import Kind, candidates
from boilfit.api.jobs import Progress, as_words, result_name, tracked
from boilfit.api.results import PathLike, StorableResult, Storage, View
from boilfit.api.templates import TemplateLike, TemplateName, resolve
from boilfit.data.dataset import Dataset
from boilfit.data.options import DataOptions, each
from boilfit.errors import InputError, Place, joined_with_and, listed
from boilfit.fitting.job import Database, Job
from boilfit.fitting.settings import REFIT_KEYS
from boilfit.language.glide import SUFFIX, with_glide_if_possible
from boilfit.language.template import Template
from boilfit.report.database import SeriesChoice
from boilfit.report.labels import check_labels
from boilfit.report.ranking import RankingLayout, ranking_report, ranking_summary, ranking_table
from boilfit.report.table_files import as_table_file
from boilfit.store.json_record import record_text

_RUNS = 4


class Ranking(StorableResult):
    """What `rank` returns. Its `table` is the ranking, and `plot()` draws each correlation's error.

    Examples
    --------
    >>> import boilfit
    >>> ranking = boilfit.rank(boilfit.synth(points=40), ["cooper-1984", "turgut-coban-2021"], only=True)
    >>> ranking.table["Correlation"].tolist()
    ['turgut-coban-2021', 'cooper-1984']
    """

    def __init__(
        self, result: RankingResult, layout: RankingLayout, by: list[str], own: list[str], name: str, out: Path
    ) -> None:
        storage = Storage(name, out, self._files, partial(ranking_report, result, layout))
        summary = partial(ranking_summary, result, by, own)
        super().__init__(View(summary, storage.blocks, ["ranking"], ["ranking"], result.dataset.notes), storage)
        self._result = result

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """Each correlation's name, metrics and more, best first. Those apart from the order come last, with no rank."""
        return list(self.to_dict()["ranking"])

    @property
    def skipped(self) -> list[dict[str, str]]:
        """The name of each correlation that could not be evaluated, and the reason."""
        return list(self.to_dict()["skipped"])

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit rank --json` prints."""
        return {"path": self.path and str(self.path), **self._result.as_dict()}

    def _files(self, name: str, folder: Path) -> dict[str, str]:
        result = self._result
        return {
            "ranking.json": record_text(result.as_dict(), result.dataset, folder),
            "ranking.csv": as_table_file(ranking_table(result), "csv"),
        }


def rank(
    data: Database,
    templates: TemplateName | Sequence[TemplateName] = (),
    *,
    only: bool = False,
    predicts: str | None = None,
    process: str | None = None,
    geometry: str | None = None,
    glide: bool = False,
    by: str | Sequence[str] = (),
    refit: bool = False,
    anchor: bool | None = None,
    anchor_strength: float | None = None,
    anchor_states: PathLike | None = None,
    anchor_panel: PathLike | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    labels: Mapping[str, str] | None = None,
    show: str | int | Sequence[str] = (),
    series: str | int | Sequence[str | int] = (),
    name: str | None = None,
    out: PathLike = "runs",
    progress: Progress = True,
    **options: Unpack[DataOptions],
) -> Ranking:
    """The published correlations in order of their error on measured data.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    templates : list, optional
        Templates or fits of your own, to rank beside the catalogue.
    only : bool, default False
        Whether to rank those alone.
    predicts : str, optional
        The quantity, where the data has several.
    process : {"boiling", "condensation"}, optional
        Whose correlations to rank. The default is that which `templates` state, or else boiling.
    geometry : {"tube", "microfin", "plate"}, optional
        Likewise. The default is that which `templates` state, or else that which the table's columns point to.
    glide : bool, default False
        Whether to rank each correlation with the corrections for a blend's glide too, as NAME+glide.
    by : str or list of str, optional
        Groupings to print: source, fluid, quality or any column.
    refit : bool, default False
        Whether to refit each correlation first, with a job file's loss and weights. The order is then by the
        held-out error.
    anchor : bool, default False
        Whether to hold the fit to the catalogue's consensus at states that were not measured.
    anchor_strength : float, optional
        Overrides the strength that follows from the data.
    anchor_states, anchor_panel : path, optional
        A table of your own states, and a file of your own correlations, for the anchor.
    runs : int, default 4
        Runs of `auto` for each refit.
    seed : int, default 0
        The same seed gives the same result.
    jobs : int, optional
        How many runs are made at a time. The default is one for each core.
    labels : dict, optional
        What tables and figures call a template or a fit, by its name. The default is its authors and year.
    show : str, int or list of str, optional
        The correlations that get figures and detailed tables: their names, a number of the best, or "all".
    series : int, str or list, optional
        The series to draw: their numbers in the table "series", a source, or "all".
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
    Ranking
        Nothing is stored until its `save` is called.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(template="shah-1982", points=40, noise=0, bias=0)
    >>> boilfit.rank(table).ranking[0]["name"]
    'shah-1982'
    """
    job = Job.of(
        data,
        options,
        anchor=anchor,
        anchor_strength=anchor_strength,
        anchor_states=anchor_states,
        anchor_panel=anchor_panel,
        seed=seed,
        jobs=jobs,
    )
    settings = job.settings.for_refits(_RUNS if runs is None else runs)
    if not refit and (anchor or anchor_strength is not None or anchor_states or anchor_panel):
        raise InputError(Place(option="--anchor"), "holds a refit, and none is asked for.", "Add `--refit`.")
    name = result_name(name, f"{job.data_name}-rank")
    own = _named([templates] if isinstance(templates, str | os.PathLike | TemplateLike) else templates, out)
    kind = Kind.of(own, predicts or job.predicts, process or job.process, geometry or job.geometry)

    def check_for_all(dataset: Dataset) -> None:
        templates = candidates(own, only, kind, dataset)
        check_data(dataset, list(templates.values()), settings if refit else None)

    # The catalogue's templates need a saturated flow, whatever the user's own take.
    dataset = job.load([*own.values(), *([] if only else map(catalogue.load, catalogue.names()))], [check_for_all])
    if refit:
        job.note_unused((*REFIT_KEYS, *asdict(kind)), dataset, "The ranking")
    elif unused := [
        flag for flag, value in {"--runs": runs, "--seed": seed, "--jobs": jobs}.items() if value is not None
    ]:
        dataset.note(f"Without --refit nothing is fitted, so the ranking does not use {joined_with_and(unused)}.")
    chosen = candidates(own, only, kind, dataset)
    if glide:
        chosen |= _corrected_for_glide(chosen, dataset)
    by = each(by)
    check_labels(labels or {}, chosen)
    drawn = SeriesChoice.of(dataset, as_words(series))
    result = rank_templates(
        chosen,
        dataset,
        by,
        settings if refit else None,
        lambda names: tracked(names, len(chosen), "Refitting", refit and progress),
    )
    dataset.notes.announce()
    layout = RankingLayout.of(result, labels or {}, as_words(show), drawn)
    return Ranking(result, layout, by, [*own, *(name + SUFFIX for name in own)], name, Path(out))


def _named(references: Iterable[TemplateName], out: PathLike) -> dict[str, Template]:
    """The templates by their own names, or by the user's words for them where a name is taken."""
    found: dict[str, Template] = {}
    for reference in references:
        template = resolve(reference, out)
        words = template.name if isinstance(reference, TemplateLike) else os.fspath(reference)
        is_taken = template.name in found or template.name in catalogue.names()
        name = words if is_taken or "@" in words else template.name
        while found.setdefault(name, template) != template:
            name += "'"
    return found


def _corrected_for_glide(templates: dict[str, Template], dataset: Dataset) -> dict[str, Template]:
    """Those that can take the corrections, with them."""
    if not dataset.built_in("glide").any():
        dataset.note(f"{dataset.points.origin} has no glide, so the corrections would change nothing.")
        return {}
    corrected = {name: with_glide_if_possible(template) for name, template in templates.items()}
    if others := [name for name, form in corrected.items() if not form and "glide" not in templates[name].inputs]:
        dataset.note(f"No correction for glide fits {listed(others, 4)}. `boilfit show NAME{SUFFIX}` says why.")
    return {name + SUFFIX: form for name, form in corrected.items() if form}
