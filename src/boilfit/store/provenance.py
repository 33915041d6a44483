"""Where a stored result came from: its date, its data, the properties and the versions. Written and read back."""

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from boilfit import __version__
from boilfit.data.dataset import Dataset
from boilfit.data.options import READ_OPTIONS, ReadOptions
from boilfit.data.points import FileRecord
from boilfit.data.replay import recorded
from boilfit.errors import as_utf8

_ESCAPED_BYTE = re.compile(r"\\x([89a-f][0-9a-f])")


def provenance(dataset: Dataset, folder: Path | None) -> dict[str, Any]:
    """The keys that every stored result has. Paths are relative to `folder`."""
    points = dataset.points
    return {
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "data": {"n_points": len(points), "files": [_file_entry(record, folder) for record in points.files]},
        "notes": list(dataset.notes),
        "properties": dict(dataset.property_sources),
        "versions": {
            "boilfit": __version__,
            **{name: version(name) for name in ("numpy", "scipy", "llvmlite")},
            # Programs written for boilfit 0.1.0 may read this key.
            "numba": "unused",
        },
    }


def storable(value: Any) -> Any:
    """The value without what TOML cannot hold: None, empty tables, and text that is not UTF-8."""
    if isinstance(value, dict):
        items = ((storable(key), storable(item)) for key, item in value.items())
        return {key: item for key, item in items if item is not None and item != {}}
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    return as_utf8(value) if isinstance(value, str) else value


def recorded_path(folder: Path, relative: str) -> str:
    """Where a file is now, given its recorded path from `folder`."""
    path = os.path.normpath(folder.resolve() / relative)
    if os.path.exists(path):
        return path
    # The bytes of a name that is not UTF-8 were recorded as escapes.
    return _ESCAPED_BYTE.sub(lambda escape: chr(0xDC00 + int(escape[1], 16)), path)


def recorded_options(folder: Path, entry: Mapping[str, Any]) -> ReadOptions:
    """The options with which the file of one recorded entry was read."""
    options = ReadOptions(**{key: value for key, value in entry.items() if key in READ_OPTIONS})
    return options.with_paths(lambda path: recorded_path(folder, path))


def _file_entry(record: FileRecord, folder: Path | None) -> dict[str, Any]:
    """The keys of a job file's `[[data]]`, with the file's checksum, the dropped rows and the settled reading."""
    options = record.options.with_paths(lambda path: _relative(Path(path), folder))
    dropped = [{"row": issue.row, "column": issue.column, "message": issue.message} for issue in record.dropped]
    entry = {
        "path": record.path and _relative(record.path, folder),
        "sha256": record.sha256,
        "sha256_lf": record.sha256_lf if record.sha256_lf != record.sha256 else None,
        **{key: value for key, value in asdict(options).items() if value},
        "dropped": dropped or None,
        "reading": recorded(record.named, record.used) if record.named and record.used else None,
    }
    return dict(storable(entry))


def _relative(path: Path, folder: Path | None) -> str:
    """The path from `folder`, so that a project can be moved or shared whole."""
    try:
        return Path(os.path.relpath(path.resolve(), folder and folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
