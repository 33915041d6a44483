"""How a command is declared, and the flags that several commands share."""

import inspect
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer

from boilfit.cli.output import Output
from boilfit.data.options import PROPERTY_OPTIONS, READ_OPTIONS, Declaration
from boilfit.errors import InputError, Place, listed

REQUIRED: Any = inspect.Parameter.empty
TEMPLATE_HELP = "A catalogue name, a template file, or a stored fit as NAME or NAME@N."


@dataclass(frozen=True)
class Flag:
    """An option, or with a name that has no dashes an argument. One that is left out is not passed on."""

    name: str
    kind: Any
    metavar: str | None
    help: str
    default: Any = None
    # The Python function's name for it, where that is not the flag's own.
    keyword: str | None = None
    # From the flag's name and what was typed, to what the function takes.
    convert: Callable[[str, Any], Any] | None = None
    # Its heading in --help. The usual options have none.
    group: str = ""

    @property
    def takes_one_value(self) -> bool:
        return self.name.startswith("--") and self.kind is not bool and get_origin(self.kind) is not list

    def value_of(self, typed: Any) -> Any:
        """What the function takes, from what typer collected."""
        if self.takes_one_value:
            typed, *others = dict.fromkeys(typed)
            if others:
                cause = f"is given more than once ({listed([typed, *others])}), and takes one value."
                raise InputError(Place(option=self.name), cause, "Keep one of them.")
        return self.convert(self.name, typed) if self.convert else typed

    @property
    def parameter(self) -> inspect.Parameter:
        """The flag as typer wants it."""
        if self.name.startswith("--"):
            info = typer.Option(self.name, metavar=self.metavar, help=self.help)
        else:
            info = typer.Argument(metavar=self.metavar, help=self.help)
        name = self.keyword or self.name.removeprefix("--").replace("-", "_")
        kind = self.kind
        default = self.default
        if self.takes_one_value:
            # typer would keep the last of a repeated flag, and say nothing.
            kind = list[kind]  # type: ignore[valid-type]
            default = default if default in (None, REQUIRED) else [default]
        annotation: Any = Annotated[kind, info]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


@dataclass(frozen=True)
class Command:
    """`function` takes an `Output`, and the other flags that were given as keywords. Its docstring is the help."""

    example: str
    flags: Sequence[Flag]
    function: Callable[..., None]

    @property
    def name(self) -> str:
        return self.example.split()[0]

    @property
    def summary(self) -> str:
        """The first sentence of its help."""
        return (self.function.__doc__ or "").partition(". ")[0].removesuffix(".") + "."

    def for_typer(self) -> Callable[..., None]:
        """A function whose signature holds the flags."""
        by_keyword = {flag.parameter.name: flag for flag in self.flags}

        def run(context: typer.Context, **typed: Any) -> None:
            keywords = {}
            for keyword, value in typed.items():
                if value is not None and value != []:
                    keywords[keyword] = by_keyword[keyword].value_of(value)
            of_output = {key.name: keywords.pop(key.name) for key in fields(Output) if key.name in keywords}
            self.function(Output(*context.obj, **of_output), **keywords)

        first = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
        parameters = [first, *(flag.parameter for flag in self.flags)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__doc__ = self.function.__doc__
        return run


def command(example: str, *flags: Flag) -> Callable[[Callable[..., None]], Command]:
    """Declare a command. Its name is the first word of its example."""
    return partial(Command, example, flags)


def under(title: str, *flags: Flag) -> list[Flag]:
    """The flags, with this heading in --help."""
    return [replace(flag, group=title) for flag in flags]


def switch(name: str, help_text: str, keyword: str | None = None) -> Flag:
    """A flag that takes no value."""
    return Flag(name, bool, None, help_text, keyword=keyword)


def pairs(flag: str, texts: list[str]) -> dict[str, str]:
    """Repeated NAME=VALUE flags, as a dictionary."""
    found: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise InputError(Place(option=flag, value=text), "is not a pair.", f"Write `{flag} NAME=VALUE`.")
        if found.setdefault(name, value) != value:
            raise InputError(Place(option=flag, value=text), f"{name} is given twice.", "Keep one of them.")
    return found


def typed_pairs(flag: str, texts: list[str]) -> dict[str, Any]:
    """Pairs whose values are read as in a job file, or else as text."""

    def value_of(text: str) -> Any:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            return {"True": True, "False": False}.get(text, text)

    return {name: value_of(text) for name, text in pairs(flag, texts).items()}


def formats(flag: str, texts: list[str]) -> list[str]:
    """The names in a repeated flag whose value is a list with commas."""
    return [name for text in texts for name in text.lower().replace(",", " ").split()]


def _one_or_several(flag: str, texts: list[str]) -> str | list[str]:
    return texts[0] if len(texts) == 1 else texts


def _reading_flag(keyword: str, declared: Declaration) -> Flag:
    if declared.metavar is None:
        return switch(declared.flag, declared.help, keyword)
    if declared.adds_up:
        return Flag(declared.flag, list[str], declared.metavar, declared.help, keyword=keyword, convert=_one_or_several)
    if declared.takes_pairs:
        return Flag(declared.flag, list[str], declared.metavar, declared.help, keyword=keyword, convert=pairs)
    return Flag(declared.flag, str, declared.metavar, declared.help, keyword=keyword)


DATA = Flag("data", list[Path], "DATA", "One or more tables, or a job file. Options override a job file.", REQUIRED)
TEMPLATE_ARGUMENT = Flag("template", str, "TEMPLATE", TEMPLATE_HELP, REQUIRED)
TEMPLATE = Flag("--template", str, "T", TEMPLATE_HELP)
NAME = Flag("--name", str, "NAME", "The name to store the result under.")
OUT = Flag("--out", Path, "DIR", "The folder of results. The default is runs.", Path("runs"))
JSON = switch("--json", "Print one JSON document and nothing else.", "as_json")
READING = [
    replace(
        _reading_flag(keyword, declared),
        group="Fluid properties" if keyword in PROPERTY_OPTIONS else "Reading the table",
    )
    for keyword, declared in READ_OPTIONS.items()
]
LABEL = Flag(
    "--label",
    list[str],
    "NAME=TEXT",
    "What tables and figures call a template or a fit.",
    keyword="labels",
    convert=pairs,
)
STORING = under(
    "Output",
    NAME,
    OUT,
    Flag("--figures", list[str], "FORMATS", "Also store each figure as pdf, svg, png or eps.", convert=formats),
    Flag("--tables", list[str], "FORMATS", "Also store each table as docx, xlsx, tex, csv or md.", convert=formats),
    switch("--no-report", "Do not write report.html."),
    JSON,
)
