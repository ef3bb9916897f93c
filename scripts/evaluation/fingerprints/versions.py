"""Makes pairs of files that are nearly copies: a mix and its instrumental, and two takes of one piece."""

import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import soxr
from scipy import signal

from scripts.evaluation.fingerprints.duplicates import ENCODINGS
from tests.support.audio_files import write_audio
from tests.support.songs import band
from timbrel_indexer.audio.decode import Samples, between, open_audio, read_mono

RATE = 44100
_START, _SECONDS = 15, 20
_VOICE_DB = -12.0
_SPEAKERS = ("en", "en+f3", "en-us+m3", "en+f5")
_WORDS = (
    "The river runs beside the road, and morning finds us far from home. We carry all the songs we know, "
    "and leave the rest to wind and stone. So call my name when evening falls, and I will answer if I can. "
    "The lights go out along the walls, and we are back where we began."
)


@dataclass(frozen=True)
class Versions:
    """Two versions of one piece, each as FLAC and in a lossy encoding."""

    first: tuple[Path, Path]
    second: tuple[Path, Path]

    def pairs(self) -> Iterator[tuple[Path, Path]]:
        return product(self.first, self.second)


def _excerpt(file: Path) -> Samples | None:
    with open_audio(file) as decoder:
        rate = decoder.stream.sample_rate
        parts = list(between(decoder.channel_blocks(), rate, _START, _START + _SECONDS))
    if sum(part.shape[1] for part in parts) < _SECONDS * rate:
        return None
    return np.resize(soxr.resample(np.hstack(parts).T, rate, RATE).T, (2, _SECONDS * RATE))


def _spoken(folder: Path, number: int, take: int = 0) -> Samples:
    path, speaker = folder / "speech.wav", _SPEAKERS[number % len(_SPEAKERS)]
    manner = ["-v", speaker, "-s", str(130 + 2 * take), "-p", str(35 + number * 7 % 40 + 3 * take)]
    subprocess.run(["espeak-ng", *manner, "-w", path, _WORDS], check=True)
    return read_mono(path, rate=RATE)[0]


def _sung(song: Path) -> Samples:
    """The range of the voice in a sung song, with what the band plays there."""
    samples = read_mono(song, rate=RATE, start=_START, end=_START + _SECONDS)[0]
    return signal.sosfilt(signal.butter(4, (200, 4000), "bandpass", fs=RATE, output="sos"), samples)


def _mixed(backing: Samples, voice: Samples, decibels: float) -> Samples:
    voice = np.resize(voice, backing.shape[-1])
    return backing + voice * (backing.std() / voice.std() * 10 ** (decibels / 20))


def _written(stem: Path, number: int, first: Samples, second: Samples) -> None:
    gain = 0.9 / max(abs(first).max(), abs(second).max())
    versions = _paths(stem, number)
    for side, (paths, samples) in enumerate([(versions.first, first), (versions.second, second)]):
        write_audio(paths[0], samples * gain, RATE, channels=2)
        write_audio(paths[1], samples * gain, RATE, channels=2, bit_rate=1000 * _encoding(number, side)[1])


def _encoding(number: int, side: int) -> tuple[str, int]:
    """Goes through every pair of encodings."""
    return ENCODINGS[(number + side * (number // len(ENCODINGS))) % len(ENCODINGS)]


def _paths(stem: Path, number: int) -> Versions:
    def of(side: int) -> tuple[Path, Path]:
        suffix, kilobits = _encoding(number, side)
        return Path(f"{stem}-{side}.flac"), Path(f"{stem}-{side}-{kilobits}k{suffix}")

    return Versions(of(0), of(1))


def quiet_voices(folder: Path, backings: Sequence[Path], songs: Sequence[Path], count: int) -> list[Versions]:
    """Instrumentals and their mixes with a voice 12 dB below them. Every third voice is sung."""
    folder.mkdir(parents=True, exist_ok=True)
    made: list[Versions] = []
    for file in backings:
        if (number := len(made)) == count:
            break
        versions = _paths(folder / file.stem, number)
        if not versions.second[1].exists():
            if (backing := _excerpt(file)) is None:
                continue
            voice = _spoken(folder, number) if number % 3 else _sung(songs[number // 3 % len(songs)])
            _written(folder / file.stem, number, backing, _mixed(backing, voice, _VOICE_DB))
        made.append(versions)
    return made


def retakes(folder: Path, backings: Sequence[Path], seeds: range) -> list[Versions]:
    """For each seed, a synthetic band that plays again, and a voice that speaks again over one backing."""
    folder.mkdir(parents=True, exist_ok=True)
    excerpts = (excerpt for excerpt in map(_excerpt, backings) if excerpt is not None)
    made = []
    for seed in seeds:
        played, spoken = folder / f"band{seed}", folder / f"voice{seed}"
        made += [_paths(played, seed), _paths(spoken, seed)]
        if not made[-1].second[1].exists():
            rest = band.drums(_SECONDS) + band.voice(seed, _SECONDS)
            takes = (rest + band.backing(seed, _SECONDS, take=take) for take in (0, 1))
            _written(played, seed, *(soxr.resample(take, band.RATE, RATE) for take in takes))
            backing = next(excerpts)
            _written(spoken, seed, *(_mixed(backing, _spoken(folder, seed, take), -6) for take in (0, 1)))
    return made
