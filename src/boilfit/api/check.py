"""Say how a table is understood, and all that is wrong with it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit.api.jobs import template_to_fit
from boilfit.api.results import PathLike, Result, View
from boilfit.api.templates import TemplateName, protected_paths
from boilfit.data.bad_rows import Need
from boilfit.data.dataset import Dataset
from boilfit.data.inspection import CheckResult, check_parts, has_measurements, tidy_table
from boilfit.data.load import read_parts
from boilfit.data.meaning import describes_a_flow
from boilfit.data.options import DataOptions
from boilfit.data.output import write_table
from boilfit.data.preview import preview_of
from boilfit.errors import as_typed
from boilfit.fitting.job import Database, Job
from boilfit.fitting.settings import Settings
from boilfit.language.template import Template
from boilfit.report.check import check_blocks, check_summary


class Check(Result):
    """What `check` returns. Its `table` says how each column is understood.

    Examples
    --------
    >>> import boilfit
    >>> checked = boilfit.check(boilfit.synth(points=40))
    >>> checked.table.set_index("Header").loc["D [mm]", "Unit"]
    'm'
    """

    def __init__(self, result: CheckResult) -> None:
        blocks = partial(check_blocks, result)
        super().__init__(View(partial(check_summary, result), blocks, ["columns", "problems"], notes=result.notes))
        self._result = result

    @property
    def problems(self) -> list[dict[str, Any]]:
        """Each one's file, row, column and message. Empty for a sound table."""
        return [asdict(problem) for problem in self._result.problems]

    @property
    def questions(self) -> list[dict[str, Any]]:
        """Those problems that an answer settles: each one's `text` and `answers`, as an `InputError` has them."""
        return [question for error in self._result.asked for question in error.questions]

    def preview(self, rows: int = 10) -> list[dict[str, Any]]:
        """Each table's first rows as they are written, with what each column was taken for.

        Parameters
        ----------
        rows : int, default 10
            How many. As many rows again follow from those that have a problem.

        Returns
        -------
        list of dict
            For each file or sheet: its `file`, its `n_rows`, and the `scope` that an option for it alone starts with.
            Its `columns` each have a `header`, the `key` that options take, the `name` that it has, if any, and its
            `unit`. Its `rows` each have a `row`, `cells`, and `problems`, with one message or None a cell. `others`
            are the values that no column gives.

        Examples
        --------
        >>> import boilfit
        >>> (table,) = boilfit.check(boilfit.synth(points=40)).preview(rows=2)
        >>> table["columns"][3]["name"], len(table["rows"])
        ('T_sat', 2)
        """
        return [preview_of(points, self._result.problems, rows) for points in self._result.parts]

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit check --json` prints."""
        result = self._result
        return {
            "n_points": len(result.points),
            "columns": {name: asdict(column) for name, column in result.columns.items()},
            "problems": self.problems,
            "questions": self.questions,
            "dropped": [asdict(problem) for problem in result.dropped],
            "notes": result.notes,
            "next": result.next_command,
        }


def check(
    data: Database,
    template: TemplateName | None = None,
    *,
    tidy: PathLike | None = None,
    out: PathLike = "runs",
    **options: Unpack[DataOptions],
) -> Check:
    """How each column of a table is understood, and all its problems at once.

    Parameters
    ----------
    data : path, DataFrame or list
        A table, several tables, or a job file that the other arguments override.
    template : str, path or Fit, optional
        Check just what a fit of this needs. Without one, every column that has a meaning is checked.
    tidy : path, optional
        Gets the table as it is understood, in SI: a workbook if the name ends in .xlsx, and otherwise CSV.
    out : path, default "runs"
        The folder of stored results.
    **options
        How to read the table: the keywords below, which every function that reads one takes.

    Other Parameters
    ----------------
    fluid : str
        The fluid, where the table does not name it.
    sheet : str or list of str
        The sheets of a workbook that make the database, or "*" for all.
    columns : dict
        The header that holds a quantity, such as ``{"h": "alpha exp"}``.
    units : dict
        A column's unit, such as ``{"x": "%"}``.
    set : dict
        One value for all rows, such as ``{"D": "3 mm"}``.
    derive : str or list of str
        Columns to work out, in SI, such as "h = q / (T_wall - T_sat)".
    condition : dict
        A value for one series, by its number, such as ``{"2:G": "300 kg/m2s"}``.
    ignore_column : str or list of str
        The headers of columns to leave unread.
    ignore_title : str, int or list
        The rows of titles to leave unread, or the names that are not to be taken from any title.
    keep_rows, skip_rows : str, int or list
        The rows that are true points, and those to leave unread, such as "5,8-10".
    encoding : str
        A text file's encoding, such as "cp1254".
    decimal : {".", ","}
        The decimal mark, where the file leaves it open.
    where : str or list of str
        Keep the rows for which each holds, in SI, such as "x < 0.8".
    drop_invalid : bool
        Drop bad rows, and record which.
    saturation : dict
        The path of a table of saturation properties, by fluid.
    saturation_sheet : dict
        That table's sheet, by fluid.
    estimate : bool
        Estimate the properties that CoolProp lacks.
    refprop : bool
        Take properties from your own REFPROP.

    Returns
    -------
    Check

    Examples
    --------
    >>> import boilfit
    >>> table = boilfit.synth(points=40)
    >>> table.loc[2, "x"] = 1.4
    >>> [(problem["row"], problem["column"]) for problem in boilfit.check(table).problems]
    [(3, 'x')]
    """
    job = Job.of(data, options, template=template)
    if job.template is None:
        result = check_parts(read_parts(job.sources, []), None)
        inputs = job.input_paths
    else:
        form = template_to_fit(job, out)
        result = check_parts(read_parts(job.sources, [form]), _needs_of(form, job.settings))
        inputs = [*job.input_paths, *protected_paths(job.template, form)]
    if tidy is not None:
        write_table(Path(tidy), tidy_table(result.points), inputs)
    return Check(replace(result, next_command=_next_command(result, job, options)))


def _next_command(result: CheckResult, job: Job, options: Mapping[str, Any]) -> str:
    """The command that takes the table further, with the same files and reading options."""
    points = result.points
    words = job.data_words(options)
    if job.template is not None:
        name = os.fspath(job.template) if isinstance(job.template, str | os.PathLike) else "TEMPLATE"
        words = ["fit", *words, "--template", name]
    elif not describes_a_flow(points):
        words = ["fit", *words, "--template", "TEMPLATE"]
    else:
        # An open question may be the one that names the measured column.
        words = ["rank", *words] if has_measurements(points) or result.asked else ["predict", "TEMPLATE", *words]
        words += ["--fluid", "NAME"] * ("fluid" not in points and "rho_l" not in points)
    return as_typed(["boilfit", *words])


def _needs_of(template: Template, settings: Settings) -> list[Need]:
    from boilfit.fitting.build_problem import build_problem

    inputs = [partial(Dataset.input, name=name, template=template) for name in template.inputs]
    problem = partial(build_problem, template, loss=settings.loss, weight=settings.weight)
    return [*inputs, partial(Dataset.measured, template=template), problem]
