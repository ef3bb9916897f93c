"""Noise and synthesised speech: what must get no tempo, key or mood."""

import io
import subprocess

import numpy as np
import scipy.fft
import soundfile
import soxr

from scripts.training.instruments import in_a_room, mixed
from timbrel_indexer.features.spectra import RATE

_LANGUAGES = ("en", "en", "en-us", "en-us", "de", "fr", "es", "it", "nl", "pl")
_VOICES = ("", "", "", "+m1", "+m3", "+m5", "+m7", "+f1", "+f2", "+f3", "+f4", "+f5", "+croak", "+klatt2")
_WORDS = (
    "the a and of to in that it was for on with we they morning river letter remember government station "
    "because yesterday children window question important never walked thought believe several between "
    "company evening history another weather mountain little people started chapter probably together"
)


def _coloured(random: np.random.Generator, length: int) -> np.ndarray:
    """From blue through white and pink to brown."""
    hz = np.maximum(np.fft.rfftfreq(length, 1 / RATE), 20)
    slope = random.choice([0, 0, 0.5, 1, random.uniform(-0.5, 1.2)])
    return scipy.fft.irfft(scipy.fft.rfft(random.standard_normal(length)) * hz**-slope, length)


def noise(seed: int) -> np.ndarray:
    """Steady, swelling like surf, or crackling like rain."""
    random = np.random.default_rng([3, seed])
    length = int(random.choice([3, 6, 10, 20, 40])) * RATE
    samples = _coloured(random, length)
    if seed % 4 == 1:
        swells = random.lognormal(0, 0.6, 2 + length // RATE // 2)
        samples *= np.interp(np.linspace(0, len(swells) - 1, length), np.arange(len(swells)), swells)
    if seed % 4 == 2:
        drops = random.standard_normal(length) * (random.random(length) < random.uniform(20, 200) / RATE)
        samples = mixed([samples, drops], [1, random.uniform(0.2, 2)])
    return mixed([samples], [1])


def speech(seed: int) -> np.ndarray:
    random = np.random.default_rng([4, seed])
    phrases = [
        " ".join(random.choice(_WORDS.split(), random.integers(3, 16))) + random.choice(list("..,,?"))
        for _ in range(random.integers(2, 9))
    ]
    # Test recordings and announcements say one thing over and over.
    text = " ".join(phrases[:1] * len(phrases) if seed % 5 == 0 else phrases)
    voice = random.choice(_LANGUAGES) + random.choice(_VOICES)
    pace = ["-s", str(random.integers(120, 210)), "-p", str(random.integers(25, 80))]
    wave = subprocess.run(
        ["espeak-ng", "--stdout", "-v", voice, *pace, text], capture_output=True, check=True
    )
    samples, rate = soundfile.read(io.BytesIO(wave.stdout), dtype="float32")
    # People's pitch and pace wander more than the synthesiser's.
    wander = random.choice([0, 0.05, 0.12]) * random.standard_normal(2 + 5 * len(samples) // rate)
    speeds = 1 + np.interp(np.linspace(0, len(wander) - 1, len(samples)), np.arange(len(wander)), wander)
    samples = soxr.resample(np.interp(np.cumsum(speeds), np.arange(len(samples)), samples), rate, RATE)
    if random.random() < 0.4:
        samples = in_a_room(samples, random)
    return mixed([samples, _coloured(random, len(samples))], [1, random.choice([0, 0.003, 0.03, 0.1])])
