"""Refit without each source or edge in turn, and score on it."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

from boilfit.analysis.diagnostics.assessment import refitter_of
from boilfit.analysis.diagnostics.cross_validation import RUNS_A_FOLD, CrossValidation, cross_validate
from boilfit.analysis.diagnostics.edge_validation import EdgeValidation, edges_of, validate_edges
from boilfit.analysis.groups import MOST_FOLDS, by_column
from boilfit.api.fitting_steps import plan_for
from boilfit.api.jobs import Progress, template_to_fit, tracked
from boilfit.api.results import PathLike, Result, View
from boilfit.api.templates import TemplateName
from boilfit.data.options import DataOptions
from boilfit.engine.metrics import Metrics
from boilfit.errors import InputError, Place
from boilfit.fitting.fit import FitResult
from boilfit.fitting.job import Database, Job
from boilfit.fitting.settings import Settings
from boilfit.report.fit import fit_headline
from boilfit.report.validation import validation_blocks, validation_summary


class Validation(Result):
    """What `validate` returns. Its `table` has each fold's errors, and `plot()` draws the held-out predictions.

    Examples
    --------
    >>> import boilfit
    >>> validation = boilfit.validate(boilfit.synth(points=40), "cooper-1984", folds=3, edges=True)
    >>> list(validation.tables)
    ['metrics', 'folds', 'edges']
    """

    def __init__(
        self,
        whole: FitResult,
        correction: dict[str, Any] | None,
        validation: CrossValidation | None,
        edges: EdgeValidation | None,
    ) -> None:
        summary = partial(validation_summary, fit_headline(whole), whole, validation, edges)
        blocks = partial(validation_blocks, whole, validation, edges)
        super().__init__(View(summary, blocks, ["folds", "edges", "metrics"], ["parity"], whole.dataset.notes))
        self._whole = whole
        self._correction = correction
        self._validation = validation
        self._edges = edges

    @property
    def in_sample(self) -> Metrics:
        """The deviations of the fit to all the points, in percent."""
        return self._whole.metrics.copy()

    @property
    def held_out(self) -> Metrics | None:
        """The same for points that were left out. None only where edges were asked for, and there are no sources."""
        return self._validation.held_out.copy() if self._validation else None

    @property
    def folds(self) -> list[dict[str, Any]]:
        """For each source: its fold, its metrics when held out, and the constants that were fitted without it."""
        return self._validation.entries() if self._validation else []

    @property
    def edges(self) -> list[dict[str, Any]] | None:
        """For each edge: its input and side, its metrics, and the constants that were fitted without it."""
        return self._edges.entries() if self._edges else None

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit validate --json` prints."""
        return {
            "by": self._validation and self._validation.by,
            "before": self._whole.metrics_before,
            "in_sample": self.in_sample,
            "held_out": self.held_out,
            "folds": self.folds,
            "beyond": self._edges and self._edges.pooled,
            "edges": self.edges,
            "correction": self._correction,
            "anchor": self._whole.anchor_record,
            "notes": [note for found in (self._validation, self._edges) if found for note in found.notes],
        }


def validate(
    data: Database,
    template: TemplateName | None = None,
    *,
    by: str = "source",
    edges: bool = False,
    folds: int = MOST_FOLDS,
    runs: int = RUNS_A_FOLD,
    correct: bool | None = None,
    groups: str | Sequence[str] | None = None,
    free_numbers: bool | None = None,
    loss: str | None = None,
    weight: str | Sequence[str] | None = None,
    fix: str | Sequence[str] | None = None,
    free: str | Sequence[str] | None = None,
    cautious: bool | None = None,
    anchor: bool | None = None,
    anchor_strength: float | None = None,
    anchor_states: PathLike | None = None,
    anchor_panel: PathLike | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: PathLike = "runs",
    progress: Progress = True,
    **options: Unpack[DataOptions],
) -> Validation:
    """A refit's error on points that it was not fitted to.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    template : str, path or Fit, optional
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
        A job file may name it.
    by : str, default "source"
        The column whose values are held out in turn.
    edges : bool, default False
        Whether to hold out each end of each input's range too.
    folds : int, default 20
        With more values than this, several are held out at once.
    runs : int, default 2
        Runs of `auto` for each fold, whatever optimizer a job file names.
    correct : bool, default False
        Whether each refit is followed by a correction, as in `fit`.
    groups : str or list of str, optional
        More inputs for the correction.
    free_numbers : bool, default False
        Whether to fit the literal coefficients and exponents of the template's equations too.
    loss : {"mae", "rmse", "log", "sse"}, default "mae"
        What is minimised.
    weight : str or list of str, optional
        A label such as "source", for each of its groups to count alike, or a column of uncertainties.
    fix, free : str or list of str, optional
        Constants to keep, as "C1" or "C1=0.5", and constants to fit.
    cautious : bool, default False
        Whether to anchor to the template's own values.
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
    out : path, default "runs"
        The folder of stored results.
    progress : bool or function, default True
        Whether to draw a progress bar on a terminal. A function is called with a step's name, the count of its parts
        that are done, and their total. It can cancel the work by raising an exception.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Validation

    Examples
    --------
    >>> import boilfit
    >>> validation = boilfit.validate(boilfit.synth(points=40), "cooper-1984", folds=3)
    >>> validation.held_out["mae_pct"] > validation.in_sample["mae_pct"]
    True
    """
    job = Job.of(
        data,
        options,
        template=template,
        correct=correct,
        groups=groups,
        free_numbers=free_numbers,
        loss=loss,
        weight=weight,
        fix=fix,
        free=free,
        cautious=cautious,
        anchor=anchor,
        anchor_strength=anchor_strength,
        anchor_states=anchor_states,
        anchor_panel=anchor_panel,
        seed=seed,
        jobs=jobs,
    )
    of_a_fold = job.settings.for_refits(runs)
    if folds < 2:
        raise InputError(Place(option="--folds"), f"{folds} is too few.", "Give 2 or more.")
    plan = plan_for(job, template_to_fit(job, out), progress)
    dataset = plan.dataset
    may_lack_sources = edges and by == "source"
    parts = {} if may_lack_sources and by not in dataset.points else by_column(dataset, by)
    dataset.notes.announce()
    if len(parts) < 2 and not may_lack_sources:
        cure = "Hold out by another column, such as `--by fluid` or `--by G`, or try `--edges`."
        place = dataset.points.place(by) if by in dataset.points else Place(option="--by", value=by)
        raise InputError(place, "has one value, so nothing can be left out for a cross-validation.", cure)
    outer_parts = edges_of(plan.prepared.form, dataset) if edges else []
    if edges and not outer_parts:
        cause = "has too few points, or no input that varies, and so no edges."
        raise InputError(dataset.points.origin, cause, "Leave out `--edges`.")
    whole = plan.run(job.settings.for_refits(Settings().runs))
    refitter = refitter_of(whole, of_a_fold, partial(tracked, label="Folds", is_wanted=progress), plan.procedure)
    return Validation(
        whole,
        plan.record()["correction"],
        cross_validate(refitter, by, parts, folds) if len(parts) > 1 else None,
        validate_edges(refitter, outer_parts) if edges else None,
    )
