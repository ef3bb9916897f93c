"""Rounds of `kill -9`, each followed by a restart and a comparison with a clean scan."""

import random
import shutil
import signal
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import cycle
from pathlib import Path

import psutil

from scripts.fault_injection.changing_folder import ChangingFolder
from tests.support.daemons import Daemon, daemon, eventually, is_running
from timbrel import Library, TimbrelWarning

# Covers a file's settling, a worker's start, the analysis and the commit.
_LONGEST_WAIT_SECONDS = 2.5
_QUERY_PAUSE_SECONDS = 0.5
_USER_FIELDS = ("id", "added", "bpm", "bpm_source")


class Loss(AssertionError):
    pass


def contents(library: Library) -> list[dict]:
    """What a library knows, apart from ids, dates added and corrections."""
    tracks = [
        {k: v for k, v in track.to_dict().items() if k not in _USER_FIELDS} for track in library.tracks()
    ]
    groups = sorted(sorted(str(track.path) for track in group.tracks) for group in library.duplicates())
    return [*tracks, {"duplicates": groups, "failed": library.status().failed}]


def check_against_clean_scan(library: Library, music: Path, scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    clean = Library(scratch)
    clean.scan(music, jobs=1)
    found, expected = contents(library), contents(clean)
    if found != expected:
        differences = [row for row in found + expected if row not in found or row not in expected]
        raise Loss(f"the catalog differs from a clean scan's: {differences}")


@contextmanager
def querying(home: Path, counts: Counter[str]) -> Iterator[None]:
    """Queries on another thread for as long as the block lasts. One failure is a loss."""
    stop, errors = threading.Event(), []

    def ask() -> None:
        library = Library(home)
        try:
            for query in cycle((library.status, library.tracks, library.playlist, library.duplicates)):
                if stop.wait(_QUERY_PAUSE_SECONDS):
                    return
                query()
                counts["queries"] += 1
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=ask)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    if errors:
        raise Loss(f"a query failed: {errors[0]!r}") from errors[0]


def _wait_for_a_commit(home: Path, seconds: float) -> bool:
    """Commits are over in milliseconds, so a random moment would seldom hit one."""
    log, deadline = home / "catalog.duckdb.wal", time.monotonic() + seconds
    while time.monotonic() < deadline:
        if log.exists():
            return True
        time.sleep(0.003)
    return False


def _kill(running: Daemon, home: Path, rng: random.Random) -> str:
    """Returns what was killed, and when."""
    aim = rng.choice(("daemon", "commit", "worker"))
    in_commit = aim == "commit" and _wait_for_a_commit(home, 2 * _LONGEST_WAIT_SECONDS)
    if aim != "commit":
        time.sleep(rng.uniform(0, _LONGEST_WAIT_SECONDS))
    workers = running.workers() if not in_commit else []
    if aim == "worker" and workers:
        with suppress(psutil.NoSuchProcess):
            workers[0].kill()
        return "worker"
    running.stop(signal.SIGKILL)
    eventually(lambda: not any(map(is_running, workers)))
    return "daemon during a commit" if in_commit else "daemon"


def run_kills(folder: Path, *, rounds: int, seed: int, say: Callable[[str], None]) -> Counter[str]:
    warnings.simplefilter("ignore", TimbrelWarning)
    rng, home, counts = random.Random(seed), folder / "home", Counter[str]()
    changing, library = ChangingFolder(folder / "music", rng), Library(home)
    library.scan(changing.music, jobs=1)
    ids = {track.title: track.id for track in library.tracks()}
    corrections: dict[int, float] = {}
    with querying(home, counts):
        for number in range(1, rounds + 1):
            corrected = ids[rng.choice(changing.keepers)]
            corrections[corrected] = library.correct(corrected, bpm=rng.randrange(60, 200)).bpm
            changing.change()
            with daemon(home, wait=False) as running:
                for _ in range(rng.randrange(1, 4)):
                    time.sleep(rng.uniform(0, 0.4))
                    changing.change()
                victim = _kill(running, home, rng)
                # A daemon that lost a worker must catch up by itself; otherwise this is the restart.
                library.scan(jobs=1)
            counts[victim] += 1
            check_against_clean_scan(library, changing.music, folder / "clean")
            kept = {track.id: track.bpm for track in library.tracks() if track.bpm_source == "correction"}
            if kept != corrections:
                raise Loss(f"corrections are {kept}, and should be {corrections}")
            say(f"round {number}: killed the {victim}; {len(changing.files())} files, all there")
    if repaired := library.doctor().repaired:
        raise Loss(f"doctor found: {repaired}")
    return counts
