"""Counts what the comparison before a move lets through, of true copies and of other versions."""

import shutil
import time
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from scripts.evaluation.fingerprints import duplicates, versions
from scripts.evaluation.fingerprints.corpus import Corpus, percent
from scripts.evaluation.tables import print_table
from tests.support.audio_files import write_audio
from tests.support.songs.band import fingerprint_of
from timbrel import Library
from timbrel_indexer.audio.decode import between, open_audio, read_mono
from timbrel_indexer.fingerprint.align import offset_seconds
from timbrel_indexer.fingerprint.compute import RATE, Fingerprint
from timbrel_recommender.duplicates.verify.compare import difference

_MIXES, _RETAKE_SEEDS = 56, range(10)
_COPIES, _COPY_SECONDS = 100, 30
_SEED = 2025


def _passing(sets: Sequence[versions.Versions]) -> list[object]:
    """Each version as the spare and as the keeper, lossless and lossy. The index is not asked first."""
    passed = [
        [
            (spare, keeper)
            for two in one.pairs()
            for spare, keeper in (two, two[::-1])
            if not difference(spare, keeper)
        ]
        for one in sets
    ]
    for spare, keeper in (pair for pairs in passed for pair in pairs):
        print(f"Passed as a copy: {spare.name} for {keeper.name}")
    return [len(sets), sum(map(bool, passed))]


def evaluate_versions(corpus: Corpus, peer_python: Path | None) -> None:
    files = corpus.unseen("full") + corpus.unseen("games")
    backings = [files[index] for index in np.random.default_rng(_SEED).permutation(len(files))]
    mixes = versions.quiet_voices(corpus.work / "mixes", backings, corpus.unseen("songs"), _MIXES)
    retakes = versions.retakes(corpus.work / "retakes", backings[::-1], _RETAKE_SEEDS)
    rows = [["a voice 12 dB under the backing", *_passing(mixes)], ["a retake", *_passing(retakes)]]
    print_table("Other versions", ["", "pairs", "pass in any of 8 ways"], rows)


def _offset(copy: duplicates.Copy) -> float:
    prints = (fingerprint_of(read_mono(path, rate=RATE)[0]) for path in (copy.path, copy.source))
    return offset_seconds(*(Fingerprint.from_bytes(data).words for data in prints))


def _plant(corpus: Corpus, folder: Path) -> list[duplicates.Copy]:
    """The start of a track as FLAC and an altered copy of it, for tracks of each set in turn."""
    rng = np.random.default_rng(_SEED)
    sets = [
        [files[index] for index in rng.permutation(len(files))]
        for files in map(corpus.unseen, corpus.all_sets)
    ]
    copies = []
    for number, file in enumerate([file for turn in zip_longest(*sets) for file in turn if file][:_COPIES]):
        suffix, kilobits = duplicates.ENCODINGS[number % len(duplicates.ENCODINGS)]
        source, path = (
            folder / str(number) / f"{file.stem}{ending}" for ending in (".flac", f"-{kilobits}k{suffix}")
        )
        with open_audio(file) as decoder:
            rate = decoder.stream.sample_rate
            channels = np.hstack(list(between(decoder.channel_blocks(), rate, 0, _COPY_SECONDS)))
        write_audio(source, channels / max(abs(channels).max(), 1), rate)
        duplicates.write_copy(path, channels, rate, kilobits, file.name)
        copies.append(duplicates.Copy(path, source, f"{suffix[1:]} {kilobits}k"))
    return copies


def evaluate_copies(corpus: Corpus, peer_python: Path | None) -> None:
    """Compares each copy with its source, then really moves those that the index calls spare."""
    top = corpus.work / "moves"
    shutil.rmtree(top, ignore_errors=True)
    copies = _plant(corpus, top / "music")
    refusals = {
        copy.path.name: why for copy in copies if (why := difference(copy.path, copy.source, _offset(copy)))
    }
    print(*(f"Refused: {name}: {why}" for name, why in refusals.items()), sep="\n")
    print_table(
        "Each copy against its source", ["copies", "pass"], [[len(copies), len(copies) - len(refusals)]]
    )
    library = Library(top / "home")
    library.scan(top / "music", jobs=1)
    planned = {
        track.path: track
        for group in library.duplicates(move_to=top / "spare")
        for track in group.tracks
        if track.action == "move"
    }
    started = time.process_time()
    groups = library.duplicates(move_to=top / "spare", apply=True)
    seconds = time.process_time() - started
    outcomes = [track for group in groups for track in group.tracks if track.path in planned]
    for track in outcomes:
        if track.action != "move":
            print(f"Left: {track.path.name}: {track.why}")
    moved = [track.action == "move" for track in outcomes]
    minutes = sum(track.duration for track in outcomes) / 60
    print_table(
        "True copies",
        ["planted", "planned to move", "moved", "%", "CPU seconds a minute of audio"],
        [[len(copies), len(planned), sum(moved), percent(moved), f"{seconds / minutes:.2f}"]],
    )
