"""The tables and figures that describe the points themselves: their conditions, their spread and their series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from boilfit.analysis.groups import Series, by_label, longest_series
from boilfit.arrays import Floats
from boilfit.data import units
from boilfit.data.base_inputs import BaseInputs
from boilfit.data.dataset import Dataset
from boilfit.data.meaning import is_about_a_fluid, may_depend_on, unit_of
from boilfit.errors import InputError, Place, listed
from boilfit.language.template import Template
from boilfit.report import figures
from boilfit.report.blocks import Cell, Plot, Symbol, Table
from boilfit.report.cells import DASH

# The units in which papers give these, each with its size and its zero in SI.
_PRINTED = {
    "T_sat": ("°C", 1.0, 273.15),
    "p_sat": ("kPa", 1e3, 0.0),
    **dict.fromkeys(("q", "q_crit"), ("kW/m2", 1e3, 0.0)),
    "dh_in": ("kJ/kg", 1e3, 0.0),
    **dict.fromkeys(("D", "D_root", "fin_height", "fin_tip", "corrugation_pitch"), ("mm", 1e-3, 0.0)),
    **dict.fromkeys(("apex_angle", "helix_angle", "chevron_angle"), ("°", np.pi / 180, 0.0)),
}
_MOST_SERIES = 200
_MOST_DRAWN = 60


def conditions(template: Template, dataset: Dataset) -> dict[str, tuple[Symbol, Floats]]:
    """For each condition of the points, its header and its values in the unit of that."""
    of_a_flow = is_about_a_fluid(template)
    usual = [name for name in ("G", "q", "x", "D") if name in dataset.points and may_depend_on(name, template)]
    names = ["T_sat", *usual] * of_a_flow + BaseInputs.of(template, dataset).conditions(template)
    found = {}
    for name in dict.fromkeys(names):
        if (name == "T_sat" or name in dataset.points) and (values := dataset.optional(name, template)) is not None:
            unit = unit_of(name, template, dataset.points)
            is_in_si = of_a_flow and name not in template.units and unit is not None
            unit, size, zero = _PRINTED[name] if is_in_si and name in _PRINTED else (unit, 1.0, 0.0)
            found[name] = Symbol(units.labelled(name, unit)), (values - zero) / size
    return found


def sources_table(template: Template, dataset: Dataset) -> Table:
    """The range of each condition in each source."""
    points = dataset.points
    groups = by_label(points.labels("source")) if "source" in points else {}
    groups = {**groups, "All": np.arange(len(points))} if "All" not in groups and len(groups) != 1 else groups
    labels = {name: points.labels(name) for name in ("fluid", "orientation") if name in points}
    columns = conditions(template, dataset).values()
    rows: list[list[Cell]] = [
        [
            source,
            *(listed(sorted(set(values[at])), 4) for values in labels.values()),
            *(_span(values[at]) for _, values in columns),
            len(at),
        ]
        for source, at in groups.items()
    ]
    headers = ["Source", *map(str.capitalize, labels), *(header for header, _ in columns), "Points"]
    return Table("sources", "The conditions of the points in each source.", headers, rows, is_folded=len(rows) > 12)


def _span(values: Floats) -> str:
    low, high = (_printed(end) for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}" if values.min() < 0 else f"{low}{DASH}{high}"


def _printed(value: float) -> str:
    text = f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{round(value, 12) + 0.0:.3g}"
    return text.replace("1e+03", "1000").replace("-", "\N{MINUS SIGN}", text.startswith("-"))


def distribution_plots(template: Template, dataset: Dataset, measured: Floats, label: str) -> list[Plot]:
    """The share of the points along each condition that varies, and the measured values against the quality."""
    found = conditions(template, dataset)
    plots = [
        Plot(f"distribution-{name}", f"The points by {name}.", partial(figures.distribution, values, str(header)))
        for name, (header, values) in found.items()
        if np.ptp(values) > 1e-6 * np.abs(values).max()
    ]
    if "x" in found and is_about_a_fluid(template):
        sources = dataset.points.labels("source") if "source" in dataset.points else None
        draw = partial(figures.scatter, found["x"][1], measured, "Vapour quality x", f"Measured {label}", sources)
        plots.append(Plot("measured-by-quality", "The measured values against the quality.", draw))
    return plots


@dataclass(frozen=True)
class SeriesChoice:
    """The series of the points, numbered from 1, and the numbers of those to draw."""

    series: Sequence[Series]
    drawn: Sequence[int]

    @classmethod
    def of(cls, dataset: Dataset, asked: Sequence[str | int], usual: int = 3) -> Self:
        """The choice that `--series` makes: each word is a number, a source or "all"."""
        series = longest_series(dataset)
        numbers = range(1, len(series) + 1)
        sources = dataset.points.labels("source") if "source" in dataset.points else np.full(len(dataset.points), "")
        drawn = []
        for word in map(str, asked):
            parts = [part.strip() for part in word.split(",")]
            found = [int(part) for part in parts] if set(parts) <= set(map(str, numbers)) else []
            found = found or [number for number in numbers if word in ("all", sources[series[number - 1].indices[0]])]
            if not found:
                cure = f'Give a source, "all", or a number from 1 to {len(series)}, as in the table "series".'
                cure = cure if series else "The data has none: a series is four or more qualities at one setting."
                raise InputError(Place(option="--series", value=word), "is not a series.", cure)
            drawn += found
        if len(set(drawn)) > _MOST_DRAWN:
            cause = f"asks for {len(set(drawn)):,} figures, and the limit is {_MOST_DRAWN}."
            raise InputError(Place(option="--series"), cause, "Choose the series by source or by number.")
        return cls(series, list(dict.fromkeys(drawn)) or numbers[:usual])

    def plots(self, dataset: Dataset, measured: Floats, predictions: Mapping[str, Floats], label: str) -> list[Plot]:
        plots = []
        for number in self.drawn:
            series = self.series[number - 1]
            at = series.indices
            curves = {name: predicted[at] for name, predicted in predictions.items()}
            state = ", ".join(f"{name} = {value} {unit}" for name, unit, value in _settings(series))
            x = dataset.built_in("x")[at]
            draw = partial(figures.series, x, measured[at], curves, label, series.name, state=state)
            plots.append(
                Plot(f"series-{number}", f"Series {number}: {', '.join(filter(None, [series.name, state]))}.", draw)
            )
        return plots

    def tables(self) -> list[Table]:
        if not self.series:
            return []
        rows: list[list[Cell]] = [
            [number, series.name, *(value for _, _, value in _settings(series)), len(series.indices)]
            for number, series in enumerate(self.series, start=1)
            if number <= _MOST_SERIES or number in self.drawn
        ]
        settings = [Symbol(units.labelled(name, unit)) for name, unit, _ in _settings(self.series[0])]
        caption = "The series of points at one setting" + f": {len(rows)} of {len(self.series):,}" * (
            len(rows) < len(self.series)
        )
        return [Table("series", f"{caption}.", ["Series", "Source", *settings, "Points"], rows, is_folded=True)]


def _settings(series: Series) -> list[tuple[str, str, str]]:
    """The name, the unit and the printed value of each."""
    printed = {name: _PRINTED.get(name, ("kg/m2s", 1.0, 0.0)) for name in series.settings}
    return [(name, unit, _printed(series.settings[name] / size)) for name, (unit, size, _) in printed.items()]
