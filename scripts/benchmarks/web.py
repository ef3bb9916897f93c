"""The server's speed on loopback: `similar`, and a scan among busy clients.

Give it a home that may be changed: it adds some songs, and purges them again.
"""

import http.client
import json
import math
import os
import random
import re
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle
from pathlib import Path

from scripts.benchmarks.timing import RUNS, TIMBREL, run, show
from tests.support.daemons import Daemon, daemon
from tests.support.songs.pop import write_tune
from timbrel import Library

_SEEDS, _WARM_UP = 100, 15
# How many clients, and the most seconds for the 95th percentile of `similar`.
_CROWDS = {5: 0.3, 20: 1.0}
_SIMILAR = "/tracks/{}/similar"
PATHS = (_SIMILAR, "/tracks?bpm=120-130&n=50", "/status", "/tracks?q={}", "/tracks/{}")
# Enough to count as a scan: a few new songs are urgent, and are committed more often.
_SONGS, _SONG_SECONDS = 64, 240


def _connect(port: int) -> "closing[http.client.HTTPConnection]":
    return closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30))


def _get(connection: http.client.HTTPConnection, path: str) -> bytes:
    connection.request("GET", f"/api/v1{path}")
    response = connection.getresponse()
    body = response.read()
    if response.status != http.client.OK:
        raise http.client.HTTPException(f"{path}: {body.decode()}")
    return body


def _milliseconds(action: Callable[[int], object], seeds: Sequence[int]) -> list[float]:
    times = []
    for seed in [*seeds[:_WARM_UP], *seeds]:
        started = time.perf_counter()
        action(seed)
        times.append((time.perf_counter() - started) * 1000)
    return sorted(times[-len(seeds) :])


def _measure_similar(home: Path, port: int) -> list[int]:
    """Returns the seeds."""
    with _connect(port) as connection:
        tracks = json.loads(_get(connection, f"/tracks?sort=valence&n={_SEEDS}"))["items"]
        seeds = [track["id"] for track in tracks]
        bare = _milliseconds(lambda _: _get(connection, "/health"), seeds)
        served = _milliseconds(lambda seed: _get(connection, f"/tracks/{seed}/similar"), seeds)
    show("a request that does nothing (median)", statistics.median(bare), "ms")
    show("Library.similar (median)", statistics.median(_milliseconds(Library(home).similar, seeds)), "ms")
    show("similar over HTTP (median)", statistics.median(served), "ms", most=30)
    show("similar over HTTP (95th percentile)", served[len(served) * 95 // 100], "ms", most=30)
    return seeds


def _browse(port: int, first: int, seeds: Sequence[int], stop: threading.Event) -> list[tuple[str, float]]:
    """Asks without a pause. Gives each path and its seconds, which are infinite if it failed."""
    results, choose = [], random.Random(first).choice
    with _connect(port) as connection:
        for path in cycle(PATHS[first % len(PATHS) :] + PATHS[: first % len(PATHS)]):
            if stop.is_set():
                break
            started = time.monotonic()
            try:
                _get(connection, path.format(choose(seeds)))
                results.append((path, time.monotonic() - started))
            except (OSError, http.client.HTTPException):
                results.append((path, math.inf))
                connection.close()
    return results


def _scan_among(
    clients: int, home: Path, port: int, seeds: Sequence[int], music: Path
) -> tuple[float, list[tuple[str, float]]]:
    """The seconds of the scan, and the clients' requests meanwhile."""
    stop = threading.Event()
    with ThreadPoolExecutor(clients + 1) as pool:
        browsing = [pool.submit(_browse, port, first, seeds, stop) for first in range(clients)]
        try:
            seconds = run([TIMBREL, "--home", home, "scan", music]).seconds
        finally:
            stop.set()
    Library(home).forget(music, purge=True)
    Library(home).scan()
    return seconds, [request for client in browsing for request in client.result()]


def _measure_scan(home: Path, port: int, seeds: Sequence[int], music: Path, runs: int) -> None:
    rounds = [
        {clients: _scan_among(clients, home, port, seeds, music) for clients in (0, *_CROWDS)}
        for _ in range(runs)
    ]
    alone = min(each[0][0] for each in rounds)
    show(f"a scan that adds {_SONGS} songs, alone", alone, "s")
    for clients, most in _CROWDS.items():
        print(f"  among {clients} clients that never pause")
        requests = [each[clients][1] for each in rounds]
        similar = [[seconds for path, seconds in made if path == _SIMILAR] for made in requests]
        speed = alone / min(each[clients][0] for each in rounds)
        show("  the scan's speed", 100 * speed, "%", least=60)
        show("  similar (median)", min(map(statistics.median, similar)), "s")
        slow = [sorted(times)[len(times) * 95 // 100] for times in similar]
        show("  similar (95th percentile)", min(slow), "s", most=most)
        show("  the same in the worst run", max(slow), "s")
        failed = sum(seconds == math.inf for made in requests for _, seconds in made)
        show(f"  requests that failed, of {sum(map(len, requests)):,}", failed, "", most=0)


def songs(work: Path) -> Path:
    """A folder of synthesised four-minute MP3s."""
    folder = work / "songs"
    for number in range(_SONGS):
        if not (path := folder / f"{number}.mp3").exists():
            write_tune(work / "song.mp3", number, _SONG_SECONDS, out_rate=44_100, channels=2)
            folder.mkdir(exist_ok=True)
            (work / "song.mp3").rename(path)
    return folder


@contextmanager
def serving(home: Path, work: Path) -> Iterator[tuple[Daemon, int]]:
    """The daemon and its port. It is the harder case: its scanner shares a process with the server."""
    arguments = ("--serve", "--port", "0", "--jobs", str(os.cpu_count()))
    with daemon(home, *arguments, program=[TIMBREL], log_folder=work) as running:
        yield running, int(re.findall(r"127\.0\.0\.1:(\d+)", running.log)[0])


def measure(home: Path, work: Path, runs: int = RUNS) -> None:
    print(f"The server, at {Library(home).status().tracks:,} tracks")
    music = songs(work)
    with serving(home, work) as (_, port):
        _measure_scan(home, port, _measure_similar(home, port), music, runs)
