"""Choose a correlation for measured data, or refit a template's constants to them."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from boilfit import catalogue
from boilfit.analysis.diagnostics.assessment import Diagnostics, assess, with_refits
from boilfit.analysis.prediction import predict_table
from boilfit.api.fitting_steps import Plan, plan_for
from boilfit.api.jobs import Progress, as_words, checkpoint_of, result_name, template_to_fit, tracked
from boilfit.api.results import PathLike, StorableResult, Storage, View
from boilfit.api.templates import TemplateLike, TemplateName, Unstored
from boilfit.arrays import Floats
from boilfit.data.files import Data, read_table
from boilfit.data.load import DataSource
from boilfit.data.options import DataOptions, ReadOptions, property_options
from boilfit.engine.metrics import Metrics
from boilfit.errors import InputError, Place
from boilfit.fitting.checkpoint import Checkpoint
from boilfit.fitting.fit import FitResult
from boilfit.fitting.job import Database, Job
from boilfit.optimizers import Optimizer, entered, name_of
from boilfit.report.blocks import Block, Report
from boilfit.report.database import SeriesChoice
from boilfit.report.fit import FitLayout, fit_report
from boilfit.report.fit_summary import fit_summary
from boilfit.report.labels import check_labels
from boilfit.report.verdict import Commands, Verdict, verdict_of
from boilfit.store.fit_record import CONSTANTS_FILE, fit_files, fitted_template

if TYPE_CHECKING:
    from boilfit.function.correlation import Correlation


class Fit(StorableResult, TemplateLike):
    """What `fit` returns. It can stand wherever a template can, and be called as the function that `load` gives.

    Its `table` has the constants, and `plot()` draws predicted against measured.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(points=40)
    >>> fit = boilfit.fit(table, "cooper-1984", runs=2)
    >>> fit.tables["metrics"]["Constants"].tolist()
    ['before', 'after', 'held out', 'edges']
    >>> fit.plot().savefig("parity.png")
    >>> fit.predict(table).shape
    (40,)
    """

    def __init__(
        self,
        result: FitResult,
        plan: Plan,
        layout: FitLayout,
        commands: Commands,
        checkpoint: Checkpoint | None,
        progress: Progress,
    ) -> None:
        storage = Storage(commands.name, commands.out, self._files, self._report, checkpoint, self._first_blocks)
        StorableResult.__init__(
            self,
            View(self._summary, storage.blocks, ["constants", "metrics"], ["parity"], result.dataset.notes),
            storage,
        )
        TemplateLike.__init__(self, self._as_template)
        self._result = result
        self._plan = plan
        self._layout = layout
        self._commands = commands
        self._progress = progress

    @property
    def template(self) -> str:
        """The name of the template that was given or chosen."""
        return self._result.form.name

    @property
    def verdict(self) -> str:
        """What to use, the error to expect, where it holds, and the command to run next."""
        return self._verdict().text

    @property
    def use(self) -> str | None:
        """One of "beyond" or "within" the measured range, or "published" if the refit gains nothing.

        None without validation.
        """
        usefulness = self._diagnostics.usefulness
        return usefulness.use if usefulness else None

    @property
    def choice(self) -> dict[str, Any] | None:
        """The `candidates` among which the template was chosen, each with its errors. None if it was given."""
        return self._plan.prepared.choice.as_dict() if self._plan.prepared.choice else None

    @property
    def correction(self) -> dict[str, Any] | None:
        """The correction's `n_terms`, which may be 0, and its `groups`. None unless one was tried."""
        return self._plan.prepared.correction.as_dict() if self._plan.prepared.correction else None

    @property
    def constants(self) -> dict[str, float]:
        """The fitted values, and the fixed ones."""
        return dict(self._result.constants)

    @property
    def metrics(self) -> Metrics:
        """The deviations on the points that were fitted, in percent."""
        return self._result.metrics.copy()

    @property
    def held_out(self) -> Metrics | None:
        """The same on sources that were left out of a refit. None without three sources, or without validation."""
        validation = self._diagnostics.validation
        return validation.held_out.copy() if validation else None

    @property
    def beyond(self) -> Metrics | None:
        """The same on the edges of the inputs' ranges. None without edges, or without validation."""
        edges = self._diagnostics.edges
        return edges.pooled.copy() if edges else None

    @property
    def stray(self) -> dict[str, Any] | None:
        """At how many unmeasured states the fit is a factor of 2 from the consensus, and the worst of them."""
        stray = self._diagnostics.stray
        return stray.as_dict() if stray else None

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Each run's seed, loss, evaluations and seconds."""
        return [run.as_dict() for run in self._result.runs]

    @property
    def path(self) -> Path | None:
        """That of the stored constants.toml. None until `save` is called."""
        folder = super().path
        return folder and folder / CONSTANTS_FILE

    def predict(self, data: Database, **options: Unpack[DataOptions]) -> Floats:
        """The fit's predictions for a table.

        Parameters
        ----------
        data : path, DataFrame or list
            The points. Without options, a table with the fitted one's headers is read as that was.
        **options
            How to read the table. `check` lists these keywords.

        Returns
        -------
        ndarray
            One value a row, in SI, and NaN where there is none.

        Examples
        --------
        >>> import boilfit
        >>> table = boilfit.synth(points=40)
        >>> boilfit.fit(table, "cooper-1984", runs=2).predict(table[:3]).shape
        (3,)
        """
        sources = Job.of(data, options).sources
        if len(sources) == 1 and sources[0].options == ReadOptions():
            sources = [self._read_as_fitted(sources[0].data)]
        prediction = predict_table(self._as_template().template, sources)
        prediction.dataset.notes.announce()
        return prediction.predicted

    def __call__(self, **inputs: Any) -> Any:
        """The fitted correlation at a state, as the function that `load` gives."""
        return self._function(**inputs)

    @cached_property
    def _function(self) -> "Correlation":
        from boilfit.function.correlation import Correlation

        files = self._result.dataset.points.files
        return Correlation(self._as_template().template, property_options(file.options for file in files))

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit fit --json` prints."""
        result = self._result
        return {
            "path": self.path and str(self.path),
            "template": self.template,
            "verdict": self.verdict,
            "next": self._verdict().next_command,
            **self._plan.record(),
            "n_points": len(result.problem),
            "constants": self.constants,
            "metrics": self.metrics,
            **self._diagnostics.record(),
            "anchor": result.anchor_record,
            "caution_strength": result.caution_strength,
            "metrics_before": result.metrics_before,
            "on_bounds": list(result.on_bounds),
            "without_effect": result.without_effect,
            "runs_at_best": result.runs_at_best,
            "dropped": [asdict(issue) for record in result.dataset.points.files for issue in record.dropped],
            "runs": self.runs,
        }

    @cached_property
    def _first_diagnostics(self) -> Diagnostics:
        return assess(self._result)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        # Worked out when first needed, so that a script that wants only the constants does not wait.
        track = partial(tracked, label="Validating", is_wanted=self._progress)
        return with_refits(self._first_diagnostics, self._result, track, self._plan.procedure)

    def _verdict(self, name: str | None = None) -> Verdict:
        path = self.path
        stored = f"{path.parents[1].name}@{path.parent.name[1:]}" if path else self._commands.name
        commands = replace(self._commands, name=name or stored, out=path.parents[2] if path else self._commands.out)
        return verdict_of(self._result, self._diagnostics, self._plan.prepared, commands)

    def _first_blocks(self) -> list[Block]:
        return fit_report(
            self._result, self._first_diagnostics, self._plan.prepared, self._layout, "", self._commands.name
        ).blocks

    def _summary(self) -> str:
        return fit_summary(self._result, self._diagnostics, self._plan.prepared, self.verdict)

    def _report(self, name: str) -> Report:
        # The label was given under the name that the fit was made with.
        labels = self._layout.labels
        layout = replace(self._layout, labels={**labels, name: labels.get(self._commands.name, "")})
        return fit_report(self._result, self._diagnostics, self._plan.prepared, layout, self._verdict(name).text, name)

    def _files(self, name: str, folder: Path) -> dict[str, str]:
        return fit_files(self._result, self._diagnostics, self._plan.record(), name, folder)

    def _as_template(self) -> Unstored:
        template = fitted_template(self._result, self._plan.record(), self._commands.name)
        return Unstored(template, self._result.dataset, lambda: self._diagnostics)

    def _read_as_fitted(self, data: Data) -> DataSource:
        points = self._result.dataset.points
        options = replace(points.options, where=None, drop_invalid=False, keep_rows=None, skip_rows=None)
        with suppress(InputError):
            if len(points.files) == 1 and read_table(data, options).headers == points.files[0].headers:
                return DataSource(data, options)
        return DataSource(data, property_options([options]))

    def __repr__(self) -> str:
        path = self.path
        saved = f"\nSaved as {path.parents[1].name}@{path.parent.name[1:]} in {path.parent}" if path else ""
        return self._summary() + saved


def fit(
    data: Database,
    template: TemplateName | None = None,
    *,
    predicts: str | None = None,
    process: str | None = None,
    geometry: str | None = None,
    correct: bool | None = None,
    groups: str | Sequence[str] | None = None,
    free_numbers: bool | None = None,
    optimizer: Optimizer | None = None,
    runs: int | None = None,
    population: int | None = None,
    iterations: int | None = None,
    settings: Mapping[str, Any] | None = None,
    polish: bool | None = None,
    evaluations: int | None = None,
    loss: str | None = None,
    weight: str | Sequence[str] | None = None,
    fix: str | Sequence[str] | None = None,
    free: str | Sequence[str] | None = None,
    cautious: bool | None = None,
    anchor: bool | None = None,
    anchor_strength: float | None = None,
    anchor_states: PathLike | None = None,
    anchor_panel: PathLike | None = None,
    validate: bool | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool | Checkpoint = False,
    labels: Mapping[str, str] | None = None,
    series: str | int | Sequence[str | int] = (),
    name: str | None = None,
    out: PathLike = "runs",
    progress: Progress = True,
    **options: Unpack[DataOptions],
) -> Fit:
    """The best correlation for measured data, or a template's constants fitted to them.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    template : str, path or Fit, optional
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
        A job file may name it. Without one, a form is chosen from the catalogue and fitted with the anchor.
    predicts : str, optional
        The quantity to choose a form for, where the data has several.
    process : {"boiling", "condensation"}, default "boiling"
        Whose forms to choose among.
    geometry : {"tube", "microfin", "plate", "other"}, optional
        Likewise. The default is that which the table's columns point to. A template that states none takes it.
    correct : bool, optional
        Whether to try a correction: a factor of a few terms that fade away from the data. By default it is tried
        only with no `template`, on at least 300 points of 5 sources.
    groups : str or list of str, optional
        More inputs for the correction, such as "1 + dh_in / h_fg".
    free_numbers : bool, default False
        Whether to fit the literal coefficients and exponents of the template's equations too.
    optimizer : str, function or object, default "auto"
        auto, hho, lsq, de, cmaes or mealpy:NAME. Your own is a function ``f(loss, lower, upper)``, an object with
        a method ``minimize(objective, rng)``, or "FILE.py:NAME" for one of those in a file.
    runs : int, default 30
        Independent runs, of which the best is kept.
    population, iterations : int, optional
        The optimizer's own.
    settings : dict, optional
        Its other settings.
    polish : bool, default False
        Whether to finish each run with a local descent.
    evaluations : int, optional
        Each run's budget.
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
    validate : bool, default True
        Whether to work out the held-out errors and the intervals.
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
    Fit
        Nothing is stored until its `save` is called.

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(template="cooper-1984", points=40, noise=0, bias=0)
    >>> fit = boilfit.fit(table, "cooper-1984", free="C5=0.5", runs=2)
    >>> round(fit.constants["C5"], 3), round(fit.metrics["mae_pct"], 1)
    (0.67, 0.0)
    """
    given = None if optimizer is None else entered(optimizer)
    job = Job.of(
        data,
        options,
        template=template,
        name=name,
        predicts=predicts,
        process=process,
        geometry=geometry,
        correct=correct,
        groups=groups,
        free_numbers=free_numbers,
        optimizer=given and name_of(given),
        runs=runs,
        population=population,
        iterations=iterations,
        settings=settings,
        polish=polish,
        evaluations=evaluations,
        loss=loss,
        weight=weight,
        fix=fix,
        free=free,
        cautious=cautious,
        anchor=anchor,
        anchor_strength=anchor_strength,
        anchor_states=anchor_states,
        anchor_panel=anchor_panel,
        no_validate=None if validate is None else not validate,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    form = None if job.template is None else template_to_fit(job, out)
    usual_name = f"{job.data_name or 'best'}-fit" if form is None else form.name if form.fit else f"{form.name}-fit"
    name = result_name(job.name, job.file.stem if job.file else usual_name)
    if form is None and anchor is False:
        cure = "Leave it out, or pass `--anchor-strength 0`."
        raise InputError(Place(option="--anchor"), "the choice of a template is always anchored.", cure)
    plan = plan_for(job, form, progress)
    check_labels(labels or {}, [name, *([form.name] if form else catalogue.names())])
    layout = FitLayout(labels or {}, SeriesChoice.of(plan.dataset, as_words(series), usual=2))
    checkpoint = checkpoint_of(resume, out)
    result = plan.run(plan.settings, progress, None if isinstance(given, str) else given, checkpoint)
    named = os.fspath(job.template) if isinstance(job.template, str | os.PathLike) else None
    return Fit(result, plan, layout, Commands(name, Path(out), job.data_words(options), named), checkpoint, progress)
