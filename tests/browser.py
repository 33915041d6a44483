"""A page as headless Chromium sees it, at a laptop's size."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class LoadedPage:
    errors: list[str]
    requests: list[str]
    text: str
    scrolls_sideways: bool


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not executable:
        pytest.skip("Chromium is not installed")
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=executable, args=FLAGS) as browser,
    ):
        yield browser


def load_page(path, screenshot=None):
    """Open a local file, with its folded tables unfolded. `requests` leaves out the page itself and data: URIs."""
    address = Path(path).resolve().as_uri()
    errors, requests = [], []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        errors += page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => `broken image: ${i.alt}`)")
        return LoadedPage(
            errors,
            [url for url in requests if url != address and not url.startswith("data:")],
            page.inner_text("body"),
            page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth"),
        )
