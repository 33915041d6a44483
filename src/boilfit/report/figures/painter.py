"""A second process that draws a page's figures while the command is still at work.

It is sent pickled functions that return figures, and leaves each image in a file. Its standard output only wakes the
command, since anything that Python runs at its start may print there. Whatever it fails to draw, the command draws.
"""

import contextlib
import gc
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw = Callable[[], "Figure"]


def image_of(draw: Draw) -> str:
    """The figure as a page holds it, drawn in this process."""
    from boilfit.report.figures.saving import as_image
    from boilfit.report.figures.style import house_style

    with house_style():
        return as_image(draw())


class Painter:
    """Used in a `with` block. The process starts at once, to load matplotlib meanwhile."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="boilfit-", ignore_cleanup_errors=True)
        self._answer = Path(self._folder.name, "image")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(self._answer)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._courier = ThreadPoolExecutor(1)
        self._orders: dict[bytes, Future[str | None]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        with contextlib.suppress(OSError):
            self._process.communicate()
        self._folder.cleanup()

    def order(self, figures: Iterable[Draw]) -> None:
        """Have these drawn. The same figure is drawn once."""
        for draw in figures:
            self._future_of(draw)

    def image_of(self, draw: Draw) -> str:
        future = self._future_of(draw)
        return (future and future.result()) or image_of(draw)

    def _future_of(self, draw: Draw) -> Future[str | None] | None:
        try:
            message = pickle.dumps(draw)
        except (AttributeError, pickle.PicklingError):  # a local function
            return None
        if message not in self._orders:
            self._orders[message] = self._courier.submit(self._exchange, message)
        return self._orders[message]

    def _exchange(self, message: bytes) -> str | None:
        requests, signals = self._process.stdin, self._process.stdout
        assert requests and signals
        with contextlib.suppress(OSError):
            requests.write(message)
            requests.flush()
            while signals.readline():
                if self._answer.exists():
                    image = self._answer.read_bytes().decode()
                    self._answer.unlink()
                    return image
        self._process.kill()
        return None


def _warm_up() -> None:
    """Draw a figure that nobody sees, to load the fonts and the parser of formulas while the command is starting."""
    import numpy as np

    from boilfit.report.figures.points import parity

    values = np.array([1.0, 1000.0])
    image_of(lambda: parity(values, values, r"$h_\mathrm{l}$"))


def _serve(answer: Path) -> None:
    """Draw until the command closes the pipe, or dies."""
    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    unfinished = answer.with_suffix(".partial")
    try:
        _warm_up()
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            unfinished.write_bytes(image_of(pickle.load(sys.stdin.buffer)).encode())
            unfinished.replace(answer)
            os.write(1, b"\n")
    finally:
        # A command that was killed cannot tidy up.
        shutil.rmtree(answer.parent, ignore_errors=True)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
