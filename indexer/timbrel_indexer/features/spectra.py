"""The shared front end: short-time power spectra, and the filter banks that sum them into bands."""

import math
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
# Frames are transformed in pieces that stay in the processor's cache.
_PIECE_SAMPLES = 1 << 15
_BLOCK_BANDS = 16


@cache
def hann(length: int) -> Floats:
    """The periodic Hann window."""
    return np.hanning(length + 1)[:-1].astype(np.float32)


def frames_of(samples: Floats, window: int, hop: int) -> Floats:
    """A view of every whole frame along the last axis, the first starting at sample 0."""
    count, step = max((samples.shape[-1] - window) // hop + 1, 0), samples.strides[-1]
    shape, strides = (*samples.shape[:-1], count, window), (*samples.strides[:-1], hop * step, step)
    return as_strided(samples, shape, strides, writeable=False)


def rfft(values: NDArray, size: int | None = None) -> NDArray:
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
    weights = hann(window) * window  # see `rfft`
    bins = min(bins or window, window // 2 + 1)
    power = np.empty((*frames.shape[:-1], bins), np.result_type(frames, weights))
    step = max(_PIECE_SAMPLES // math.prod(frames.shape[1:]), 1) if frames.ndim > 1 else window
    for first in range(0, len(frames), step):
        spectrum = np.fft.rfft(frames[first : first + step] * weights, norm="forward")
        piece = np.abs(spectrum[..., :bins], out=power[first : first + step])
        piece *= piece
    return power


class Framer:
    """The frames of a signal that arrives in blocks of any size. The hop may exceed the window."""

    def __init__(self, window: int, hop: int) -> None:
        self._window, self._hop = window, hop
        self._rest: Floats = np.zeros(0, np.float32)
        self._skip = 0

    def feed(self, samples: Floats) -> Floats:
        """A view of the frames that these samples complete."""
        skipped = min(self._skip, len(samples))
        self._skip -= skipped
        samples = np.concatenate([self._rest, samples]) if len(self._rest) else samples[skipped:]
        frames = frames_of(samples, self._window, self._hop)
        used = len(frames) * self._hop
        self._skip += max(used - len(samples), 0)
        self._rest = samples[used:].copy()
        return frames


class Stft:
    """Power spectra of a signal that arrives in blocks of any size."""

    def __init__(self, window: int, hop: int, *, bins: int | None = None) -> None:
        self._framer, self._bins = Framer(window, hop), bins

    def feed(self, samples: Floats) -> Floats:
        """The frames that these samples complete, as (frames, bins)."""
        return power_of(self._framer.feed(samples), self._bins)


class SparseBank:
    """A (bins, bands) filter bank that is nearly all zeros. Only the blocks along its diagonal are kept."""

    def __init__(self, bank: Floats) -> None:
        self._bands = bank.shape[1]
        self._blocks = []
        for first in range(0, self._bands, _BLOCK_BANDS):
            bands = slice(first, first + _BLOCK_BANDS)
            used = np.flatnonzero(bank[:, bands].any(axis=1))
            bins = slice(used[0], used[-1] + 1) if len(used) else slice(0)
            self._blocks.append((bins, bands, bank[bins, bands].copy()))

    def apply(self, power: Floats) -> Floats:
        """(frames, bins) to (frames, bands)."""
        sums = np.empty((len(power), self._bands), np.float32)
        for bins, bands, block in self._blocks:
            np.matmul(power[:, bins], block, out=sums[:, bands])
        return sums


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
