"""A clip as a query: its words on several frame grids, and how far each bit can be trusted."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.compute import (
    BITS,
    HOP,
    LAG,
    RATE,
    SILENT,
    WINDOW,
    Energies,
    Words,
    audible,
    band_changes,
    band_edges,
    band_energies,
    frame_decibels,
    pack_words,
    unpack_words,
)

Floats = NDArray[np.float32]

# The clip was cut anywhere, so it is framed on this many grids, each a little later than the last.
PHASES = 8
PHASE_SECONDS = HOP / PHASES / RATE

# The noise is taken to be pink, and as loud as this percentile of the bins. A small loudspeaker plays
# nothing below the first of them.
_NOISE_PERCENTILE, _FIRST_NOISE_BIN = 20, 100
# A bang or a word must not count as noise throughout, so the noise is at most this many times the median
# bin of the quieter frames.
_MOST_NOISE = 3.0
# The numbers below are a logistic fit of which bits survive pink noise and a phone in a room.
# A bin is taken to hold at least this much music for its noise, and its share of music has this exponent.
_LEAST_MUSIC, _GAIN_POWER = 0.2, 1.6
# The log odds are a bit's margin against two errors: the noise, which evens out in a wide band, and a share
# of the bands' own energy, for echoes and a grid that is a few milliseconds off.
_ODDS, _MOST_ODDS = 1.5, 5.0
_NOISE_ERROR, _WIDTH_POWER, _ENERGY_ERROR = 9.0, -0.75, 0.13
_EDGES = band_edges(BITS + 1)
_TINY = np.float32(1e-12)


def _with_neighbour(values: NDArray) -> NDArray:
    return values[..., 1:] + values[..., :-1]


def _power(samples: Floats) -> Energies:
    """(frames, bins). Uses numpy's FFT, so that a query need not import scipy."""
    frames = sliding_window_view(samples, WINDOW)[:: HOP // PHASES]
    window = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
    blocks = np.array_split(frames, len(frames) // 256 + 1)
    return np.concatenate([np.abs(np.fft.rfft(block * window)[:, : _EDGES[-1]]) ** 2 for block in blocks])


def _noise(power: Energies) -> Floats:
    """The power of the steady noise in each bin."""
    bins = np.maximum(np.arange(power.shape[1], dtype=np.float32), 1)
    level = (power * bins)[:, _FIRST_NOISE_BIN:]
    between_notes = np.percentile(level.mean(axis=0), _NOISE_PERCENTILE)
    quiet_frames = np.percentile(np.median(level[::PHASES], axis=1), _NOISE_PERCENTILE)
    return np.divide(min(between_notes, _MOST_NOISE * quiet_frames) + _TINY, bins, dtype=np.float32)


def _denoised(power: Energies, heard: NDArray[np.bool_]) -> tuple[Energies, float]:
    """The bands' energies after a Wiener filter, and the noise's energy in one band.

    A few bins decide a track's bit, while the noise fills them all. One filter for the whole clip finds
    those bins better than one that follows the notes.
    """
    noise = _noise(power[: len(heard)][heard] if heard.any() else power)
    music = np.maximum(power.mean(axis=0) - noise, 0) + _LEAST_MUSIC * noise
    gains = (music / (music + noise)) ** _GAIN_POWER
    return band_energies(power * gains), float(band_energies(noise[None]).mean())


def _odds(energies: Energies, changes: Energies, noise: float, lag: int) -> Floats:
    errors = np.hypot(
        _NOISE_ERROR * noise * _with_neighbour(np.diff(_EDGES)) ** _WIDTH_POWER,
        _ENERGY_ERROR * _with_neighbour(energies[lag:] + energies[:-lag]),
    )
    return (_MOST_ODDS * np.tanh(_ODDS / _MOST_ODDS * np.abs(changes) / errors)).astype(np.float32)


def signs_of(words: Words) -> Floats:
    """Each bit as 1 or -1 along a new last axis, and 0 in silent frames."""
    return (unpack_words(words) * np.float32(2) - 1) * (words != SILENT)[..., None]


@dataclass(frozen=True, eq=False)
class Clip:
    # (PHASES, frames)
    words: Words
    # (PHASES, frames, BITS): the log odds that the track has the same bit; 0 in silent frames.
    odds: Floats
    # The same, signed by the bit.
    weights: Floats

    @property
    def frames(self) -> int:
        return self.words.shape[1]

    @classmethod
    def of(cls, samples: Floats) -> "Clip":
        """`samples` are mono at `RATE`, and at least a second long."""
        power, lag = _power(samples), LAG * PHASES
        heard = audible(frame_decibels(band_energies(power), lag))
        energies, noise = _denoised(power, heard)
        changes = band_changes(energies, lag)
        odds = _odds(energies, changes, noise, lag) * heard[:, None]
        whole = len(changes) // PHASES * PHASES

        def by_phase(values: NDArray) -> NDArray:
            return np.ascontiguousarray(values[:whole].reshape(-1, PHASES, *values.shape[1:]).swapaxes(0, 1))

        return cls(by_phase(pack_words(changes > 0)), by_phase(odds), by_phase(odds * np.sign(changes)))

    def significance(self, phase: int, signs: Floats) -> float:
        """By how many standard deviations the clip fits `signs` better than it would by chance.

        Repetitive sounds fit each other more easily, so chance is estimated from this same pair, at all
        other shifts in time and band.
        """
        weights = self.weights[phase]
        fits = np.fft.irfft2(np.fft.rfft2(weights) * np.fft.rfft2(signs).conj(), weights.shape)
        others = np.roll(fits, (2, 1), axis=(0, 1))
        others[:5, :3] = 0
        return float(fits[0, 0] / (np.sqrt(np.mean(others**2)) + _TINY))


@dataclass(frozen=True)
class ClipHit:
    """A sound that matches. `offset` is where in it the searched excerpt starts, in seconds."""

    sound_id: int
    offset: float
    score: float
