"""What keeps other sites, and other users of this computer, away from the page.

Every address starts with a secret. No cookie holds it, since a browser sends a cookie to every port of a host.
"""

import secrets
from collections.abc import Callable, Iterable
from typing import Any

from boilfit.data.files import limits

# A form's own fields need a little room beside the file.
MOST_BYTES = limits.FILE_BYTES + 100_000
_HOSTS = ("127.0.0.1", "localhost")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# A report may have come from somebody else, so it runs no script and is no part of the page's origin.
REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
Application = Callable[[dict[str, Any], Any], Iterable[bytes]]


def guarded(application: Application, token: str) -> Application:
    """The application under /TOKEN/, for requests that come from its own page."""

    def respond(request: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            return start_response(status, list((_HEADERS | dict(headers)).items()), *error)

        given, _, path = request.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not (secrets.compare_digest(given.encode(), token.encode()) and _is_from_the_page(request)):
            start("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [b"Open the whole address that boilfit printed when it started. It changes at each start."]
        return application(request | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{path}"}, start)

    return respond


def _is_from_the_page(request: dict[str, Any]) -> bool:
    host = request.get("HTTP_HOST", "")
    # Another site's name can be made to stand for this computer.
    if host.partition(":")[0] not in _HOSTS:
        return False
    if request["REQUEST_METHOD"] in ("GET", "HEAD"):
        return True
    is_own_origin = request.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
    return bool(is_own_origin and request.get("HTTP_SEC_FETCH_SITE", "same-origin") == "same-origin")
