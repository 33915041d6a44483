"""What sets each geometry apart, as `geometries.toml` lists it."""

import tomllib
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from boilfit.language.template import DEFAULT_GEOMETRY, Geometry, Template


@dataclass(frozen=True)
class Traits:
    title: str
    marker: str | None = None
    hints: Sequence[str] = ()
    size: str = "D"
    panels: Mapping[str, str] = field(default_factory=dict)
    dries: bool = False


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
GEOMETRIES: dict[Geometry, Traits] = {name: Traits(**keys) for name, keys in _TABLES.items()}  # type: ignore[misc]


def traits_of(template: Template) -> Traits:
    """Those of the template's geometry, or of a plain tube if it states none."""
    return GEOMETRIES[template.geometry or DEFAULT_GEOMETRY]


def marked_by(columns: Container[str]) -> Geometry:
    """The geometry of a table with these columns."""
    return next((name for name, traits in GEOMETRIES.items() if traits.marker in columns), DEFAULT_GEOMETRY)
