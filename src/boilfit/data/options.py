"""The options that say how to read a table.

Each is declared here alone. Its flag, its key in a job file and its place in a stored result follow from that.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, ClassVar, Self, TypedDict

import numpy as np

from boilfit.arrays import Indices, Mask
from boilfit.errors import InputError, Place

# Between a table's name and an option's value that holds for that table alone: --column "b.csv::h=alpha".
ONLY_IN = "::"
Rows = str | int | list[str | int] | None


@dataclass(frozen=True)
class Declaration:
    """What the command line and the messages need to know of an option."""

    flag: str
    help: str
    # None for a switch.
    metavar: str | None = None
    # Whether it makes no sense for one state.
    needs_table: bool = False
    # Whether the flag may be repeated, and the keyword then takes a list.
    adds_up: bool = False

    @property
    def takes_pairs(self) -> bool:
        """Whether the flag is repeated with NAME=VALUE, and the keyword takes a dictionary."""
        return not self.adds_up and "=" in (self.metavar or "")


def _declared(flag: str, help_text: str, metavar: str | None = None, **traits: bool) -> Any:
    declaration = Declaration(flag, help_text, metavar, **traits)
    metadata = {"declaration": declaration}
    if declaration.takes_pairs:
        return field(default_factory=dict, metadata=metadata)
    return field(default=None if metavar else False, metadata=metadata)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says of a table, beyond what its headers say."""

    # Whether a doubt stops the reading with a question.
    asks_in_doubt: ClassVar[bool] = True

    fluid: str | None = _declared("--fluid", "The fluid, if the table does not name it.", "NAME")
    sheet: str | list[str] | None = _declared(
        "--sheet",
        "Read this sheet of a workbook, or '*' for all. You can repeat it.",
        "NAME",
        needs_table=True,
        adds_up=True,
    )
    columns: dict[str, str] = _declared(
        "--column", "Say which column holds a quantity.", "NAME=HEADER", needs_table=True
    )
    units: dict[str, str] = _declared("--unit", "Give a column's unit.", "NAME=UNIT")
    set: dict[str, str | float] = _declared("--set", "Give one value for all rows, such as D=3mm.", "NAME=VALUE")
    derive: str | list[str] | None = _declared(
        "--derive",
        "Calculate a column in SI units, as in 'h = q / (T_wall - T_sat)'.",
        "'NAME = EXPRESSION'",
        needs_table=True,
        adds_up=True,
    )
    condition: dict[str, str | float] = _declared(
        "--condition",
        "Give a value for one series by its number, as in 2:G=300kg/m2s.",
        "SERIES:NAME=VALUE",
        needs_table=True,
    )
    ignore_column: str | list[str] | None = _declared(
        "--ignore-column", "Do not read this column.", "HEADER", needs_table=True, adds_up=True
    )
    ignore_title: Rows = _declared(
        "--ignore-title",
        "Do not read this title row, or do not take this name from any title.",
        "ROW|NAME",
        needs_table=True,
        adds_up=True,
    )
    keep_rows: Rows = _declared(
        "--keep-rows", "Take these rows as measured points, as in 5,8-10.", "ROWS", needs_table=True, adds_up=True
    )
    skip_rows: Rows = _declared("--skip-rows", "Do not read these rows.", "ROWS", needs_table=True, adds_up=True)
    encoding: str | None = _declared("--encoding", "A text file's encoding, such as cp1254.", "NAME", needs_table=True)
    decimal: str | None = _declared("--decimal", "The decimal mark, where the file leaves it open.", ".|,")
    where: str | list[str] | None = _declared(
        "--where",
        "Keep the rows for which this holds in SI units, as in 'x < 0.8 and source != \"A\"'.",
        "TEST",
        needs_table=True,
        adds_up=True,
    )
    drop_invalid: bool = _declared(
        "--drop-invalid", "Leave out the invalid rows, and record which they were.", needs_table=True
    )
    saturation: dict[str, str] = _declared("--saturation", "A table of a fluid's saturation properties.", "FLUID=FILE")
    saturation_sheet: dict[str, str] = _declared("--saturation-sheet", "That table's sheet.", "FLUID=SHEET")
    estimate: bool = _declared("--estimate", "Estimate missing properties with thermo.")
    refprop: bool = _declared("--refprop", "Take properties from your own REFPROP.")

    @property
    def paths(self) -> list[Path]:
        """The files that the options name."""
        return [Path(path) for path in self.saturation.values()]

    def with_paths(self, moved: Callable[[str], str]) -> Self:
        """The options with each of their paths passed through `moved`."""
        return replace(self, saturation={fluid: moved(path) for fluid, path in self.saturation.items()})

    def of_table(self, names: Sequence[str]) -> Self:
        """The options for the table that goes by these names, without those that are for another alone."""

        def own(text: str) -> str | None:
            table, sign, rest = text.partition(ONLY_IN)
            return text if not sign else rest if table in names else None

        changed: dict[str, Any] = {}
        for keyword, texts in self.by_table().items():
            value = getattr(self, keyword)
            if isinstance(value, Mapping):
                changed[keyword] = {own(name): value[name] for name in sorted(value, key=texts.count) if own(name)}
            else:
                changed[keyword] = [own(text) for text in each(value) if own(text)] or None
        return replace(self, **changed)

    def by_table(self) -> dict[str, list[str]]:
        """For each option that has any, its names or values that are for one table alone."""
        given = {keyword: each(getattr(self, keyword)) for keyword in SCOPED}
        found = {keyword: [text for text in texts if ONLY_IN in text] for keyword, texts in given.items()}
        return {keyword: texts for keyword, texts in found.items() if texts}

    def kept(self, rows: Indices) -> Mask:
        """Which of these rows the user has called true points."""
        return among(rows, self.keep_rows, "--keep-rows")


@dataclass(frozen=True)
class RecordedOptions(ReadOptions):
    """The options of a stored result, whose doubts were settled when it was made."""

    asks_in_doubt = False
    # boilfit 0.1 took nothing from titles, worked out no column, and knew a summary only by its label.
    is_plain: bool = False
    # What `replay.recorded` wrote. Releases before 0.3 wrote nothing.
    reading: Mapping[str, Any] | None = None


def recorded_reading(options: ReadOptions) -> Mapping[str, Any] | None:
    """The reading that is to be replayed, if there is one."""
    return options.reading if isinstance(options, RecordedOptions) else None


def is_plain(options: ReadOptions) -> bool:
    """Whether a table is to be read from its headers alone."""
    return isinstance(options, RecordedOptions) and options.is_plain


class DataOptions(TypedDict, total=False):
    """The same options as keyword arguments, for type checkers."""

    fluid: str | None
    sheet: str | Sequence[str] | None
    columns: Mapping[str, str]
    units: Mapping[str, str]
    set: Mapping[str, str | float]
    derive: str | Sequence[str] | None
    condition: Mapping[str, str | float]
    ignore_column: str | Sequence[str] | None
    ignore_title: str | int | Sequence[str | int] | None
    keep_rows: str | int | Sequence[str | int] | None
    skip_rows: str | int | Sequence[str | int] | None
    encoding: str | None
    decimal: str | None
    where: str | Sequence[str] | None
    drop_invalid: bool
    saturation: Mapping[str, str]
    saturation_sheet: Mapping[str, str]
    estimate: bool
    refprop: bool


READ_OPTIONS: dict[str, Declaration] = {option.name: option.metadata["declaration"] for option in fields(ReadOptions)}
# Those that say where a fluid's properties come from.
PROPERTY_OPTIONS = ("saturation", "saturation_sheet", "estimate", "refprop")


# Those that can be given for one table of a database alone.
SCOPED = ("columns", "units", "set", "derive", "condition", "ignore_column", "ignore_title", "keep_rows", "skip_rows")


def among(rows: Indices, ranges: Rows, flag: str = "") -> Mask:
    """Which of the rows are in ranges such as "5,8-10"."""
    spans = []
    for part in filter(None, map(str.strip, ",".join(each(ranges)).split(","))):
        span = re.fullmatch(r"([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?", part)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise InputError(Place(option=flag, value=part), "is not a row or a range of rows.", "Write 5 or 5,8-10.")
        spans.append((int(span[1]), int(span[2] or span[1])))
    firsts, lasts = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(firsts, rows, side="right") > np.searchsorted(lasts, rows)


def as_ranges(rows: Iterable[int]) -> str:
    """The rows as `among` reads them."""
    ordered = np.unique(np.fromiter(rows, int))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run))


def each(given: str | int | Sequence[str | int] | None) -> list[str]:
    """The texts of an option that adds up, whether none, one or several were given."""
    return [str(given)] if isinstance(given, str | int) else list(map(str, given or ()))


def as_flags(keywords: Mapping[str, Any]) -> list[str]:
    """The words of a command line that give these reading options."""
    words = []
    for keyword, value in keywords.items():
        declared = READ_OPTIONS[keyword]
        if declared.metavar is None:
            words += [declared.flag] * bool(value)
        elif value:
            texts = [f"{name}={item}" for name, item in value.items()] if declared.takes_pairs else each(value)
            words += [word for text in texts for word in (declared.flag, text)]
    return words


def property_options(of_files: Iterable[ReadOptions], base: ReadOptions | None = None) -> ReadOptions:
    """`base`, with all that the files' options say of where properties come from."""
    of_files = list(of_files)
    return replace(
        base or ReadOptions(),
        saturation_sheet={fluid: sheet for options in of_files for fluid, sheet in options.saturation_sheet.items()},
        saturation={fluid: path for options in of_files for fluid, path in options.saturation.items()},
        estimate=any(options.estimate for options in of_files),
        refprop=any(options.refprop for options in of_files),
    )
