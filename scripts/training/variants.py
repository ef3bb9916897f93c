"""Altered copies of a clip, which teach the models what must not matter."""

import io
from dataclasses import dataclass

import av
import numpy as np
import scipy.fft
import soxr

from timbrel_indexer.features.spectra import RATE


@dataclass(frozen=True)
class Variant:
    # "whole", "faster" (or slower, and cropped), "part" or "degraded".
    kind: str
    samples: np.ndarray
    semitones: float = 0.0
    # The stretch of the clip that it holds, as shares of its length.
    span: tuple[float, float] = (0, 1)


def encode(samples: np.ndarray, rate: int, target: object, *, bit_rate: int, effort: int = 3) -> None:
    """Write (channels, samples) as MP3 to a path or a file object. `effort` is LAME's -q: 9 is least."""
    layout = "mono" if len(samples) == 1 else "stereo"
    with av.open(target, "w", format="mp3") as container:
        stream = container.add_stream("libmp3lame", rate=rate, layout=layout, bit_rate=bit_rate)
        stream.options = {"compression_level": str(effort)}
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), format="fltp", layout=layout)
        frame.sample_rate = rate
        container.mux([*stream.encode(frame), *stream.encode(None)])


def _through_mp3(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Mostly 32 kbit/s in stereo, which leaves flickering holes all over the spectrum."""
    if random.random() < 0.25:
        rate, bit_rate, channels = RATE, int(random.choice([8000, 16000, 16000])), samples[None]
    else:
        rate, bit_rate = int(random.choice([44100, 44100, 48000])), 32000
        middle = soxr.resample(samples, RATE, rate, "MQ")
        # An echo stands in for the difference between the channels: it only has to use up bits.
        side = np.roll(middle, rate // 40) * np.float32(random.uniform(0.1, 0.9))
        channels = np.stack([middle + side, middle - side])
    file = io.BytesIO()
    encode(channels, rate, file, bit_rate=bit_rate, effort=7)
    with av.open(io.BytesIO(file.getvalue())) as container:
        decoded = np.hstack([frame.to_ndarray() for frame in container.decode(audio=0)])
    return soxr.resample(decoded.mean(axis=0), rate, RATE, "MQ")


def recoloured(samples: np.ndarray, random: np.random.Generator, decibels: float) -> np.ndarray:
    """Through a smooth random equaliser, and sometimes the low-pass of an 8 kHz file."""
    length = scipy.fft.next_fast_len(len(samples), real=True)
    hz = np.fft.rfftfreq(length, 1 / RATE)
    gains = np.interp(hz, np.geomspace(40, 5000, 6), 10 ** (random.normal(0, decibels, 6) / 20))
    if random.random() < 0.15:
        gains[hz > 3800] = 0
    return scipy.fft.irfft(scipy.fft.rfft(samples, length) * gains.astype(np.float32), length)[: len(samples)]


def variants(
    samples: np.ndarray, random: np.random.Generator, *, speeds: int, degrade: bool
) -> list[Variant]:
    """The clip itself, its two halves, `speeds` copies up to 2.5 semitones away, and perhaps a poor MP3."""
    first, second = np.array_split(samples, 2)
    made = [
        Variant("whole", samples),
        Variant("part", first, span=(0, 0.5)),
        Variant("part", second, span=(0.5, 1)),
    ]
    for _ in range(speeds):
        semitones = random.choice([-2, -2, -1, 0, 1, 2, 2]) + random.uniform(-0.35, 0.35)
        length = int(len(samples) * random.uniform(0.65, 1))
        start = int(random.integers(len(samples) - length + 1))
        span = (start / len(samples), (start + length) / len(samples))
        faster = soxr.resample(samples[start:][:length], RATE * 2 ** (semitones / 12), RATE, "MQ")
        made.append(Variant("faster", recoloured(faster, random, 3), float(semitones), span))
    if degrade:
        made.append(Variant("degraded", _through_mp3(samples, random)))
    return made
