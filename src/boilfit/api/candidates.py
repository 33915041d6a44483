"""The templates that suit a table's quantity, process and geometry, for `rank` and for `fit` with no template."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, get_args

from boilfit import catalogue
from boilfit.catalogue.geometries import GEOMETRIES, marked_by
from boilfit.data.dataset import Dataset
from boilfit.errors import InputError, Place, did_you_mean, listed
from boilfit.fluids.quantities import MEASURED, is_by_process
from boilfit.language.template import DEFAULT_GEOMETRY, DEFAULT_PROCESS, Geometry, Process, Template


@dataclass(frozen=True)
class Kind:
    """Which correlations are meant. None leaves a part to the table, or to its default."""

    predicts: str | None
    process: Process | None
    geometry: Geometry | None

    @classmethod
    def of(cls, own: Mapping[str, Template], predicts: str | None, process: str | None, geometry: str | None) -> Self:
        """What was asked for, or else what the user's templates state."""
        by_process = {name: form for name, form in own.items() if is_by_process(form.predicts)}
        return cls(
            predicts,
            _agreed("process", get_args(Process), process, by_process),
            _agreed("geometry", get_args(Geometry), geometry, own),
        )

    def given_to(self, template: Template) -> Template:
        """The template with this process and geometry, so that it is anchored as the others of its kind are."""
        # To state a plain tube would give such names as dh_in their built-in units.
        geometry = template.geometry if self.geometry in (None, DEFAULT_GEOMETRY) else self.geometry
        return replace(template, process=self.process or template.process, geometry=geometry)

    def includes(self, template: Template) -> bool:
        """Whether the template is of this kind."""
        is_of_process = self.process in (None, template.process) or not is_by_process(template.predicts)
        return (
            is_of_process and self.predicts in (None, template.predicts) and self.geometry in (None, template.geometry)
        )


def _agreed(key: str, known: tuple[str, ...], asked: str | None, own: Mapping[str, Template]) -> Any:
    if asked not in (None, *known):
        cure = f"{did_you_mean(str(asked), known)}Choose {', '.join(known[:-1])} or {known[-1]}."
        raise InputError(Place(option=f"--{key}", value=str(asked)), f"is not a {key}.", cure)
    for name, template in own.items():
        stated = getattr(template, key)
        asked = asked or stated
        if stated not in (None, asked):
            raise InputError(name, f"is for {stated}, and the ranking is of {asked}.", f"Rank one {key} at a time.")
    return asked


def candidates(own: dict[str, Template], only: bool, kind: Kind, dataset: Dataset) -> dict[str, Template]:
    """The user's own templates, and unless `only` the catalogue's of this kind."""
    if only and not own:
        raise InputError(
            Place(option="--only"), "leaves nothing to rank.", "Name templates with `--template|templates`."
        )
    predicts = kind.predicts or _quantity([template.predicts for template in own.values()] or MEASURED, dataset)
    for name, template in own.items():
        if template.predicts != predicts:
            cause = f"predicts {template.predicts}, and the ranking is of {predicts}."
            raise InputError(name, cause, "Rank one quantity at a time.")
    published = [form for form in map(catalogue.load, [] if only else catalogue.names()) if form.predicts == predicts]
    kind = replace(kind, geometry=kind.geometry or (_geometry(dataset) if published else None))
    whole = Kind(predicts, kind.process or DEFAULT_PROCESS, kind.geometry)
    chosen = {form.name: kind.given_to(form) for form in published if whole.includes(form)}
    chosen |= {name: kind.given_to(template) for name, template in own.items()}
    if published and not chosen:
        offered = dict.fromkeys(f"`--geometry {form.geometry}` with `--process {form.process}`" for form in published)
        title = GEOMETRIES[kind.geometry or DEFAULT_GEOMETRY].title
        cause = f"has no correlation for {predicts} for {whole.process} in {title}."
        cure = f"It has some for {', or '.join(offered)}. Or name your own with `--template|templates`."
        raise InputError(Place(detail="The catalogue"), cause, cure)
    if not chosen:
        place = Place(option="--predicts", value=predicts)
        raise InputError(place, "no template predicts it.", "Name one with `--template|templates`.")
    return chosen


def _quantity(offered: list[str], dataset: Dataset) -> str:
    columns = dataset.points.columns
    given = [name for name in offered if name in columns]
    # What was measured comes before what boilfit worked out unasked.
    return min(given, key=lambda name: columns[name].is_derived and not columns[name].chosen, default=offered[0])


def _geometry(dataset: Dataset) -> Geometry:
    """The geometry that the table's columns point to. A note says so, unless nothing points away from plain tubes."""
    points = dataset.points
    geometry = marked_by(points.columns)
    for name, traits in GEOMETRIES.items():
        hints = [marker for found in traits.markers_in(points.columns) for marker in found]
        if name == geometry != DEFAULT_GEOMETRY:
            dataset.note(
                f"{points.origin} gives {listed(hints)}, so the correlations for {traits.title} are taken. "
                "For others, add --geometry."
            )
        elif geometry == DEFAULT_GEOMETRY and hints:
            dataset.note(
                f"{points.origin} gives {listed(hints)}, but the correlations for plain tubes are taken. "
                f"For {traits.title}, add --geometry {name}."
            )
    return geometry
