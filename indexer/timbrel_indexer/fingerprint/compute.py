"""The fingerprint: 32 bits for every 93 ms of a sound, and the slow course of its tone colour.

Each bit says whether the energy difference of two neighbouring bands rose or fell over `LAG`
frames (Haitsma and Kalker, "A Highly Robust Audio Fingerprinting System", 2002).
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Words = NDArray[np.uint32]
Energies = NDArray[np.float32]

RATE = 11025
WINDOW = 4096
HOP = 1024
FRAME_SECONDS = HOP / RATE
BITS = 32
# Two frames, not the paper's one: a copy that is half a frame off the grid then differs in 18% of its
# bits instead of 24%, and noisy clips are found more often.
LAG = 2
LOWEST_HZ, HIGHEST_HZ = 100.0, 2000.0
# The word of a frame with nothing to hear. It never matches anything.
SILENT = 0

LEVEL_STEP_DB = 0.5
LEVEL_FLOOR_DB = -120.0
TONE_BANDS = 11
# A row of tone every 0.74 s, over a window wide enough that rows can be interpolated.
TONE_HOP, TONE_WINDOW = 8, 31

# The summed power that a full-scale sine gives through the Hann window.
_FULL_SCALE = 3 * WINDOW**2 / 32
# Dither and the last bit of 16-bit audio lie below this.
_SILENCE_DB = -90.0
# Frames this far below a sound's loud parts hold hiss, which no two copies share.
_QUIET_DB = 55.0
_LOUD_PERCENTILE = 95
_TONE_WEIGHTS = (np.hanning(TONE_WINDOW + 2)[1:-1] * 2 / (TONE_WINDOW + 1)).astype(np.float32)


def band_edges(bands: int) -> NDArray[np.intp]:
    """The FFT bins that bound `bands` logarithmically spaced bands."""
    return np.rint(np.geomspace(LOWEST_HZ, HIGHEST_HZ, bands + 1) * WINDOW / RATE).astype(np.intp)


_EDGES = band_edges(BITS + 1)


def band_energies(power: Energies, edges: NDArray[np.intp] = _EDGES) -> Energies:
    """(frames, bins) of power to (frames, bands)."""
    return np.add.reduceat(power[:, : edges[-1]], edges[:-1], axis=1)


def band_changes(energies: Energies, lag: int = LAG) -> Energies:
    """The values whose signs are the bits: shape (frames - lag, bands - 1)."""
    slopes = energies[:, :-1] - energies[:, 1:]
    return slopes[lag:] - slopes[:-lag]


def pack_words(bits: NDArray[np.bool_]) -> Words:
    """(frames, 32) truth values to one word a frame, the lowest band in the lowest bit."""
    return np.packbits(np.ascontiguousarray(bits), axis=1, bitorder="little").view("<u4")[:, 0]


def unpack_words(words: Words) -> NDArray[np.uint8]:
    """The bits of each word, along a new last axis."""
    octets = np.ascontiguousarray(words, "<u4")[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1, bitorder="little")


def _decibels(energy: NDArray[np.floating]) -> NDArray[np.floating]:
    return 10 * np.log10(np.maximum(energy / _FULL_SCALE, 1e-20))


def _quantise(decibels: NDArray[np.floating]) -> NDArray[np.uint8]:
    return np.clip(np.rint((decibels - LEVEL_FLOOR_DB) / LEVEL_STEP_DB), 0, 255).astype(np.uint8)


def frame_decibels(energies: Energies, lag: int = LAG) -> NDArray[np.floating]:
    """The level against full scale behind each row of `band_changes`."""
    total = energies.sum(axis=1)
    return _decibels((total[lag:] + total[:-lag]) / 2)


def audible(decibels: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Which frames are loud enough for their bits to mean something."""
    heard = decibels > _SILENCE_DB
    if not heard.any():
        return heard
    return heard & (decibels > np.percentile(decibels[heard], _LOUD_PERCENTILE) - _QUIET_DB)


@dataclass(frozen=True)
class Fingerprint:
    """Word `n` starts at `n * FRAME_SECONDS`."""

    words: Words
    # (rows, TONE_BANDS): the level in broad bands around every `TONE_HOP`th word, in steps of
    # `LEVEL_STEP_DB` above `LEVEL_FLOOR_DB`. Encoders keep it, and an added voice does not.
    tone: NDArray[np.uint8]

    def to_bytes(self) -> bytes:
        return (
            len(self.words).to_bytes(4, "little") + self.words.astype("<u4").tobytes() + self.tone.tobytes()
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Fingerprint":
        frames = int.from_bytes(data[:4], "little")
        body = np.frombuffer(data, np.uint8)[4:]
        return cls(body[: 4 * frames].view("<u4"), body[4 * frames :].reshape(-1, TONE_BANDS))


class Fingerprinter:
    """Turns a stream of power spectra into a stored fingerprint, keeping 10 bytes a frame."""

    def __init__(self) -> None:
        self._last: Energies = np.zeros((0, BITS + 1), np.float32)
        self._untoned: Energies = np.zeros((TONE_WINDOW // 2, TONE_BANDS), np.float32)
        # Not lists of small arrays: each of those can pin a large hole in the heap, hour after hour.
        self._words, self._levels, self._tone = bytearray(), bytearray(), bytearray()

    def feed(self, power: Energies) -> None:
        """`power` is (frames, bins from 0 Hz to at least `HIGHEST_HZ`), of consecutive Hann frames."""
        if not len(power):
            return
        joined = np.concatenate([self._last, band_energies(power)])
        self._last = joined[-LAG:]
        self._words += pack_words(band_changes(joined) > 0).tobytes()
        self._levels += frame_decibels(joined).astype(np.float32).tobytes()
        self._add_tone(joined[LAG:].reshape(-1, TONE_BANDS, (BITS + 1) // TONE_BANDS).sum(axis=2))

    def _add_tone(self, broad: Energies) -> None:
        self._untoned = np.concatenate([self._untoned, broad])
        if len(self._untoned) >= TONE_WINDOW:
            means = sliding_window_view(self._untoned, TONE_WINDOW, axis=0)[::TONE_HOP] @ _TONE_WEIGHTS
            self._tone += _quantise(_decibels(means)).tobytes()
            self._untoned = self._untoned[len(means) * TONE_HOP :]

    def finish(self) -> bytes:
        self._add_tone(np.zeros((TONE_WINDOW // 2, TONE_BANDS), np.float32))
        words = np.frombuffer(self._words, "<u4").copy()
        words[~audible(np.frombuffer(self._levels, np.float32))] = SILENT
        return Fingerprint(words, np.frombuffer(self._tone, np.uint8).reshape(-1, TONE_BANDS)).to_bytes()
