"""The server's speed on loopback: `similar`, and a scan among busy clients.

Give it a home that may be changed: it adds some songs, and purges them again.
"""

import argparse
import http.client
import json
import os
import re
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path

from scripts.benchmarks.timing import TIMBREL, run, show
from tests.support.daemons import daemon
from tests.support.songs.pop import write_tune
from timbrel import Library

_SEEDS, _WARM_UP = 100, 10
_CLIENTS = 20
_MOST_REQUESTS_EACH = 1_000
_CLIENT_SECONDS = 90
_SONGS, _SONG_SECONDS = 16, 240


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


def _browse(port: int, seeds: Sequence[int], stop: threading.Event) -> list[float | None]:
    """Asks without a pause. Gives the seconds of each request, or `None` where it failed."""
    paths = ("/tracks/{}/similar", "/tracks?bpm=120-130&n=50", "/status", "/tracks?q={}", "/tracks/{}")
    results: list[float | None] = []
    deadline = time.monotonic() + _CLIENT_SECONDS
    with _connect(port) as connection:
        for path, seed in islice(zip(cycle(paths), cycle(seeds)), _MOST_REQUESTS_EACH):
            started = time.monotonic()
            if stop.is_set() or started > deadline:
                break
            try:
                _get(connection, path.format(seed))
                results.append(time.monotonic() - started)
            except (OSError, http.client.HTTPException):
                results.append(None)
                connection.close()
    return results


def _measure_scan(home: Path, port: int, seeds: Sequence[int], scratch: Path) -> None:
    music, stop = scratch / "music", threading.Event()
    for number in range(_SONGS):
        write_tune(music / f"{number}.flac", number, _SONG_SECONDS)

    def scan() -> float:
        try:
            return run([TIMBREL, "--home", home, "scan", music]).seconds
        finally:
            stop.set()
            Library(home).forget(music, purge=True)
            Library(home).scan()

    alone = scan()
    stop.clear()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        clients = [
            pool.submit(_browse, port, seeds[first::_CLIENTS] or seeds, stop) for first in range(_CLIENTS)
        ]
        crowded = scan()
    results = [result for client in clients for result in client.result()]
    answered = [seconds for seconds in results if seconds is not None]
    show(f"a scan that adds {_SONGS} songs, alone", alone, "s")
    show(f"the same among {_CLIENTS} clients that never pause", crowded, "s")
    show(f"their wait for an answer (median of {len(answered):,})", statistics.median(answered), "s")
    show("their requests that failed", len(results) - len(answered), "", most=0)


def measure(home: Path) -> None:
    print(f"The server, at {Library(home).status().tracks:,} tracks")
    # The daemon is the harder case: its scanner shares a process with the server.
    arguments = ("--serve", "--port", "0", "--jobs", str(os.cpu_count()))
    with (
        tempfile.TemporaryDirectory() as scratch,
        daemon(home, *arguments, program=[TIMBREL], log_folder=Path(scratch)) as running,
    ):
        port = int(re.findall(r"127\.0\.0\.1:(\d+)", running.log)[0])
        seeds = _measure_similar(home, port)
        _measure_scan(home, port, seeds, Path(scratch))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    measure(parser.parse_args().home.resolve())
