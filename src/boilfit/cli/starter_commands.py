"""The commands that give something to start from: app, list, show, synth and init."""

from pathlib import Path
from typing import Any

import boilfit
from boilfit.cli.flags import JSON, OUT, TEMPLATE_ARGUMENT, Flag, command, switch
from boilfit.cli.output import Output


@command(
    "app",
    Flag("--port", int, "N", "The port on this computer. The default is any free one.", 0),
    switch("--no-browser", "Only print the address."),
    OUT,
    JSON,
)
def app(output: Output, port: int, out: Path, no_browser: bool = False) -> None:
    """Do the whole job on a page in your browser, from a spreadsheet to exported code."""
    from boilfit.app.serving import serve

    serve(out, port, not no_browser, lambda address: output.print(lambda: {"address": address}, lambda: address))


@command(
    "list --geometry plate --process condensation",
    Flag("--predicts", str, "NAME", "List only those for h, dpdz, q_crit or void."),
    Flag("--process", str, "P", "List only those for boiling, or for condensation."),
    Flag("--geometry", str, "G", "List only those for tube, microfin or plate."),
    Flag("--evidence", str, "E", "List only the confirmed, one-source or unconfirmed."),
    Flag("--search", str, "TEXT", "List only those with this text, such as an author."),
    JSON,
)
def list_templates(output: Output, **keywords: Any) -> None:
    """List the catalogue's templates."""
    from boilfit.report.text import aligned

    templates = boilfit.templates(**keywords)
    keys = ["name", "predicts", "process", "geometry", "evidence", "family", "title"]
    rows = [keys, *([template[key] for key in keys] for template in templates)]
    lines = aligned(rows, "<" * len(keys)) if templates else ["No template in the catalogue matches."]
    output.print(lambda: {"templates": templates}, lambda: "\n".join(lines))


@command("show turgut-coban-2021 > my-template.toml", TEMPLATE_ARGUMENT, OUT, JSON)
def show(output: Output, **keywords: Any) -> None:
    """Print a template or a stored fit as TOML, with any bounds that were derived."""
    from boilfit.language.template_file import tables_as_toml

    tables = boilfit.show(**keywords)
    output.print(lambda: tables, lambda: tables_as_toml(tables), end="")


@command(
    "synth R32 --seed 1 --file synthetic-r32.csv",
    Flag("fluid", str, "FLUID", "R290 (the default) or R32. It selects the paper whose conditions are used.", "R290"),
    Flag("--template", str, "T", "The correlation that gives the values. The default is that paper's."),
    Flag("--points", int, "N", "The number of points. The default is as many as the paper had."),
    Flag("--noise", float, "S", "The standard deviation of ln(value) for each point. The default is 0.18.", 0.18),
    Flag("--bias", float, "S", "The same for each source. The default is 0.1.", 0.1),
    Flag("--seed", int, "N", "The same seed draws the same table.", 0),
    Flag("--file", Path, "F", "Write to this new file, in place of standard output."),
    OUT,
    JSON,
)
def synth(output: Output, file: Path | None = None, **keywords: Any) -> None:
    """Make a synthetic table within the conditions of a paper's laboratories."""
    from boilfit.api.examples import labelled_synthetic

    table = boilfit.synth(file=file, **keywords)
    document = {"synthetic": True, "path": file, "n_points": len(table)}
    if file:
        output.print(lambda: document, lambda: f"Wrote {len(table):,} synthetic points to {file}")
    else:
        output.print(lambda: {**document, "rows": table.to_dict("records")}, labelled_synthetic(table).as_csv, end="")


@command("init my-study", Flag("folder", Path, "DIR", "Where to write.", Path()), JSON)
def init(output: Output, folder: Path) -> None:
    """Write an example: a job file, a template and a synthetic table."""
    files = boilfit.init(folder)
    job = folder / "job.toml"
    output.print(
        lambda: {"files": files, "job": job}, lambda: f"Wrote {', '.join(map(str, files))}\nNext: boilfit fit {job}"
    )
