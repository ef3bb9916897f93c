"""Plants altered copies among the music, and counts those found and the groups that should not be."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft, signal

from scripts.evaluation.fingerprints import chromaprint
from scripts.evaluation.fingerprints.corpus import Corpus, percent
from scripts.evaluation.tables import print_table
from tests.support.audio_files import write_audio
from timbrel import Library
from timbrel_indexer.audio.decode import Samples, open_audio
from timbrel_indexer.fingerprint.compute import RATE

ENCODINGS = [(".mp3", 64), (".mp3", 128), (".mp3", 256), (".opus", 64), (".m4a", 96)]
_COPIES_A_SET = {"full": 25, "hindustani": 15}
_COPIES = 85
_MOST_SECONDS, _MOST_EQ_DB, _GAINS_DB = 5.0, 6.0, (-12.0, 0.0)
_EQ_HZ = (60, 250, 1000, 4000, 12000)
_SEED = 2025


@dataclass(frozen=True)
class Copy:
    path: Path
    source: Path
    encoding: str


def _altered(channels: Samples, rate: int, rng: np.random.Generator) -> Samples:
    """Always another gain and start; half get an equaliser, and half another end."""
    if rng.random() < 0.5:
        size = fft.next_fast_len(channels.shape[1], real=True)
        hertz = np.maximum(fft.rfftfreq(size, 1 / rate), 1)
        gains = np.interp(np.log(hertz), np.log(_EQ_HZ), rng.uniform(-_MOST_EQ_DB, _MOST_EQ_DB, len(_EQ_HZ)))
        spectra = fft.rfft(channels, size) * (10 ** (gains / 20)).astype(np.float32)
        channels = fft.irfft(spectra, size)[:, : channels.shape[1]]
    start, end = (rng.uniform(-_MOST_SECONDS, _MOST_SECONDS, 2) * rate * [1, rng.random() < 0.5]).astype(int)
    channels = channels[:, max(start, 0) : channels.shape[1] - max(end, 0)]
    channels = np.pad(channels, [(0, 0), (max(-start, 0), max(-end, 0))])
    return channels / max(abs(channels).max(), 1) * 10 ** (rng.uniform(*_GAINS_DB) / 20)


def write_copy(path: Path, channels: Samples, rate: int, kilobits: int, name: str) -> None:
    """`name` seeds the alterations."""
    altered = _altered(channels, rate, np.random.default_rng([_SEED, *name.encode()]))
    out_rate = None if path.suffix == ".opus" else 44100
    write_audio(path, altered, rate, bit_rate=1000 * kilobits, out_rate=out_rate, channels=2)


def plant(corpus: Corpus) -> list[Copy]:
    copies = []
    for name in corpus.sets:
        files = corpus.unseen(name)
        chosen = np.random.default_rng(_SEED).permutation(len(files))[: _COPIES_A_SET.get(name, _COPIES)]
        for number, file in enumerate(files[index] for index in chosen):
            suffix, kilobits = ENCODINGS[number % len(ENCODINGS)]
            path = corpus.work / "planted" / name / f"{file.stem}-copy{suffix}"
            if not path.exists():
                with open_audio(file) as decoder:
                    rate, channels = decoder.stream.sample_rate, np.hstack(list(decoder.channel_blocks()))
                write_copy(path, channels, rate, kilobits, file.name)
            copies.append(Copy(path, file, f"{suffix[1:]} {kilobits}k"))
    return copies


def _likeness(corpus: Corpus, pair: Sequence[Path]) -> float:
    """A check that shares nothing with either system: the waveforms' best normalised correlation."""
    one, other = (corpus.samples(file)[: 120 * RATE] for file in pair)
    return float(abs(signal.correlate(one, other)).max() / np.linalg.norm(one) / np.linalg.norm(other))


def _timbrel_pairs(corpus: Corpus) -> set[frozenset[Path]]:
    if not (home := corpus.work / "planted-home").exists():
        shutil.copytree(corpus.library().home, home)
    library = Library(home)
    library.scan(corpus.work / "planted", jobs=1)
    groups = library.duplicates()
    copies = [[track.path for track in group.tracks if track.kind != "contained"] for group in groups]
    contained = [track.path.name for group in groups for track in group.tracks if track.kind == "contained"]
    print(f"\nReported as contained: {', '.join(contained) or 'none'}")
    return {frozenset((one, other)) for paths in copies for one in paths for other in paths if one != other}


def evaluate(corpus: Corpus, peer_python: Path | None) -> None:
    copies = plant(corpus)
    files, sources = (
        [*corpus.files(), *(copy.path for copy in copies)],
        {copy.path: copy.source for copy in copies},
    )
    found = {"timbrel": _timbrel_pairs(corpus)}
    if shutil.which("fpcalc"):
        found["Chromaprint"] = chromaprint.find_pairs(files, corpus.work / "fpcalc")
    encodings = list(dict.fromkeys(copy.encoding for copy in copies))
    rows = []
    for name, pairs in found.items():
        hits = {copy: frozenset((copy.path, copy.source)) in pairs for copy in copies}
        shares = (percent(hit for copy, hit in hits.items() if copy.encoding == one) for one in encodings)
        rows.append([name, percent(hits.values()), *shares])
        print(
            f"{name} missed: {', '.join(copy.path.name for copy, hit in hits.items() if not hit) or 'none'}"
        )
    print_table(f"Found, % of {len(copies)} copies among {len(files)} files", ["", "all", *encodings], rows)
    own = {
        name: {frozenset(sources.get(path, path) for path in pair) for pair in pairs}
        for name, pairs in found.items()
    }
    others = sorted(sorted(pair) for pair in set().union(*own.values()) if len(pair) == 2)
    print_table(
        "Pairs that were not planted",
        ["files", "correlation", "found by"],
        (
            [
                ", ".join(path.name for path in pair),
                f"{_likeness(corpus, pair):.2f}",
                ", ".join(name for name in own if frozenset(pair) in own[name]),
            ]
            for pair in others
        ),
    )
