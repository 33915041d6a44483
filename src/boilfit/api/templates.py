"""The catalogue, and the template that a name, a path or a result stands for."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

from boilfit import catalogue
from boilfit.api.candidates import Kind
from boilfit.api.results import PathLike
from boilfit.data.dataset import Dataset
from boilfit.errors import InputError, Place, announce, did_you_mean
from boilfit.fluids.quantities import MEASURED
from boilfit.language import glide
from boilfit.language.template import Evidence, Template
from boilfit.language.template_file import as_tables, read_template
from boilfit.store import folders
from boilfit.store.fit_record import CONSTANTS_FILE, check_record, paths_behind

if TYPE_CHECKING:
    from boilfit.analysis.diagnostics.assessment import Diagnostics


@dataclass(frozen=True)
class Unstored:
    """A result in memory, as a template."""

    template: Template
    dataset: Dataset
    # What a stored fit would have in its files. That takes time, and so waits until it is needed.
    diagnostics: Callable[[], "Diagnostics | None"] = lambda: None


class TemplateLike:
    """A result that can stand wherever a template can."""

    def __init__(self, unstored: Callable[[], Unstored]) -> None:
        self._unstored = unstored


TemplateName: TypeAlias = str | os.PathLike[str] | TemplateLike


def templates(
    *,
    predicts: str | None = None,
    process: str | None = None,
    geometry: str | None = None,
    evidence: str | None = None,
    search: str | None = None,
) -> list[dict[str, str]]:
    """The catalogue of published correlations.

    Parameters
    ----------
    predicts, process, geometry, evidence : str, optional
        Only those with this value. Friction and void fraction serve either process.
    search : str, optional
        Only those with this text in their name, title, family or reference, in any letter case.

    Returns
    -------
    list of dict
        Each template's name, predicts, process, geometry, family, evidence, reference and title.

    Examples
    --------
    >>> import boilfit
    >>> [entry["predicts"] for entry in boilfit.templates() if entry["name"] == "friedel-1979-dp"]
    ['dpdz']
    """
    for option, (value, known) in {
        "--predicts": (predicts, MEASURED),
        "--evidence": (evidence, get_args(Evidence)),
    }.items():
        if value not in (None, *known):
            cure = f"{did_you_mean(str(value), known)}Choose one of {', '.join(known)}."
            raise InputError(Place(option=option, value=value), "is not in the catalogue.", cure)
    kind = Kind.of({}, predicts, process, geometry)
    keys = ("name", "predicts", "process", "geometry", "family", "evidence", "reference", "title")
    return [
        {key: getattr(form, key) for key in keys}
        for form in map(catalogue.load, catalogue.names())
        if kind.includes(form) and evidence in (None, form.evidence)
        if (search or "").lower() in f"{form.name} {form.title} {form.family} {form.reference}".lower()
    ]


def show(template: TemplateName, *, out: PathLike = "runs") -> dict[str, Any]:
    """A template or a fit, as the keys of its file.

    Parameters
    ----------
    template : str, path or Fit
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
    out : path, default "runs"
        The folder of stored results.

    Returns
    -------
    dict
        The equations, the constants with any bounds that were derived, the range and the rest.

    Examples
    --------
    >>> import boilfit
    >>> boilfit.show("cooper-1984")["constants"]["C1"]["value"]
    55.0
    """
    return as_tables(resolve(template, out))


def resolve(template: TemplateName, out: PathLike) -> Template:
    """The template that the user means."""
    if isinstance(template, TemplateLike):
        return template._unstored().template
    name = os.fspath(template)
    out = Path(out)
    if name in catalogue.names():
        if known := folders.versions(out, name):
            announce(f'"{name}" is the published template. For your fit of that name, write {name}@{known[-1]}.')
        return catalogue.load(name)
    is_on_disk = _as_file(name) or folders.versions(out, name)
    if name.endswith(glide.SUFFIX) and not is_on_disk:
        return glide.with_glide(resolve(name.removesuffix(glide.SUFFIX), out))
    if not (is_on_disk or "@" in name):
        cause = f"is not in the catalogue, not a file, and not a result in {out}."
        cure = f"{did_you_mean(name, [*catalogue.names(), *folders.names(out)])}`boilfit list` shows the catalogue."
        raise InputError(Place(detail=f'template "{name}"'), cause, cure)
    found = read_template(file_of(name, out))
    if found.fit:
        check_record(found.fit, found.origin)
    return found


def unstored(template: TemplateName) -> Unstored | None:
    """What a result in memory holds. None for a name or a path."""
    return template._unstored() if isinstance(template, TemplateLike) else None


def file_of(name: str, out: Path) -> Path:
    """The file that a path, a version's folder, NAME or NAME@N stands for."""
    return _as_file(name) or folders.find_fit(out, name)


def protected_paths(given: TemplateName, template: Template) -> list[Path]:
    """The files behind a template, which no output may replace."""
    if result := unstored(given):
        stored = getattr(given, "path", None)
        files = result.dataset.points.files
        paths = [path for record in files for path in (record.path, *record.options.paths) if path]
        return [*paths, *(stored.parent.iterdir() if stored and stored.is_file() else [])]
    return paths_behind(template)


def _as_file(name: str) -> Path | None:
    if os.path.isfile(Path(name, CONSTANTS_FILE)):
        return Path(name, CONSTANTS_FILE)
    return Path(name) if os.path.isfile(name) or name.lower().endswith(".toml") else None
