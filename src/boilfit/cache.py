"""A disk cache that may be deleted, damaged or read-only without harm."""

import contextlib
import hashlib
import json
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

from boilfit import __version__

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# platformdirs raises RuntimeError for a user who has no home folder.
_NO_FOLDER = (OSError, RuntimeError)


def _path(kind: str, key: object) -> Path:
    folder = os.environ.get("BOILFIT_CACHE") or platformdirs.user_cache_dir("boilfit")
    return Path(folder, kind, _checksum(key, b"").hex()[:40])


def _checksum(key: object, content: bytes) -> bytes:
    # Another release may work out another value for the same key.
    return hashlib.sha256(repr((__version__, key)).encode() + content).digest()


def read(kind: str, key: object) -> bytes | None:
    """What was written under this key, or None if it is absent or damaged."""
    try:
        stored = _path(kind, key).read_bytes()
    except _NO_FOLDER:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(key, content) else None


def write(kind: str, key: object, content: bytes) -> None:
    """Keep `content` if the disk allows it: a cache that cannot be written only costs time."""
    with contextlib.suppress(*_NO_FOLDER):
        path = _path(kind, key)
        aside = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            aside.write_bytes(_checksum(key, content) + content)
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)


def remember(kind: str, key: object, compute: Callable[[], Any]) -> Any:
    """The JSON value that `compute` gives, computed once."""
    stored = read(kind, key)
    if stored is None:
        stored = json.dumps(compute()).encode()
        write(kind, key, stored)
    return json.loads(stored)
