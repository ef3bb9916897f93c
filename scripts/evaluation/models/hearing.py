"""Measure files, and altered copies of them, as a scan does. Results are cached."""

import pickle
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import librosa
import numpy as np
import soundfile
import soxr
import xxhash

from scripts.training.examples import features_stamp, measured
from scripts.training.variants import encode
from timbrel_indexer.analysis.extractor import FeatureExtractor
from timbrel_indexer.audio.decode import open_audio, read_mono
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.models.weights import SHIPPED

_INTRO_SECONDS, _INTRO_DB, _SILENCE_SECONDS, _GAIN_DB = 30, -20, 20, -12
# Semitones from the recording's own pitch.
SHIFTS = (3, -2, 0.4, -0.4)
# Semitones from A = 440 Hz.
TUNINGS = (0.4, -0.4)


def hear(path: Path) -> Measurements:
    with open_audio(path) as decoder:
        extractor = FeatureExtractor(decoder.stream.sample_rate)
        for block in decoder.blocks():
            extractor.feed(block)
    return extractor.finish().measurements


def hear_shifted(path: Path) -> list[Measurements]:
    """Played faster or slower by each of `SHIFTS`."""
    samples, rate = read_mono(path)
    return [measured(samples, round(rate * 2 ** (semitones / 12))) for semitones in SHIFTS]


def hear_retuned(path: Path) -> list[Measurements]:
    """Played at the speed that puts it at each of `TUNINGS`, going by librosa's estimate of its own."""
    samples, rate = read_mono(path)
    own = librosa.estimate_tuning(y=samples, sr=rate, n_fft=8192)
    return [measured(samples, round(rate * 2 ** ((tuning - own) / 12))) for tuning in TUNINGS]


def hear_altered(paths: tuple[Path, Path]) -> dict[str, Measurements]:
    """A track and its altered copies, each through a real file. The second track supplies the quiet intro."""
    track, other = paths
    with open_audio(track) as decoder:
        channels, rate = np.hstack(list(decoder.channel_blocks())), decoder.stream.sample_rate
    intro = np.resize(
        read_mono(other, rate=rate, start=10, end=10 + _INTRO_SECONDS)[0], _INTRO_SECONDS * rate
    )
    intro *= channels.std() / (intro.std() + 1e-9) * 10 ** (_INTRO_DB / 20)
    heard = {"original": hear(track)}
    with tempfile.TemporaryDirectory() as folder:

        def as_wave(samples: np.ndarray, rate: int = rate) -> Measurements:
            soundfile.write(Path(folder, "copy.wav"), samples.T, rate, "PCM_16")
            return hear(Path(folder, "copy.wav"))

        def as_mp3(bit_rate: int) -> Measurements:
            encode(channels, rate, f"{folder}/copy.mp3", bit_rate=bit_rate, effort=7)
            return hear(Path(folder, "copy.mp3"))

        heard["30 s quiet intro"] = as_wave(np.hstack([np.tile(intro, (len(channels), 1)), channels]))
        heard["20 s of silence"] = as_wave(np.pad(channels, ((0, 0), (_SILENCE_SECONDS * rate, 0))))
        heard["12 dB less gain"] = as_wave(channels * 10 ** (_GAIN_DB / 20))
        heard["16 kHz sample rate"] = as_wave(soxr.resample(channels.T, rate, 16000).T, 16000)
        heard["mono"] = as_wave(channels.mean(axis=0))
        heard["96 kbit/s MP3"] = as_mp3(96000)
        heard["32 kbit/s MP3"] = as_mp3(32000)
    return heard


def _measure_into(saved: Path, measure: Callable, source: object) -> None:
    unfinished = saved.with_suffix(".part")
    unfinished.write_bytes(pickle.dumps(measure(source)))
    unfinished.replace(saved)


class Hearing:
    def __init__(self, cache: Path, jobs: int) -> None:
        stamp = xxhash.xxh3_64_hexdigest(features_stamp() + (SHIPPED / "voice.npz").read_bytes())
        self._folder = cache / f"heard-{stamp}"
        self._jobs = jobs

    def _place(self, measure: Callable, source: object) -> Path:
        return self._folder / f"{measure.__name__}-{xxhash.xxh3_64_hexdigest(repr(source).encode())}.pickle"

    def of(self, measure: Callable, sources: list) -> list:
        """Each source is saved as it is done, so an interrupted run resumes."""
        self._folder.mkdir(parents=True, exist_ok=True)
        places = [self._place(measure, source) for source in sources]
        with ProcessPoolExecutor(self._jobs) as pool:
            waiting = [
                pool.submit(_measure_into, saved, measure, source)
                for saved, source in zip(places, sources, strict=True)
                if not saved.exists()
            ]
            for job in waiting:
                job.result()
        return [pickle.loads(saved.read_bytes()) for saved in places]
