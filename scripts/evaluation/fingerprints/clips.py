"""Three-second clips, damaged in the ways that real ones are."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from scripts.evaluation.fingerprints.corpus import Corpus, write_wav
from tests.support.audio_files import write_audio
from timbrel_indexer.audio.decode import Samples, read_mono
from timbrel_indexer.fingerprint.compute import RATE

Damage = Callable[[Samples, np.random.Generator], Samples]

_LENGTH = 3 * RATE
# A clip is drawn again if it is quieter than -60 dBFS.
_LEAST_RMS = 1e-3
_LOWEST_NOISE_HZ = 20
_REVERB_SECONDS = 0.4
_SEED, _DRAWS = 2024, 120


def _pink(decibels: float) -> Damage:
    """Noise from 20 Hz to 5.5 kHz, this far below the clip."""

    def add(samples: Samples, rng: np.random.Generator) -> Samples:
        hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
        slope = (hertz >= _LOWEST_NOISE_HZ) / np.sqrt(np.maximum(hertz, 1))
        noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(len(samples))) * slope, len(samples))
        return samples + noise * samples.std() / noise.std() * 10 ** (-decibels / 20)

    return add


def _mp3(samples: Samples, rng: np.random.Generator) -> Samples:
    with tempfile.TemporaryDirectory() as folder:
        path = write_audio(Path(folder, "clip.mp3"), samples, RATE, bit_rate=32_000, out_rate=44100)
        return read_mono(path, rate=RATE)[0]


def _phone(samples: Samples, rng: np.random.Generator) -> Samples:
    """A room whose echoes are as loud as the direct sound, a 250-4,000 Hz band, and noise at 10 dB."""
    time = np.arange(int(_REVERB_SECONDS * RATE)) / RATE
    room = rng.standard_normal(len(time)) * 10 ** (-3 * time / _REVERB_SECONDS)
    room /= np.linalg.norm(room)
    room[0] = 1
    band = signal.butter(4, [250, 4000], "bandpass", fs=RATE, output="sos")
    return _pink(10)(signal.sosfilt(band, signal.fftconvolve(samples, room)[: len(samples)]), rng)


DAMAGES: dict[str, Damage] = {
    "clean": lambda samples, rng: samples,
    "mp3-32k": _mp3,
    "pink-5dB": _pink(5),
    "pink-0dB": _pink(0),
    "phone": _phone,
}


@dataclass(frozen=True)
class Clip:
    path: Path
    source: Path
    seconds: float


def make_clips(corpus: Corpus, files: Sequence[Path], each: int, damage: str) -> list[Clip]:
    """The same places for every damage."""
    clips = []
    for file in files:
        samples, places = corpus.samples(file), np.random.default_rng([_SEED, *file.name.encode()])
        starts = places.integers(0, len(samples) - _LENGTH, _DRAWS)
        for start in [start for start in starts if samples[start : start + _LENGTH].std() > _LEAST_RMS][
            :each
        ]:
            path = corpus.work / "clips" / damage / f"{file.name}-{start}.wav"
            if not path.exists():
                write_wav(
                    path, DAMAGES[damage](samples[start : start + _LENGTH], np.random.default_rng(start))
                )
            clips.append(Clip(path, file, start / RATE))
    return clips
