"""`--help`: each command's options in groups with the usual ones first, and each command's whole sentence."""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from boilfit.cli.flags import Command


def command_class(command: Command) -> type[TyperCommand]:
    class CommandWithGroups(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
            for flag in command.flags:
                is_option = flag.name.startswith("--")
                typed = " ".join(filter(None, [flag.name * is_option, flag.metavar]))
                groups.setdefault(flag.group or ("Options" if is_option else "Arguments"), []).append(
                    (typed, flag.help)
                )
            _write(groups, formatter)

    return CommandWithGroups


def program_class(groups: Mapping[str, Sequence[Command]]) -> type[TyperGroup]:
    class ProgramWithGroups(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            _write({title: [(one.name, one.summary) for one in some] for title, some in groups.items()}, formatter)

    return ProgramWithGroups


def _write(groups: Mapping[str, Sequence[tuple[str, str]]], formatter: Any) -> None:
    for title, rows in groups.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows, col_max=24)
