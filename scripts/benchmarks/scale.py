"""Queries, rescans and the daemon on large synthetic catalogs."""

import shutil
import signal
import statistics
import sys
import time
from pathlib import Path

import psutil

from scripts.benchmarks import synthetic
from scripts.benchmarks.timing import MEGABYTE, TIMBREL, Command, best_seconds, show
from tests.support.daemons import daemon, eventually
from tests.support.songs.pop import write_tune
from timbrel import Library

# The first two are held to the bare script.
_QUERIES = (
    "similar id:77",
    "playlist",
    "playlist --mood calm --bpm 60-100 --duration 30m",
    "playlist -n 100",
    "status",
)
_NEW_SONGS, _SONG_SECONDS = 3, 240
_IDLE_SECONDS = 30

_BARE_QUERY = """
import duckdb, faiss, sys
duckdb.connect(sys.argv[1], read_only=True).sql("SELECT sound_id, bpm FROM descriptions").fetchnumpy()
"""
_BARE_WALK = """
import os, sys
for folder, _, names in os.walk(sys.argv[1]):
    for name in names:
        os.stat(os.path.join(folder, name))
"""


def prepare(work: Path, count: int, *, gigabytes: float | None = None) -> Path:
    folder = work / str(count)
    if not (folder / "ready").exists():
        shutil.rmtree(folder, ignore_errors=True)
        synthetic.build(folder / "home", folder / "music", count, gigabytes=gigabytes)
        (folder / "ready").touch()
    return folder


def _query(folder: Path, query: str) -> Command:
    return [TIMBREL, "--home", folder / "home", *query.split()]


def measure_queries(folder: Path) -> None:
    print(f"{Library(folder / 'home').status().tracks:,} tracks")
    script = [sys.executable, "-c", _BARE_QUERY, folder / "home/catalog.duckdb"]
    bare, *times = best_seconds(script, *(_query(folder, query) for query in _QUERIES))
    show("importing DuckDB and FAISS and reading two columns", bare, "s")
    for query, seconds in zip(_QUERIES, times, strict=True):
        show(query, seconds, "s")
        show(
            "  against the bare script", seconds / bare, "times", most=1.2 if query in _QUERIES[:2] else None
        )


def measure_growth(smaller: Path, larger: Path) -> None:
    sizes = [Library(folder / "home").status().tracks for folder in (smaller, larger)]
    print(f"{sizes[1]:,} tracks")
    for query in _QUERIES:
        before, after = best_seconds(_query(smaller, query), _query(larger, query))
        show(query, after, "s")
        show(
            f"  against {sizes[0]:,} tracks",
            after / before,
            "times",
            most=1.5 if query in _QUERIES[:2] else None,
        )


def measure_upkeep(folder: Path) -> None:
    home, music, library = folder / "home", folder / "music", Library(folder / "home")
    size = sum(path.stat().st_size for path in home.rglob("*") if path.is_file())
    show("on disk, for each track", size / library.status().tracks / 1000, "kB", most=60)
    walk, rescan = best_seconds([sys.executable, "-c", _BARE_WALK, music], _query(folder, "scan"))
    show("only walking the files in Python", walk, "s")
    show("a rescan with no changes", rescan, "s", most=5)
    with daemon(home, program=[TIMBREL]) as running:
        waits = [_seconds_until_findable(library, folder) for _ in range(_NEW_SONGS)]
        show("a new 4-minute song is findable after (median)", statistics.median(waits), "s")
        show("a new 4-minute song is findable after (slowest)", max(waits), "s", most=5)
        eventually(lambda: not running.workers())
        process = psutil.Process(running.process.pid)
        process.cpu_percent()
        time.sleep(_IDLE_SECONDS)
        show("the idle daemon's CPU", process.cpu_percent(), "%", most=0.5)
        show("the idle daemon's memory", process.memory_info().rss / MEGABYTE, "MB", most=250)
        started = time.perf_counter()
        running.stop(signal.SIGTERM)
        show("stopping on SIGTERM", time.perf_counter() - started, "s", most=2)


def _seconds_until_findable(library: Library, folder: Path) -> float:
    number = time.time_ns() % 10**9
    song = write_tune(folder / "new.mp3", number, _SONG_SECONDS, out_rate=44_100, channels=2)
    before, started = library.status().tracks, time.perf_counter()
    shutil.copy(song, folder / f"music/new {number}.mp3")
    eventually(lambda: library.status().tracks > before)
    return time.perf_counter() - started
