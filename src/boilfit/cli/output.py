"""What a command does with its result: store it, and print it as text or JSON."""

import io
import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import boilfit
from boilfit.errors import InputError

if TYPE_CHECKING:
    from boilfit.fitting.checkpoint import Checkpoint
    from boilfit.report.figures.painter import Painter


@dataclass(frozen=True)
class Output:
    """The flags that say what becomes of a result."""

    # The folders of the checkpoints that have been handed out.
    checkpoints: list[os.PathLike[str]]
    # As it was typed.
    command: str
    as_json: bool = False
    figures: Sequence[str] = ()
    tables: Sequence[str] = ()
    no_report: bool = False

    def print(self, document: Callable[[], Any], text: Callable[[], object], end: str = "\n") -> None:
        """Print the JSON document or the text, whichever was asked for."""
        if self.as_json:
            print(json.dumps(document(), indent=1, allow_nan=False, default=str), flush=True)
        else:
            print(text(), end=end, flush=True)

    def show(self, result: Any) -> None:
        self.print(result.to_dict, lambda: result)

    def store(self, function: str, keywords: Mapping[str, Any]) -> None:
        """Call a public function, store its result and print that. What would stop the storing is found first."""
        # The function is named, so that the painter starts before its imports do.
        with self._painter(keywords.get("jobs")) as painter:
            from boilfit.api.results import store
            from boilfit.report.assets import AssetFormats
            from boilfit.store import folders

            formats = AssetFormats.checked(self.figures, self.tables)
            folders.check_writable(keywords["out"])
            result = getattr(boilfit, function)(**keywords)
            store(result, None, None, not self.no_report, formats, self.command, painter)
        self.show(result)

    def _painter(self, jobs: int | None) -> "AbstractContextManager[Painter | None]":
        """A process for the report's figures, if there is a report and a core for it."""
        from boilfit.fitting.threads import cores
        from boilfit.report.figures.painter import Painter

        if not self.no_report and (jobs or cores()) > 1:
            with suppress(OSError):
                return Painter()
        return nullcontext()

    def checkpoint(self, out: Path, resume: bool) -> "Checkpoint":
        """Where a job keeps its finished runs. A command always has one, in case it is interrupted."""
        from boilfit.fitting.checkpoint import Checkpoint

        checkpoint = Checkpoint.under(out, resume)
        self.checkpoints.append(checkpoint.folder)
        return checkpoint


class _Stream(io.FileIO):
    """A standard stream that takes nothing more once a write has failed, so that leaving cannot fail too."""

    _has_failed = False

    def write(self, content: Any) -> int:
        if not self._has_failed:
            try:
                return super().write(content)
            except OSError as error:
                self._has_failed = True
                self._report(error)
        return len(content)

    def _report(self, error: OSError) -> None:
        # A note that cannot be shown must not stop the work, and a reader such as `head` may leave when it likes.
        if self.fileno() != 1:
            return
        if isinstance(error, BrokenPipeError):
            raise error
        cure = "Free some space, or send it elsewhere. A result is stored before it is printed."
        raise InputError("standard output", f"cannot be written ({error.strerror or error}).", cure) from None


def take_over_streams() -> None:
    """Make standard output and error UTF-8, and a full disk under them an error of ours."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        else:
            buffered = io.BufferedWriter(_Stream(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffered, "utf-8", "backslashreplace", line_buffering=True))
