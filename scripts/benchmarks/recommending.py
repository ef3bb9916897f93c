"""The radio, mixes and similar artists on a large catalog with a long history."""

import csv
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from scripts.benchmarks.timing import TIMBREL, best_seconds, run, show
from timbrel import Library
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history

_PLAYS, _PLAYED_SHARE, _SKIPPED_SHARE = 100_000, 0.2, 0.1
_YEAR = 365 * 86_400
_SONGS = 21
_IMPORTED_ROWS = 1_000_000
_COMMANDS = (
    # These two show how fast the machine is.
    ("status",),
    ("similar", "id:77"),
    ("radio", "id:77", "-n", "25"),
    ("radio", "artist:Artist 7", "-n", "25"),
    ("radio", "--mood", "calm", "-n", "25"),
    ("similar", "artist:Artist 7"),
    ("similar", "artist:Artist 7", "--artists"),
    ("similar", "album:Album 7", "--albums"),
    ("playlist", "--like", "artist:Artist 7"),
    ("playlist", "--for-me"),
    ("mixes",),
    ("history",),
)


def _add_history(home: Path) -> None:
    random, tracks = np.random.default_rng(0), Library(home).status().tracks
    played = 1 + random.choice(tracks, int(tracks * _PLAYED_SHARE), replace=False)
    times = time.time() - _YEAR * random.random(_PLAYS)
    with Catalog(home).write() as db:
        history.add_plays(
            db, random.choice(played, _PLAYS), times, random.random(_PLAYS) < _SKIPPED_SHARE, "bench"
        )


def _milliseconds(
    job: Callable[[], object], before: Callable[[], object] = lambda: None, runs: int = _SONGS
) -> float:
    costs = []
    for _ in range(runs):
        before()
        started = time.process_time()
        job()
        costs.append(time.process_time() - started)
    return 1000 * statistics.median(costs)


def measure_commands(home: Path) -> None:
    times = best_seconds(*([TIMBREL, "--home", home, *command] for command in _COMMANDS))
    for command, seconds in zip(_COMMANDS, times, strict=True):
        show(" ".join(command), seconds, "s", most=1)


def measure_next_song(home: Path) -> None:
    library = Library(home)
    radio = library.radio("artist:Artist 7", random_seed=1)
    played = radio.take(100)
    show("reading one track by its id", _milliseconds(lambda: library.track(77)), "CPU-ms")
    show("the radio's next song", _milliseconds(lambda: next(radio)), "CPU-ms", most=50)
    after_a_play = _milliseconds(lambda: next(radio), lambda: library.record_play(played.pop()), runs=7)
    show("the next song after a play was recorded", after_a_play, "CPU-ms", most=50)
    piece = _milliseconds(lambda: library.radio(77, played=played, random_seed=1).take(5), runs=5)
    show("a piece of five songs, as the web server makes it", piece, "CPU-ms")


def measure_import(home: Path) -> None:
    """A CSV file of artists and titles, of which a tenth are not in the library."""
    random, file = np.random.default_rng(0), home.parent / "plays.csv"
    names = [(track.artist, track.title) for track in Library(home).tracks(n=45_000)]
    names += [("Nobody", f"Song {number}") for number in range(5_000)]
    with file.open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["artist", "title", "played_at"])
        for row, song in enumerate(random.integers(len(names), size=_IMPORTED_ROWS).tolist()):
            writer.writerow(
                [*names[song], datetime.fromtimestamp(1_400_000_000 + 200 * row, UTC).isoformat()]
            )
    cost = run([TIMBREL, "--home", home, "history", "import", file])
    show("history import of a million rows", cost.cpu_seconds, "CPU-s", most=60)


def measure(home: Path) -> None:
    with tempfile.TemporaryDirectory(dir=home.parent) as folder:
        copy = shutil.copytree(home, Path(folder, "home"), ignore=shutil.ignore_patterns("fingerprints"))
        _add_history(copy)
        measure_commands(copy)
        measure_next_song(copy)
        measure_import(copy)
