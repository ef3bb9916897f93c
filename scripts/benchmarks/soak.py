"""The daemon and its server under steady use: do memory and open files level off?

Give it a home that may be changed: it adds some songs and their plays, and purges them again.
"""

import itertools
import random
import shutil
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import httpx
import psutil

from scripts.benchmarks.timing import MEGABYTE, show
from scripts.benchmarks.web import PATHS, serving
from tests.support.songs.pop import write_tune
from timbrel import Library

_PARTS = 5
_CLIENTS = 3
_FILES_AT_ONCE, _SONG_SECONDS = 6, 30
# The pauses between two steps of each activity.
_CHURN_SECONDS, _RADIO_SECONDS, _CLIENT_SECONDS, _SAMPLE_SECONDS = 5.0, 5.0, 1.0, 2.0


def _churn(music: Path) -> Iterator[None]:
    """Each step adds a new song, renames an older one and deletes the oldest."""
    for number in itertools.count():
        write_tune(music / f"{number}.flac", 1000 + number, _SONG_SECONDS)
        if number >= _FILES_AT_ONCE // 2:
            older = number - _FILES_AT_ONCE // 2
            (music / f"{older}.flac").rename(music / f"renamed {older}.flac")
        (music / f"renamed {number - _FILES_AT_ONCE}.flac").unlink(missing_ok=True)
        yield


def _radio(client: httpx.Client, seed: int) -> Iterator[None]:
    """Each step draws a song, and reports a play or a skip."""
    played: list[int] = []
    while True:
        piece = client.post("/radio", json={"like": [seed], "n": 1, "played": played, "random_seed": 1})
        played.append(piece.raise_for_status().json()["items"][0]["id"])
        client.post(
            "/history", json={"track": played[-1], "skipped": len(played) % 4 == 0}
        ).raise_for_status()
        yield


def _browse(client: httpx.Client, seeds: list[int], number: int) -> Iterator[None]:
    choose = random.Random(number).choice
    for path in itertools.cycle((*PATHS, "/playlist?like={}&n=10")):
        client.get(path.format(choose(seeds))).raise_for_status()
        yield


def _sample(process: psutil.Process, samples: list[tuple[float, int, int]]) -> Iterator[None]:
    while True:
        samples.append((process.memory_info().rss / MEGABYTE, process.num_fds(), process.num_threads()))
        yield


def _repeat(steps: Iterator[None], pause: float, stop: threading.Event) -> int:
    """Returns how many steps were taken. An error stops every activity."""
    try:
        return next(taken for taken, _ in enumerate(steps, 1) if stop.wait(pause))
    finally:
        stop.set()


def _report(name: str, values: list[Any], unit: str, summary: Callable[[list[Any]], float]) -> None:
    size = len(values) // _PARTS
    for part in range(_PARTS):
        show(f"{name}, part {part + 1} of {_PARTS}", summary(values[part * size :][:size]), unit)


def measure(home: Path, work: Path, minutes: float) -> None:
    library, music, stop = Library(home), work / "churn", threading.Event()
    samples: list[tuple[float, int, int]] = []
    print(f"A soak of {minutes:g} minutes, at {library.status().tracks:,} tracks")
    seeds = [track.id or 0 for track in library.tracks(sort="valence", n=1000)]
    write_tune(music / "first.flac", 999, _SONG_SECONDS)
    library.scan(music)
    try:
        with (
            serving(home, work) as (running, port),
            httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", trust_env=False, timeout=120) as client,
            ThreadPoolExecutor(_CLIENTS + 3) as pool,
        ):
            activities = [
                (_churn(music), _CHURN_SECONDS),
                (_radio(client, seeds[0]), _RADIO_SECONDS),
                *((_browse(client, seeds, number), _CLIENT_SECONDS) for number in range(_CLIENTS)),
                (_sample(psutil.Process(running.process.pid), samples), _SAMPLE_SECONDS),
            ]
            started, steps = time.monotonic(), [pool.submit(_repeat, *each, stop) for each in activities]
            stop.wait(60 * minutes)
            stop.set()
            songs, plays, *requests, _ = (each.result() for each in steps)
    finally:
        library.forget(music, purge=True)
        library.clear_history(source="web")
        shutil.rmtree(music)
    minutes = (time.monotonic() - started) / 60
    print(f"  {songs} new songs, {plays} radio songs and {sum(requests):,} requests in {minutes:.1f} minutes")
    memory, files, threads = map(list, zip(*samples, strict=True))
    _report("memory (median)", memory, "MB", statistics.median)
    _report("open files (median)", files, "", statistics.median)
    _report("threads (median)", threads, "", statistics.median)
