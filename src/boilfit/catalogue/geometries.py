"""What sets each geometry apart, as `geometries.toml` lists it."""

import tomllib
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from boilfit.language.template import DEFAULT_GEOMETRY, Geometry, Template


@dataclass(frozen=True)
class Traits:
    title: str
    markers: Sequence[Sequence[str]] = ()
    asks: Sequence[str] = ()
    size: str = "D"
    panels: Mapping[str, str] = field(default_factory=dict)
    dries: bool = False

    def markers_in(self, columns: Container[str]) -> list[list[str]]:
        return [[name for name in names if name in columns] for names in self.markers]


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
GEOMETRIES: dict[Geometry, Traits] = {name: Traits(**keys) for name, keys in _TABLES.items()}  # type: ignore[misc]


def traits_of(template: Template) -> Traits:
    """Those of the template's geometry, or of a plain tube if it states none."""
    return GEOMETRIES[template.geometry or DEFAULT_GEOMETRY]


def marked_by(columns: Container[str]) -> Geometry:
    """The geometry of a table with these columns."""
    marked = (name for name, traits in GEOMETRIES.items() if traits.markers and all(traits.markers_in(columns)))
    return next(marked, DEFAULT_GEOMETRY)
