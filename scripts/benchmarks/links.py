"""Matching a media server's songs, and Instant Mix. Give it a home that may be changed.

The server is the tests' imitation of Navidrome, which makes its paths up. It runs on threads of this process,
so a sync is measured as a command of its own.
"""

import argparse
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import httpx
import psutil

from scripts.benchmarks.timing import TIMBREL, run, show
from tests.support.daemons import daemon
from tests.support.servers.loopback import PASSWORD, USER, ListedSong
from tests.support.servers.navidrome import FakeNavidrome
from tests.support.songs.pop import write_tune
from timbrel import Library
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.types.criteria import Filters

_LINK = "benchmark"
_SEEDS, _WARM_UP = 40, 10
_SONGS, _SONG_SECONDS = 8, 240
# One song in this many was retagged since the server scanned it, and must be matched by its tags.
_RETAGGED = 10


def _songs(home: Path) -> list[ListedSong]:
    with Catalog(home).read() as db:
        columns = select.columns(db, Filters(), "path", "title", "artist", "size", "duration", "album")
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        ListedSong(bytes(path).decode(), title, artist, size + (not number % _RETAGGED), seconds, album)
        for number, (path, title, artist, size, seconds, album) in enumerate(rows)
    ]


def _milliseconds(ask: Callable[[ListedSong], object], seeds: Sequence[ListedSong]) -> list[float]:
    times = []
    for seed in seeds:
        started = time.perf_counter()
        ask(seed)
        times.append((time.perf_counter() - started) * 1000)
    return times


def _measure_mix(home: Path, seeds: Sequence[ListedSong], scratch: Path) -> None:
    for number in range(_SONGS):
        write_tune(scratch / f"music/{number}.flac", number, _SONG_SECONDS)
    with daemon(home, "--serve", "--port", "0", program=[TIMBREL], log_folder=scratch) as running:
        url, process = (
            re.findall(r"http://127\.0\.0\.1:\d+", running.log)[0],
            psutil.Process(running.process.pid),
        )
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:

            def mix(seed: ListedSong) -> None:
                assert (
                    len(client.get("/api/similar_tracks", params={"item_id": seed.id, "n": 200}).json())
                    == 200
                )

            def report(name: str, ask: Callable[[ListedSong], object], most: float | None = None) -> None:
                before = sum(process.cpu_times()[:2])
                show(f"{name} (median)", statistics.median(_milliseconds(ask, seeds)), "ms", most=most)
                show(
                    "  the server's CPU for each",
                    (sum(process.cpu_times()[:2]) - before) * 1000 / len(seeds),
                    "ms",
                )

            _milliseconds(mix, seeds[:_WARM_UP])
            report("/api/similar_tracks, n=200", mix, 100)
            track_ids = iter(range(1, len(seeds) + 1))
            report(
                "/api/v1 similar, n=200",
                lambda _: client.get(f"/api/v1/tracks/{next(track_ids)}/similar?n=200"),
            )
            during = []
            with subprocess.Popen([TIMBREL, "--home", home, "scan", scratch / "music"]) as scan:
                while scan.poll() is None:
                    during += _milliseconds(mix, [seeds[len(during) % len(seeds)]])
                    time.sleep(0.2)
            show(f"during a scan (median of {len(during)})", statistics.median(during), "ms", most=1000)
            show("during a scan (slowest)", max(during), "ms", most=1000)
    Library(home).forget(scratch / "music", purge=True)


def measure(home: Path) -> None:
    library, songs = Library(home), _songs(home)
    print(f"A media server with {len(songs):,} songs")
    with FakeNavidrome(songs) as server, tempfile.TemporaryDirectory() as scratch:
        server.page_limit = 500
        library.add_link(_LINK, server.url, kind="subsonic", user=USER, password=PASSWORD)
        try:
            show("link sync", run([TIMBREL, "--home", home, "link", "sync"]).cpu_seconds, "CPU-s", most=30)
            show("songs that are unmatched", library.link(_LINK).unmatched, "", most=0)
            _measure_mix(home, songs[:: len(songs) // _SEEDS], Path(scratch))
        finally:
            library.remove_link(_LINK)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    measure(parser.parse_args().home.resolve())
