"""The commands that look at stored results: history, diff, verify and tables."""

from pathlib import Path
from typing import Any

import typer

import boilfit
from boilfit.cli.flags import JSON, LABEL, OUT, REQUIRED, TEMPLATE_HELP, Flag, command, formats, switch
from boilfit.cli.output import Output


@command("history r290", Flag("name", str, "[NAME]", "A result's name. The default is all results."), OUT, JSON)
def history(output: Output, **keywords: Any) -> None:
    """List the stored versions."""
    from boilfit.report.versions import history_summary

    versions = boilfit.history(**keywords)
    output.print(lambda: {"versions": versions}, lambda: history_summary(versions))


@command(
    "diff r290@1 r290@2",
    Flag("a", str, "A", TEMPLATE_HELP, REQUIRED),
    Flag("b", str, "B", "The template or fit to compare it with.", REQUIRED),
    OUT,
    JSON,
)
def diff(output: Output, **keywords: Any) -> None:
    """Show what changed between two templates or fits."""
    from boilfit.report.versions import diff_summary

    changes = boilfit.diff(**keywords)
    output.print(lambda: {"changes": changes}, lambda: diff_summary(changes))


@command(
    "verify r290@1 --rerun",
    Flag("fit", str, "FIT", "A stored fit: NAME, NAME@N or a path.", REQUIRED),
    Flag("--data", list[Path], "FILE", "Where a data file is now. Repeat it for each file."),
    switch("--rerun", "Repeat the fit, and compare the constants."),
    OUT,
    JSON,
)
def verify(output: Output, **keywords: Any) -> None:
    """Check that a stored fit still agrees with its data. Exits with 1, and says what changed, if they disagree."""
    verification = boilfit.verify(**keywords)
    output.show(verification)
    raise typer.Exit(0 if verification.ok else 1)


@command(
    "tables rig-rank --to docx,tex",
    Flag("result", str, "RESULT", "A stored ranking, fit or comparison: NAME or NAME@N.", REQUIRED),
    Flag("--to", list[str], "FORMATS", "Any of docx, xlsx, tex, csv and md.", REQUIRED, convert=formats),
    Flag("--folder", Path, "DIR", "Where to write. The default is NAME-vN-tables."),
    LABEL,
    OUT,
    JSON,
)
def tables(output: Output, **keywords: Any) -> None:
    """Write a stored result's tables for a paper, with no new fit."""
    files = boilfit.tables(**keywords)
    lines = [f"Wrote {len(files)} files in {files[0].parent}:", *(f"  {file.name}" for file in files)]
    output.print(lambda: {"files": files}, lambda: "\n".join(lines))
