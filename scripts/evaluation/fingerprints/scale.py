"""The `full` set and its planted copies, among the made-up tracks of `scripts.benchmarks.synthetic`."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from scripts.evaluation.fingerprints.clips import make_clips
from scripts.evaluation.fingerprints.corpus import Corpus, percent
from scripts.evaluation.fingerprints.duplicates import plant
from scripts.evaluation.fingerprints.identify import CLIPS_A_TRACK, ask, right
from scripts.evaluation.tables import print_table
from tests.support.fake_fingerprints import synthetic_fingerprint
from timbrel import Library
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.fingerprint_index import FingerprintIndex

_DAMAGES = ("clean", "pink-5dB", "phone")
_STRANGER_STEP = 3
_RUNS = 7
_SONG_SECONDS = 240
# Ids that no sound has.
_FIRST_NEW_ID = 1 << 40
# A child's peak memory starts from its parent's, so each command gets a small parent of its own.
_MEASURE = (
    "import os, sys, time; started = time.perf_counter(); "
    "usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0); "
    "assert not usage[1]; print(time.perf_counter() - started, usage[2].ru_maxrss / 1024)"
)


def _link_or_copy(source: str, target: str) -> None:
    """An index segment never changes, so two homes can share it."""
    if source.endswith(".segment") and os.stat(source).st_dev == os.stat(os.path.dirname(target)).st_dev:
        os.link(source, target)
    else:
        shutil.copy2(source, target)


def _library(corpus: Corpus, large: Path, *, planted: bool) -> Library:
    """Clips are measured without the planted copies, each of which would give its track a second chance."""
    home = corpus.work / ("large-planted-home" if planted else "large-home")
    if not (done := home.with_suffix(".done")).exists():
        if not home.exists():
            shutil.copytree(large, home, copy_function=_link_or_copy)
        folders = [corpus.data / "full"]
        if planted:
            plant(corpus)
            folders.append(corpus.work / "planted" / "full")
        Library(home).scan(folders, jobs=1)
        # A small segment of their own would make the real tracks easier to find.
        FingerprintIndex(Catalog(home)).compact()
        done.touch()
    return Library(home)


def evaluate_clips(corpus: Corpus, large: Path) -> None:
    library, row = _library(corpus, large, planted=False), []
    for damage in _DAMAGES:
        clips = make_clips(corpus, corpus.unseen("full"), CLIPS_A_TRACK, damage)
        row.append(percent(right(clips, ask(library, clips))))
    files = corpus.unseen("gtzan")[::_STRANGER_STEP]
    strangers = make_clips(corpus, files[::2], 1, "clean") + make_clips(corpus, files[1::2], 1, "pink-5dB")
    row.append(percent(map(bool, ask(library, strangers))))
    title = f"Right at rank 1, % of {len(clips)} clips, {library.count()} tracks"
    print_table(title, [*_DAMAGES, f"of {len(strangers)} strangers, matched"], [row])


def evaluate_copies(corpus: Corpus, large: Path) -> None:
    library, copies = _library(corpus, large, planted=True), plant(corpus)
    groups = [{track.path for track in group.tracks} for group in library.duplicates()]
    found = [
        any({copy.path, copy.source} <= group for group in groups)
        for copy in copies
        if copy.source in corpus.files("full")
    ]
    made_up = sum(
        any(corpus.work not in path.parents and corpus.data not in path.parents for path in group)
        for group in groups
    )
    print(
        f"\n{sum(found)} of {len(found)} copies of `full` were found; {made_up} groups hold a made-up track."
    )


def _timed(home: Path, commands: Sequence[Sequence[object]]) -> list[str]:
    """The median and the longest wall time, and the greatest peak memory."""
    runs = []
    for command in commands:
        line = [sys.executable, "-S", "-c", _MEASURE, "-m", "timbrel", "--home", home, *command, "--json"]
        runs.append(subprocess.run(list(map(str, line)), capture_output=True, check=True).stdout.split()[-2:])
    seconds, megabytes = ([float(value) for value in column] for column in zip(*runs, strict=True))
    return [f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}", f"{max(megabytes):.0f}"]


def _lookup_milliseconds(home: Path, batch: int) -> str:
    matcher, rng, spent = RecordingMatcher(Catalog(home)), np.random.default_rng(1), []
    for _ in range(_RUNS):
        new = [(_FIRST_NEW_ID + number, synthetic_fingerprint(rng, _SONG_SECONDS)) for number in range(batch)]
        started = time.process_time()
        matcher.find(new)
        spent.append((time.process_time() - started) / batch)
    return f"{1000 * statistics.median(spent):.0f}"


def _print_times(library: Library, commands: Mapping[str, Sequence[Sequence[object]]]) -> None:
    rows = ([name, *_timed(library.home, runs)] for name, runs in commands.items())
    print_table(
        f"{library.count()} tracks, {os.cpu_count()} cores", ["", "median s", "longest s", "peak MB"], rows
    )


def time_clips(corpus: Corpus, large: Path) -> None:
    """A stranger always takes the widest search."""
    known, strangers = corpus.unseen("full")[:_RUNS], corpus.unseen("gtzan")[:_RUNS]
    sets = {damage: make_clips(corpus, known, 1, damage) for damage in ("clean", "pink-5dB", "pink-0dB")}
    sets["a stranger"] = make_clips(corpus, strangers, 1, "pink-5dB")
    commands = {
        f"identify, {name}": [("identify", clip.path) for clip in clips] for name, clips in sets.items()
    }
    _print_times(_library(corpus, large, planted=False), commands)


def time_copies(corpus: Corpus, large: Path) -> None:
    library = _library(corpus, large, planted=True)
    _print_times(library, {"duplicates": [("duplicates",)] * _RUNS})
    batches = (1, 8, 64)
    row = [_lookup_milliseconds(library.home, batch) for batch in batches]
    print_table(
        "CPU ms to look a four-minute track up", [f"in a batch of {batch}" for batch in batches], [row]
    )
