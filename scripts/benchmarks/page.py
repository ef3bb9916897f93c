"""The web page's speed in Chromium: its first screen, and scrolling a long list."""

import argparse
import re
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from scripts.benchmarks.timing import TIMBREL, show
from timbrel import Library

if TYPE_CHECKING:
    from playwright.sync_api import Browser, CDPSession

_PAGE_LOADS = 5
# A new window, and the server after the visit before, are busy for a moment.
_REST_MILLISECONDS = 2000
_LONG_LIST_ROWS = 2000
# Chromium's own tools call a processor that is four times slower a mid-range phone.
_SLOWDOWNS = (1, 4)
# A brisk flick, kept up: about 30 rows a second.
_SCROLL = {"pixelsPerSecond": 2000, "seconds": 6}

# From the start of the navigation to the frame after the one that has tracks in it.
_SECONDS_TO_TRACKS = """() => new Promise(function look(resolve) {
    const isThere = document.querySelector(".track");
    requestAnimationFrame(() => (isThere ? resolve(performance.now() / 1000) : look(resolve)));
})"""
_LOAD_ROWS = """async (rows) => {
    while (document.querySelector(".more") && document.querySelectorAll(".track").length < rows) {
        document.querySelector(".more button").click();
        await new Promise((resolve) => setTimeout(resolve, 100));
    }
}"""
# It starts at the end of what is loaded, so further pages arrive while it scrolls.
_FRAME_MILLISECONDS = """async ({ pixelsPerSecond, seconds }) => {
    const frame = () => new Promise(requestAnimationFrame);
    scrollTo(0, document.body.scrollHeight - 3 * innerHeight);
    await frame();
    const times = [await frame()];
    while (times.at(-1) - times[0] < seconds * 1000) {
        times.push(await frame());
        scrollBy(0, ((times.at(-1) - times.at(-2)) * pixelsPerSecond) / 1000);
    }
    return times.slice(1).map((time, index) => time - times[index]);
}"""


@contextmanager
def _serving(home: Path) -> Iterator[str]:
    command = [TIMBREL, "--home", str(home), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            yield next(url for line in server.stdout or () for url in re.findall(r"http://[\d.:]+", line))
        finally:
            server.terminate()


def _measure_first_screen(browser: "Browser", url: str) -> None:
    times = []
    for _ in range(_PAGE_LOADS):
        with browser.new_context() as context:
            page = context.new_page()
            page.wait_for_timeout(_REST_MILLISECONDS)
            page.goto(url, wait_until="commit")
            times.append(page.evaluate(_SECONDS_TO_TRACKS))
    show("the first screen of tracks, nothing cached (median)", statistics.median(times), "s", most=1)


def _busy_seconds(session: "CDPSession") -> float:
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(float(metric["value"]) for metric in metrics if metric["name"] == "TaskDuration")


def _measure_scrolling(browser: "Browser", url: str) -> None:
    from tests.support.browsers import PHONE

    with browser.new_context(**PHONE) as context:
        page = context.new_page()
        page.goto(f"{url}/#/library")
        page.wait_for_selector(".track")
        page.evaluate(_LOAD_ROWS, _LONG_LIST_ROWS)
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        for slowdown in _SLOWDOWNS:
            page.wait_for_timeout(_REST_MILLISECONDS)
            session.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
            rows, busy = page.locator(".track").count(), _busy_seconds(session)
            frames = sorted(page.evaluate(_FRAME_MILLISECONDS, _SCROLL))
            busy = _busy_seconds(session) - busy
            print(f"  scrolling on from {rows:,} rows on a phone's screen, at 1/{slowdown} of the speed")
            show("  a frame (median)", statistics.median(frames), "ms", most=17)
            show("  a frame (95th percentile)", frames[len(frames) * 95 // 100], "ms", most=34)
            show("  the longest frame", frames[-1], "ms")
            # Chromium slows the thread down by keeping it busy, which would count too.
            if slowdown == 1:
                show("  CPU time of the page's thread in a frame (mean)", 1000 * busy / len(frames), "ms")
            show("  rows that arrived meanwhile", page.locator(".track").count() - rows, "")


def measure(home: Path) -> None:
    from playwright.sync_api import sync_playwright

    from tests.support.browsers import CHROMIUM_FLAGS

    print(f"The page, at {Library(home).status().tracks:,} tracks")
    if not (chromium := shutil.which("chromium")):
        print("  not measured: chromium is not installed")
        return
    with _serving(home) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        _measure_first_screen(browser, url)
        _measure_scrolling(browser, url)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    measure(parser.parse_args().home.resolve())
