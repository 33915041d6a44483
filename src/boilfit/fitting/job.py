"""A job: what to work on and how, from a job file, from arguments, or from both."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Self, TypeAlias

from pydantic import create_model

from boilfit import tomlfile
from boilfit.data.bad_rows import Need
from boilfit.data.dataset import Dataset
from boilfit.data.files import Data
from boilfit.data.load import DataSource, load
from boilfit.data.options import READ_OPTIONS, DataOptions, ReadOptions, as_flags, each
from boilfit.errors import InputError, Place
from boilfit.fitting.settings import Settings, checked_settings
from boilfit.language.glide import SUFFIX
from boilfit.language.parser import assigned_name
from boilfit.language.template import Template

FORMAT = 1
_LISTS = ("weight", "fix", "free", "groups")
_OF_ROWS = ("ignore_title", "keep_rows", "skip_rows")
_OF_ONE_OPTIMIZER = ("population", "iterations", "settings")

# A table, a job file, or several tables, each perhaps as {"path": ..., and its own reading options}.
Database: TypeAlias = "Data | Sequence[Data | Mapping[str, Any]]"

_read_keys: dict[str, Any] = {
    option.name: (option.type, getattr(ReadOptions(), option.name)) for option in fields(ReadOptions)
}
# The reading options as keys of a TOML file.
ReadKeys: Any = create_model("ReadKeys", __base__=tomlfile.Schema, **_read_keys)


class _DataFile(ReadKeys):  # type: ignore[misc]
    """One file of a database, with what is true of it alone."""

    path: str


class _JobFile(Settings, ReadKeys):  # type: ignore[misc]
    format: int = FORMAT
    data: Any
    template: str | None = None
    name: str | None = None
    predicts: str | None = None
    process: str | None = None
    geometry: str | None = None
    fix: list[str] = []
    free: list[str] = []


@dataclass(frozen=True)
class Job:
    """All that a command was told, checked."""

    sources: list[DataSource]
    settings: Settings
    # As the user named it, or None.
    template: Any
    fix: list[str]
    free: list[str]
    name: str | None
    file: Path | None
    # The job file's keys that ask for something, other than those of the data and the name.
    file_keys: list[str]
    # What to choose a template for, where none is named.
    predicts: str | None = None
    process: str | None = None
    geometry: str | None = None

    @classmethod
    def of(cls, data: Database, options: DataOptions, **arguments: Any) -> Self:
        """The job that `data` describes. Arguments that are not None override a job file."""
        for key in options.keys() - READ_OPTIONS.keys():
            raise TypeError(f"unexpected keyword argument {key!r}")
        file, keys = _file_and_keys(data)
        given = _as_lists({key: value for key, value in arguments.items() if value is not None})
        if given.get("optimizer", keys.get("optimizer")) != keys.get("optimizer", given.get("optimizer")):
            keys = {key: value for key, value in keys.items() if key not in _OF_ONE_OPTIMIZER}
        shared = {key: value for key, value in keys.items() if key in READ_OPTIONS}
        overriding = {key: value for key, value in options.items() if value is not None}
        merged = _over(keys, given)
        return cls(
            sources=[
                _source(_over(_over(shared, entry), overriding), _places(file, _over(shared, entry), overriding))
                for entry in keys["data"]
            ],
            settings=checked_settings(merged),
            template=merged.get("template"),
            fix=merged.get("fix", []),
            free=merged.get("free", []),
            name=merged.get("name"),
            file=file,
            predicts=merged.get("predicts"),
            process=merged.get("process"),
            geometry=merged.get("geometry"),
            file_keys=[key for key, value in keys.items() if value and key not in {*READ_OPTIONS, "data", "name"}],
        )

    @property
    def input_paths(self) -> list[Path]:
        """Every file that the job names. No command may write over one."""
        named = [self.file, self.template, self.settings.anchor_states, self.settings.anchor_panel]
        for source in self.sources:
            named += [source.data, *source.options.paths]
        return [Path(path) for path in named if isinstance(path, str | os.PathLike)]

    @property
    def data_name(self) -> str:
        """The stem of the job file, or else of the first table. Empty for a DataFrame."""
        first = self.file or self.sources[0].data
        return Path(first).stem if isinstance(first, str | os.PathLike) else ""

    def data_words(self, options: Mapping[str, Any]) -> list[str]:
        """The words of a command that names the same data. `options` are the reading options that were given."""
        files = [self.file] if self.file else [source.data for source in self.sources]
        return [os.fspath(file) if isinstance(file, str | os.PathLike) else "DATA" for file in files] + as_flags(
            options
        )

    def load(self, templates: Iterable[Template], needs: Sequence[Need]) -> Dataset:
        """The job's points, checked against `needs`."""
        return load(self.sources, templates, needs)

    def note_unused(self, used: Collection[str], dataset: Dataset, user: str) -> None:
        """Note the job file's keys that `user`, such as "The search", passes over."""
        if unused := [key for key in self.file_keys if key not in used]:
            dataset.note(f"{user} does not use the job file's {', '.join(unused)}.")


def _file_and_keys(data: Any) -> tuple[Path | None, dict[str, Any]]:
    """The job file, if `data` is one, and its keys. "data" holds each table's "path" and own reading options."""
    entries = list(data) if isinstance(data, list | tuple) else [data]
    if not entries:
        raise InputError(Place(detail="data"), "is an empty list.", "Give a table.")
    job_files = [Path(entry) for entry in entries if is_job_file(entry)]
    if not job_files:
        return None, {"data": [dict(entry) if isinstance(entry, Mapping) else {"path": entry} for entry in entries]}
    if len(entries) > 1:
        raise InputError(str(job_files[0]), "is a job file among other files.", "List the files in its `data`.")
    return job_files[0], _read(job_files[0])


def _places(file: Path | None, keys: Mapping[str, Any], overriding: Mapping[str, Any]) -> dict[str, Place]:
    """The key of each reading option that the job file alone gives, by its flag and any name."""
    places: dict[str, Place] = {}
    for key in keys.keys() & READ_OPTIONS.keys() if file else ():
        flag = READ_OPTIONS[key].flag
        if READ_OPTIONS[key].takes_pairs:
            names = keys[key].keys() - overriding.get(key, {}).keys()
            places |= {f"{flag} {name}": Place(str(file), key=f"{key}.{name}") for name in names}
        elif key not in overriding:
            places[flag] = Place(str(file), key=key)
    return places


def _source(entry: Mapping[str, Any], places: Mapping[str, Place]) -> DataSource:
    options = {key: value for key, value in entry.items() if key != "path"}
    if "path" not in entry or options.keys() - READ_OPTIONS.keys():
        cause = f"a file has the keys {', '.join(entry)}."
        raise InputError(Place(detail="data"), cause, "Give path, and reading options.")
    for key, value in options.items():
        kinds = (str, int) if key in _OF_ROWS else (str,)
        if READ_OPTIONS[key].adds_up and not isinstance(value, (*kinds, type(None))):
            if not (isinstance(value, list | tuple) and all(isinstance(text, kinds) for text in value)):
                cause = f"is a {type(value).__name__}."
                raise InputError(Place(option=READ_OPTIONS[key].flag), cause, "Give a text, or a list of texts.")
            options[key] = list(value) or None
    return DataSource(entry["path"], ReadOptions(**options), places)


def _as_lists(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys, with a list for each that may be given as one word."""
    words = {key: [keys[key]] for key in _LISTS if isinstance(keys.get(key), str)}
    sequences = {key: list(keys[key]) for key in _LISTS if isinstance(keys.get(key), Iterable)}
    return {**keys, **sequences, **words}


def _read(path: Path) -> dict[str, Any]:
    """A job file's keys, with its paths as seen from the working folder."""
    origin = str(path)
    tables = tomlfile.parse(tomlfile.read_text(path), origin, FORMAT)
    if "equations" in tables:
        raise InputError(origin, "is a template, not a job file.", f"Give the data first: DATA `--template {path}`.")
    keys: dict[str, Any] = tomlfile.check(_JobFile, _as_lists(tables), origin).model_dump(
        exclude_unset=True, exclude={"format"}
    )
    entries = keys["data"] if isinstance(keys["data"], list) and keys["data"] else [keys["data"]]
    entries = [entry if isinstance(entry, dict) else {"path": entry} for entry in entries]
    keys["data"] = [
        tomlfile.check(_DataFile, entry, origin, "data").model_dump(exclude_unset=True) for entry in entries
    ]
    for entry in keys["data"]:
        entry["path"] = _beside(path, entry["path"])
    for holder in (keys, *keys["data"]):
        options = ReadOptions(**{key: holder[key] for key in holder.keys() & READ_OPTIONS.keys()})
        moved = asdict(options.with_paths(lambda named: str(_beside(path, named))))
        holder.update({key: moved[key] for key in holder.keys() & moved.keys()})
    plain = keys.get("template", "").removesuffix(SUFFIX)
    if plain and (plain.endswith(".toml") or (path.parent / plain).is_file()):
        keys["template"] = _beside(path, keys["template"])
    return keys | {key: str(_beside(path, keys[key])) for key in ("anchor_states", "anchor_panel") if key in keys}


def is_job_file(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == ".toml"


def _over(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    joined: dict[str, Any] = {
        key: {**under.get(key, {}), **value} for key, value in over.items() if isinstance(value, Mapping)
    }
    if under.get("derive") and over.get("derive"):
        # Like the pairs, equations override one another name by name.
        later = each(over["derive"])
        names = set(map(assigned_name, later))
        joined["derive"] = [text for text in each(under["derive"]) if assigned_name(text) not in names] + later
    for key in under.keys() & over.keys() & {*_OF_ROWS, "ignore_column"}:
        joined[key] = each(under[key]) + each(over[key])
    return {**under, **over, **joined}


def _beside(job_file: Path, path: str) -> Path:
    joined = job_file.parent / path
    tidy = Path(os.path.normpath(joined))
    # Past a symbolic link, ".." does not simply undo a folder.
    return tidy if tidy.resolve() == joined.resolve() else joined
