"""How long each step of the page takes with 25,000 synthetic points, and whether it answers while a job runs."""

import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import boilfit

# Chromium calls a task long if it keeps the page from answering for over 50 ms.
_WATCH = """window.longest = 0;
new PerformanceObserver(list => {
    for (const task of list.getEntries()) window.longest = Math.max(window.longest, task.duration);
}).observe({type: "longtask", buffered: true})"""


def answer_seconds(address: str) -> float:
    start = time.perf_counter()
    with urllib.request.urlopen(address) as reply:
        reply.read()
    return time.perf_counter() - start


def walk(page: Any, address: str, table: Path) -> None:
    @contextmanager
    def step(name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        seconds, longest = time.perf_counter() - start, page.evaluate("window.longest")
        print(f"  {name}: {seconds:.2f} s. The page's longest task took {longest:.0f} ms.")

    page.goto(address)
    with step("upload and check"):
        page.set_input_files("#files", table)
        page.wait_for_selector(".ready")
    with step("the tasks"):
        page.get_by_role("link", name="Continue").click()
        page.wait_for_selector("#refit")
    answer_seconds(f"{address}results")
    idle = sorted(answer_seconds(f"{address}results") for _ in range(20))[10]
    page.locator("#refit").get_by_label("Correlation").select_option("wattelet-1994")
    page.get_by_role("button", name="Refit it").click()
    busy = []
    while "/results/" not in page.url:
        busy.append(answer_seconds(f"{address}results"))
        page.wait_for_timeout(200)
    median = sorted(busy)[len(busy) // 2]
    print(f"  answers during the job: median {median / idle:.1f} times an idle server's, slowest {max(busy):.2f} s")
    with step("the result, with its parity plot"):
        page.reload()
        page.wait_for_selector("#parity[data-drawn]")
    with step("twenty points inspected"):
        page.focus("canvas")
        for _ in range(20):
            page.keyboard.press("ArrowRight")


def main() -> None:
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        boilfit.synth(points=25_000, file=Path(folder, "synthetic.csv"))
        command = [sys.executable, "-m", "boilfit", "app", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                page.add_init_script(_WATCH)
                assert server.stdout
                walk(page, server.stdout.readline().strip(), Path(folder, "synthetic.csv"))
            finally:
                server.terminate()
