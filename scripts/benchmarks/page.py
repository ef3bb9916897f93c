"""The web page's speed in Chromium: its first screen, and scrolling a long list."""

import argparse
import re
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from scripts.benchmarks.timing import TIMBREL, show
from tests.support.browsers import CHROMIUM_FLAGS
from timbrel import Library

_PAGE_LOADS = 5

# From the start of the navigation to the frame after the one that has tracks in it.
_SECONDS_TO_TRACKS = """() => new Promise(function look(resolve) {
    const isThere = document.querySelector(".track");
    requestAnimationFrame(() => (isThere ? resolve(performance.now() / 1000) : look(resolve)));
})"""


@contextmanager
def _serving(home: Path) -> Iterator[str]:
    command = [TIMBREL, "--home", str(home), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            yield next(url for line in server.stdout or () for url in re.findall(r"http://[\d.:]+", line))
        finally:
            server.terminate()


def _measure_first_screen(browser: Browser, url: str) -> None:
    times = []
    for _ in range(_PAGE_LOADS):
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(url, wait_until="commit")
            times.append(page.evaluate(_SECONDS_TO_TRACKS))
    show("the first screen of tracks, nothing cached (median)", statistics.median(times), "s", most=1)


def measure(home: Path) -> None:
    print(f"The page, at {Library(home).status().tracks:,} tracks")
    if not (chromium := shutil.which("chromium")):
        print("  not measured: chromium is not installed")
        return
    with _serving(home) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        _measure_first_screen(browser, url)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    measure(parser.parse_args().home.resolve())
