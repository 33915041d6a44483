"""A stored result's tables, in the formats of a paper."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from boilfit.analysis.rounding import ALL_DIGITS
from boilfit.api.results import PathLike
from boilfit.errors import InputError, Place, announce
from boilfit.language.template_file import read_template
from boilfit.report import stored_tables
from boilfit.report.assets import TABLE_KINDS, checked_formats, write_assets
from boilfit.report.blocks import Cell, Symbol, Table
from boilfit.report.common import formula_tables
from boilfit.report.labels import labels_for, references_table
from boilfit.report.text import METRIC_HEADERS, metric_row
from boilfit.store import folders
from boilfit.store.fit_record import CONSTANTS_FILE, check_record


def tables(
    result: str,
    to: str | Sequence[str],
    *,
    folder: PathLike | None = None,
    labels: Mapping[str, str] | None = None,
    out: PathLike = "runs",
) -> list[Path]:
    """Write the tables of a stored result in other formats. Nothing is fitted or ranked again.

    Parameters
    ----------
    result : str
        A stored ranking, fit or comparison, as NAME or NAME@N.
    to : str or list of {"csv", "md", "tex", "docx", "xlsx"}
        The formats.
    folder : path, optional
        Where to write. The default is NAME-vN-tables. No file is overwritten.
    labels : dict, optional
        What the tables call a template or a fit, by its name.
    out : path, default "runs"
        The folder of stored results.

    Returns
    -------
    list of Path
        The files.

    Examples
    --------
    >>> import boilfit
    >>> stored = boilfit.rank(boilfit.synth(points=40), "cooper-1984", only=True).save("mine", report=False)
    >>> boilfit.tables("mine", "tex")[0].as_posix()
    'mine-v1-tables/ranking.tex'
    """
    if not (kinds := checked_formats("--to", to, TABLE_KINDS)):
        raise InputError(Place(option="--to"), "is missing.", f"Choose from: {', '.join(TABLE_KINDS)}.")
    version = folders.find(Path(out), result)
    path = version / stored_tables.FILE
    found = stored_tables.read_shown(path).tables if path.is_file() else _of_an_earlier_release(version)
    target = Path(folder or f"{version.parent.name}-{version.name}-tables")
    return write_assets(stored_tables.relabelled(found, labels or {}), target, (), kinds)


def _of_an_earlier_release(version: Path) -> list[Table]:
    """The tables that follow from what boilfit 0.1 and 0.2 stored."""
    if (version / CONSTANTS_FILE).is_file():
        found = _of_a_fit(version / CONSTANTS_FILE)
    elif (version / "ranking.csv").is_file():
        headers, *rows = csv.reader((version / "ranking.csv").read_text(encoding="utf-8").splitlines())
        found = [
            Table(
                "ranking", "The errors of each correlation.", headers, [list(map(_cell, row)) for row in rows], n_keys=2
            )
        ]
    else:
        raise InputError(str(version), f"has no {stored_tables.FILE}.", "Repeat its command, with `--tables`.")
    announce(f"{version} was stored by an earlier release, so it has only its main tables. Repeat its command for all.")
    return found


def _of_a_fit(path: Path) -> list[Table]:
    fitted = read_template(path)
    check_record(fitted.fit, str(path))
    labels = labels_for({fitted.name: fitted}, {})
    tests = {
        "metrics_before": "Starting constants",
        "metrics": "Refitted constants",
        "held_out": "Cross-validation",
        "beyond": "Extrapolation test",
    }
    rows = [
        [label, *metric_row(fitted.fit[key])] for key, label in tests.items() if "n_points" in fitted.fit.get(key, {})
    ]
    constants: list[list[Cell]] = [[Symbol(name), value] for name, value in fitted.values().items()]
    return [
        Table("metrics", "The errors before and after the fit.", ["Constants", *METRIC_HEADERS], rows),
        Table("constants", "The constants.", ["Constant", "Value"], constants, ["", ".15g"]),
        *formula_tables({labels[fitted.name]: fitted}, {fitted.name: ALL_DIGITS}),
        *references_table({fitted.name: fitted}, labels),
    ]


def _cell(text: str) -> Cell:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text or None
