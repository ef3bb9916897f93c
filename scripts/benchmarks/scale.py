"""Queries, rescans and the daemon on large synthetic catalogs."""

import shutil
import signal
import statistics
import sys
import time
from pathlib import Path

import psutil

from scripts.benchmarks import synthetic
from scripts.benchmarks.timing import MEGABYTE, TIMBREL, median_seconds, show
from tests.support.daemons import daemon, eventually
from tests.support.songs.pop import write_tune
from timbrel import Library

_QUERIES = ("status", "playlist", "playlist --mood calm --bpm 60-100 --duration 30m", "similar id:77")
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


def prepare(work: Path, count: int, *, slim: bool, gigabytes: float | None = None) -> Path:
    folder = work / f"{count}{'-slim' * slim}"
    if not (folder / "ready").exists():
        shutil.rmtree(folder, ignore_errors=True)
        synthetic.build(folder / "home", folder / "music", count, slim=slim, gigabytes=gigabytes)
        (folder / "ready").touch()
    return folder


def measure_queries(folder: Path, *, most: float) -> None:
    home = folder / "home"
    print(f"{Library(home).status().tracks:,} tracks")
    bare = [sys.executable, "-c", _BARE_QUERY, home / "catalog.duckdb"]
    show("importing DuckDB and FAISS and reading two columns", median_seconds(bare), "s")
    for query in _QUERIES:
        show(query, median_seconds([TIMBREL, "--home", home, *query.split()]), "s", most=most)
    show(
        "playlist -n 100",
        median_seconds([TIMBREL, "--home", home, "playlist", "-n", "100"]),
        "s",
        most=max(most, 1),
    )


def measure_upkeep(folder: Path) -> None:
    home, music, library = folder / "home", folder / "music", Library(folder / "home")
    size = sum(path.stat().st_size for path in home.rglob("*") if path.is_file())
    show("on disk, for each track", size / library.status().tracks / 1000, "kB", most=60)
    show(
        "only walking the files in Python",
        median_seconds([sys.executable, "-c", _BARE_WALK, music], runs=3),
        "s",
    )
    show("a rescan with no changes", median_seconds([TIMBREL, "--home", home, "scan"], runs=3), "s", most=5)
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
