"""Plain tunes of known key and tempo, made differently from the music that the models are trained on."""

import numpy as np

from timbrel_indexer.analysis.extractor import FeatureExtractor, Features
from timbrel_indexer.models.describe import describe

RATE = 22_050
MAJOR = ((0, 4, 7), (5, 9, 12), (7, 11, 14), (0, 4, 7))
MINOR = ((0, 3, 7), (5, 8, 12), (7, 11, 14), (0, 3, 7))


def tone(hz, seconds, rate=RATE):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate).astype(np.float32)


def noise(seconds, rate=RATE, *, slope=0.0, seed=0):
    """White at slope 0, pink at 0.5 and brown at 1."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(round(seconds * rate)))
    samples = np.fft.irfft(spectrum * np.maximum(np.arange(len(spectrum)), 20 * seconds) ** -float(slope))
    return (0.1 * samples / samples.std()).astype(np.float32)


def chords(key, *, bpm=120, seconds=16, cents=0, harmonics=4, rate=RATE):
    """I-IV-V-I or i-iv-V-i, a chord to a bar. Keys 0-11 are C to B major, and 12-23 minor."""
    bar = 240 / bpm
    time = np.arange(round(bar * rate)) / rate
    bars = []
    for chord in MINOR if key >= 12 else MAJOR:
        hz = 440 * 2 ** ((np.array([chord[0] - 12, *chord]) + key % 12 - 21 + cents / 100) / 12)
        partials = [tone(each * rank, bar, rate) / rank for each in hz for rank in range(1, harmonics + 1)]
        bars.append(0.05 * sum(partials) * np.minimum(100 * time, 1) * np.exp(-time))
    return np.resize(np.concatenate(bars), round(seconds * rate)).astype(np.float32)


def beat(bpm, *, seconds=16, rate=RATE, clicks=False):
    """Kick, snare and eighth-note hats; or a metronome."""
    time = np.arange(rate // 6) / rate
    hiss = np.random.default_rng(1).standard_normal(len(time))
    kick = 0.5 * np.sin(2 * np.pi * 60 * time) * np.exp(-25 * time)
    snare, hat = 0.2 * hiss * np.exp(-30 * time), 0.03 * np.diff(hiss, prepend=0) * np.exp(-80 * time)
    click = 0.5 * np.sin(2 * np.pi * 1000 * time) * np.exp(-150 * time)
    strokes = [click, 0 * click] if clicks else [kick + hat, hat, snare + hat, hat]
    samples = np.zeros(round((seconds + 1) * rate), np.float32)
    for index, start in enumerate(np.arange(0, seconds, 30 / bpm)):
        samples[round(start * rate) :][: len(time)] += strokes[index % len(strokes)]
    return samples[: round(seconds * rate)]


def tune(key=0, bpm=120, *, seconds=16, rate=RATE):
    return chords(key, bpm=bpm, seconds=seconds, rate=rate) + beat(bpm, seconds=seconds, rate=rate)


def hear(samples, rate=RATE, block=1 << 17) -> Features:
    extractor = FeatureExtractor(rate)
    for first in range(0, len(samples), block):
        extractor.feed(samples[first : first + block])
    return extractor.finish()


def described(samples, rate=RATE):
    return describe(hear(samples, rate).measurements)
