"""The unit of a named column, where its header leaves something open."""

import re
from dataclasses import replace

from boilfit.data import units
from boilfit.data.columns import aliases
from boilfit.data.columns.evidence import bare_units_in, mentions_in, titles_of
from boilfit.data.columns.headers import Header
from boilfit.data.columns.plausibility import checked_column
from boilfit.data.columns.spans import likely_units
from boilfit.data.files.numbers import as_floats
from boilfit.data.points import Column, Points
from boilfit.data.questions import answer
from boilfit.errors import InputError
from boilfit.fluids.quantities import QUANTITIES, kind_of

_DIFFERENCE = re.compile(
    r"\b(d ?t(sat|sub|sup|sh|sc|w|wall|lm)?|delta\w*|(wall)?superheat(ing)?|subcooling|glide|lmtd"
    r"|^u|diff|difference|rise|drop|excess|approach|uncertainty|error)\b"
)
_SUBTRACTION = re.compile(r"T\w*\s*[-\u2212]\s*T")
_MAY_BE_DIFFERENCE = re.compile(r"\b(t?(sub|sup|sh|sc)|subcool(ed)?|superheated)\b")
# The kind of pressure, and not the instrument, as in "pressure gauge" or "24 gauge wire".
_GAUGE = re.compile(
    r"(?i)(?<!pressure )(?<!strain )(?<!bourdon )(?<![\d-])(?<!\d )(?<!\ba )"
    r"\b(?:gau?ge|barg|psig|kpag|mpag|bar ?\(?ü)\b|berdruck|over-?pressure|relative pressure|manom[eé]tric|表压"
    r"|(?:above|over|relative to) (?:the )?(?:ambient|atmos)|pressures? (?:is|are) relative"
)


def with_unit(points: Points, name: str, header: Header, column: Column) -> Column:
    """The column with the unit that the options or its header give it under this name."""
    given = points.options.units
    if name == header.name and header.suffix:
        # An equation that says D_mm means millimetres.
        return replace(column, unit=given.get(name), is_unit_sure=True)
    first, *others = header.stated_units or [""]
    unit = unit_for(name, given.get(name, given.get(header.name, first or None)))
    column = replace(column, unit=unit, is_unit_sure=name in given or header.name in given)
    clash = next((other for other in others if not units.are_same(first, other)), None)
    if clash and not column.is_unit_sure:
        cause = f'its header says "{first}", and the row of units says "{clash}". Which is right?'
        return in_doubt(points, name, column, cause, [(f"It is in {unit}.", unit) for unit in (first, clash)])
    is_pressure = units.measures(unit, "Pa") if unit else name == "p_sat"
    is_settled = unit and (units.is_gauge(unit) or units.is_absolute(unit))
    if (header.says_gauge or any(map(units.is_gauge, header.stated_units))) and is_pressure and not is_settled:
        cause = "is a gauge pressure, and an absolute one is needed. What was the ambient pressure?"
        readings = [units.gauge_readings(base, _ambients(points))[:-1] for base in ([unit] if unit else ["bar", "kPa"])]
        cure = f'For another, write as in `--unit "{name}=barg+1.013"` or "{name}=kPag+101.3".'
        return in_doubt(points, name, column, cause, [reading for some in readings for reading in some], cure)
    return as_difference(points, name, f"{name} {header.name}", column)


def unit_for(name: str, unit: str | None) -> str | None:
    """The unit, unless it is a label's, or a dash that only fills the cell under a quantity with a dimension."""
    if unit is None or (kind_of(name) == "label" and not (name == "orientation" and units.is_angle(unit))):
        return None
    return None if name in QUANTITIES and QUANTITIES[name].unit != "-" and units.is_none(unit) else unit


def as_difference(points: Points, name: str, called: str, column: Column) -> Column:
    """The column as a difference of temperatures, if it is called one: a superheat of 5 °C is 5 K."""
    unit = column.unit
    spoken = " ".join(aliases.words(called)).lower()
    is_temperature = name in QUANTITIES and name != "glide"
    if is_temperature or not unit or units.is_difference(unit) or not units.measures(unit, "K"):
        return column
    if _DIFFERENCE.search(spoken) or _SUBTRACTION.search(called[:400]):
        return replace(column, unit=f"delta_{unit}")
    if _MAY_BE_DIFFERENCE.search(spoken) and not units.are_same(unit, "K") and name not in points.options.units:
        readings = [("It is a difference.", f"delta_{unit}"), ("It is a temperature.", unit)]
        return in_doubt(points, name, column, "may be a temperature, or a difference of two. Which is it?", readings)
    return column


def with_scale_in_doubt(points: Points, name: str, column: Column) -> Column:
    """A column whose header has a factor, as "q x 10^-3" does, with a question."""
    readings = [(f"It is in {unit}.", unit) for unit in likely_units(name, as_floats(column.cells), None)]
    cause = "has a factor in its header, which may multiply or divide. In which unit are the numbers as they stand?"
    return in_doubt(points, name, column, cause, readings, f"For another, pass `--unit {name}=UNIT`.")


def in_doubt(
    points: Points, name: str, column: Column, cause: str, readings: list[tuple[str, str]], cure: str = ""
) -> Column:
    """The column with a question about its unit. Each of `readings` is an answer's label and its unit."""
    answers = [answer(label, points.table, units={name: unit}) for label, unit in readings]
    return replace(column, fault=InputError(column.place_in(points.table), cause, cure, answers))


def with_units_from_titles(points: Points) -> Points:
    """The points, settled against what the text around them says of gauge pressures and of units."""
    lines = titles_of(points)
    stray = bare_units_in(lines)
    gauge = next((line for line in lines if _GAUGE.search(line.text) and "absolut" not in line.text.lower()), None)
    for name, column in points.columns.items():
        if kind_of(name) not in ("input", "measured", "property") or column.is_unit_sure or column.fault:
            continue
        unit = column.unit or QUANTITIES[name].unit
        base = units.without_gauge(unit)
        is_open = not (units.is_absolute(unit) or units.is_gauge(unit)) and units.measures(unit, "Pa")
        if name == "p_sat" and (base != unit or (gauge and is_open and points.options.asks_in_doubt)):
            said = (
                f"row {gauge.row} speaks of gauge pressures" if gauge and is_open else f'"{unit}" is a gauge pressure'
            )
            cause = f"{said}, and an absolute pressure is needed. Which is this column?"
            readings = units.gauge_readings(base, _ambients(points))
            cure = f'For another ambient pressure, write as in `--unit "p_sat={base}g+{_standard(base)}"`.'
            column = in_doubt(points, name, column, cause, readings, cure)
        elif column.unit is None and column.position is not None:
            others = [other for other in stray if units.measures(other, unit) and not units.are_same(other, unit)]
            others = [other for other in others if _is_plausible(points, name, replace(column, unit=other))]
            if others and points.options.asks_in_doubt:
                cause = f"has no unit, and the text around the table names {others[0]}. Which is its unit?"
                readings = [(f"{name} is in {other}.", other) for other in dict.fromkeys([*others, unit])]
                column = in_doubt(points, name, column, cause, readings)
        points = points.with_column(name, column)
    return points


def _is_plausible(points: Points, name: str, column: Column) -> bool:
    try:
        checked_column(points.with_column(name, column), name)
    except InputError:
        return False
    return True


def _standard(unit: str) -> str:
    return f"{101325 / units.conversion(unit).scale:.4g}"


def _ambients(points: Points) -> list[str]:
    """The pressures in the table's text that could be the ambient one."""
    said = [f"{one.value} {one.unit}" for one in mentions_in(titles_of(points)) if one.unit]
    return [text for text in said if units.is_ambient(text)]
