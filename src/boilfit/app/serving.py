"""The server's life: it listens on loopback, prints its address, opens the browser, and stops its jobs at the end."""

import contextlib
import os
import secrets
import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from pathlib import Path

from waitress import create_server

from boilfit.app.guards import MOST_BYTES
from boilfit.app.jobs import Jobs
from boilfit.app.site import create_site, warm_up
from boilfit.errors import InputError, Place
from boilfit.store import folders

_LOOPBACK = "127.0.0.1"
_THREADS = 8


def serve(out: Path, port: int, opens_browser: bool, announce: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C. `announce` is given its address first."""
    folders.check_writable(out)
    if not 0 <= port < 2**16:
        raise InputError(Place(option="--port", value=str(port)), "is not a port.", "Give a number up to 65535.")
    token = secrets.token_urlsafe(24)
    jobs = Jobs(out)
    try:
        site = create_site(out, token, jobs)
        server = create_server(site, host=_LOOPBACK, port=port, threads=_THREADS, max_request_body_size=2 * MOST_BYTES)
    except OSError as error:
        cure = "Choose another, or leave out `--port`."
        raise InputError(Place(option="--port", value=str(port)), f"cannot be used ({error.strerror}).", cure) from None
    address = f"http://{_LOOPBACK}:{server.effective_port}/{token}/"
    announce(address)
    print("Keep this window open while you work. Ctrl-C stops boilfit. The address is for you alone.", file=sys.stderr)
    threading.Thread(target=warm_up, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with _in_browser(address, out) if opens_browser else contextlib.nullcontext():
            server.run()
    except KeyboardInterrupt:
        pass
    finally:
        jobs.cancel_own()


@contextlib.contextmanager
def _in_browser(address: str, out: Path) -> Iterator[None]:
    """Open the page through a private file, since every user of a computer can read a browser's arguments."""
    # Not in the system's temporary folder, which a sandboxed browser cannot see.
    out.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(".html", ".open-", out)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(f'<meta http-equiv="refresh" content="0;url={address}"><a href="{address}">Open boilfit</a>')
    threading.Thread(target=webbrowser.open, args=[Path(name).absolute().as_uri()], daemon=True).start()
    try:
        yield
    finally:
        Path(name).unlink(missing_ok=True)
