"""The commands that prepare data: reduce, check and map."""

from functools import partial
from pathlib import Path
from typing import Any

import typer

import boilfit
from boilfit.cli.flags import DATA, JSON, OUT, READING, REQUIRED, STORING, Flag, command
from boilfit.cli.output import Output
from boilfit.errors import InputError, for_command


@command(
    "reduce readings.csv --rig rig.toml --file points.csv",
    DATA,
    Flag("--rig", Path, "FILE", "The TOML file that describes the rig.", REQUIRED),
    Flag("--file", Path, "F", "Write the points here (CSV or xlsx), in place of standard output."),
    JSON,
    *READING,
)
def reduce(output: Output, **keywords: Any) -> None:
    """Turn a rig's readings into h, x and the frictional gradient, with their uncertainties."""
    reduction = boilfit.reduce(**keywords)
    if reduction.path:
        output.show(reduction)
    else:
        output.print(reduction.to_dict, reduction.to_csv, end="")


@command(
    'check rig.xlsx --fluid R134a --column "h=alpha exp" --tidy rig.csv',
    DATA,
    Flag("--template", str, "T", "Check only what a fit of this template needs."),
    Flag("--tidy", Path, "FILE", "Write the table as understood, as CSV or xlsx in SI."),
    OUT,
    JSON,
    *READING,
)
def check(output: Output, **keywords: Any) -> None:
    """Show how each column of a table is understood, and list its problems. Exits with 1 if there are any."""
    try:
        checked = boilfit.check(**keywords)
    except InputError as error:
        # A program needs the question even where no table can be read before it is answered.
        if error.questions and output.as_json:
            problem = {"file": error.file, "row": error.row, "column": error.column, "message": str(for_command(error))}
            empty = {"n_points": 0, "columns": {}, "dropped": [], "notes": [], "next": ""}
            output.print(partial(dict, empty, problems=[problem], questions=error.questions), str)
        raise
    output.show(checked)
    raise typer.Exit(1 if checked.problems else 0)


@command(
    "map rig.csv --map wojtan --file patterns.csv --figures pdf",
    DATA,
    Flag("--map", list[str], "NAME", "The map: wojtan or liu-jige-inoue. The default is both.", keyword="maps"),
    Flag("--file", Path, "OUT.csv", "Write the table with its patterns."),
    *STORING,
    *READING,
)
def map_patterns(output: Output, **keywords: Any) -> None:
    """Place each point on flow-pattern maps, and store a report."""
    output.store("map", keywords)
