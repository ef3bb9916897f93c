"""The shared front end: short-time power spectra, and the filter banks that sum them into bands."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

Floats = NDArray[np.float32]

RATE = 11025
# Onsets and timbre need time resolution; pitch and fingerprints need frequency resolution.
SHORT_WINDOW, SHORT_HOP = 512, 256
LONG_WINDOW, LONG_HOP = 4096, 1024
SHORT_FRAME_RATE = RATE / SHORT_HOP

MEL_BANDS = 40
# The top is where the resampler's pass band ends.
MEL_RANGE_HZ = (30.0, 5000.0)


@cache
def hann(length: int) -> Floats:
    """The periodic Hann window."""
    return np.hanning(length + 1)[:-1].astype(np.float32)


def frames_of(samples: Floats, window: int, hop: int) -> Floats:
    """A view of every whole frame along the last axis, the first starting at sample 0."""
    count, step = max((samples.shape[-1] - window) // hop + 1, 0), samples.strides[-1]
    shape, strides = (*samples.shape[:-1], count, window), (*samples.strides[:-1], hop * step, step)
    return as_strided(samples, shape, strides, writeable=False)


def rfft(values: Floats, size: int | None = None) -> NDArray[np.complex64]:
    """The FFT along the last axis, padded with zeros to `size`. It saves importing scipy, which takes 0.3 s.

    numpy is as fast only when it has nothing to pad and is asked to scale. Otherwise it works in float64.
    """
    size = size or values.shape[-1]
    scaled = np.zeros((*values.shape[:-1], size), values.dtype)
    np.multiply(values, size, out=scaled[..., : values.shape[-1]])
    return np.fft.rfft(scaled, norm="forward")


def power_of(frames: Floats, bins: int | None = None) -> Floats:
    """Squared magnitudes of the first `bins` bins of Hann-windowed frames, with no scaling."""
    window = frames.shape[-1]
    spectrum = np.fft.rfft(frames * (hann(window) * window), norm="forward")  # see `rfft`
    power = np.abs(spectrum[..., :bins])
    power *= power
    return power


class Stft:
    """Power spectra of a signal that arrives in blocks of any size. The hop may exceed the window."""

    def __init__(self, window: int, hop: int, *, bins: int | None = None) -> None:
        self._window, self._hop, self._bins = window, hop, bins
        self._rest: Floats = np.zeros(0, np.float32)
        self._skip = 0

    def feed(self, samples: Floats) -> Floats:
        """The frames that these samples complete, as (frames, bins)."""
        skipped = min(self._skip, len(samples))
        self._skip -= skipped
        samples = np.concatenate([self._rest, samples]) if len(self._rest) else samples[skipped:]
        frames = frames_of(samples, self._window, self._hop)
        used = len(frames) * self._hop
        self._skip += max(used - len(samples), 0)
        self._rest = samples[used:].copy()
        return power_of(frames, self._bins)


def triangles(positions: NDArray, lower: NDArray, centre: NDArray, upper: NDArray) -> Floats:
    """Triangular weights of peak 1, as (positions, bands)."""
    rising = (positions[:, None] - lower) / (centre - lower)
    falling = (upper - positions[:, None]) / (upper - centre)
    return np.maximum(np.minimum(rising, falling), 0).astype(np.float32)


@cache
def mel_bank() -> Floats:
    """(bins of the short window, mel bands), on the HTK mel scale."""
    low, high = np.log1p(np.array(MEL_RANGE_HZ) / 700)
    edges = 700 * np.expm1(np.linspace(low, high, MEL_BANDS + 2))
    return triangles(np.fft.rfftfreq(SHORT_WINDOW, 1 / RATE), edges[:-2], edges[1:-1], edges[2:])


def averaging(edges: tuple[int, ...], length: int) -> Floats:
    """The (length, groups) matrix that takes the mean of each run between two `edges`."""
    index = np.arange(length)[:, None]
    member = (index >= np.array(edges[:-1])) & (index < np.array(edges[1:]))
    return (member / member.sum(axis=0)).astype(np.float32)


def moving_mean(values: Floats, width: int) -> Floats:
    """The centred mean of `width` (odd) values along the last axis, and of fewer near the ends."""
    length, half = values.shape[-1], width // 2
    padding = [(0, 0)] * (values.ndim - 1) + [(half + 1, half)]
    sums = np.cumsum(np.pad(values, padding), axis=-1, dtype=np.float64)
    index = np.arange(length)
    counts = np.minimum(index + half + 1, length) - np.maximum(index - half, 0)
    return ((sums[..., width:] - sums[..., :length]) / counts).astype(np.float32)
