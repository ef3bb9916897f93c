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

# A logistic fit of which bits survive pink noise and a phone in a room: the log odds grow with the bit's
# margin, with its bands' height above the noise floor, and with their width.
_ODDS, _MARGIN_POWER, _HEIGHT_POWER, _WIDTH_POWER = 0.2, 1.3, 0.9, 0.6
_MOST_ODDS = 4.0
# Even without noise, a bit with a narrow margin flips when the grid is a few milliseconds off.
_MOST_ODDS_A_MARGIN = 40.0
_FLOOR_PERCENTILE = 20
# A small loudspeaker plays nothing in the bands below this one.
_FIRST_FLOOR_BAND = 10
_TINY = np.float32(1e-12)


def _with_neighbour(values: NDArray) -> NDArray:
    return values[..., 1:] + values[..., :-1]


def _energies(samples: Floats) -> Energies:
    """Uses numpy's FFT, so that a query need not import scipy."""
    frames = sliding_window_view(samples, WINDOW)[:: HOP // PHASES]
    window = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
    blocks = np.array_split(frames, len(frames) // 256 + 1)
    return np.concatenate([band_energies(np.abs(np.fft.rfft(block * window)) ** 2) for block in blocks])


def _odds(energies: Energies, changes: Energies, lag: int) -> Floats:
    heights = _with_neighbour(energies[lag:] + energies[:-lag]) + _TINY
    floor = np.median(np.percentile(energies, _FLOOR_PERCENTILE, axis=0)[_FIRST_FLOOR_BAND:])
    margins, widths = np.abs(changes) / heights, _with_neighbour(np.diff(band_edges(BITS + 1)))
    odds = (
        _ODDS * margins**_MARGIN_POWER * (heights / (floor + _TINY)) ** _HEIGHT_POWER * widths**_WIDTH_POWER
    )
    odds = np.minimum(odds, _MOST_ODDS_A_MARGIN * margins)
    return (_MOST_ODDS * np.tanh(odds / _MOST_ODDS)).astype(np.float32)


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
        energies, lag = _energies(samples), LAG * PHASES
        changes = band_changes(energies, lag)
        odds = _odds(energies, changes, lag) * audible(frame_decibels(energies, lag))[:, None]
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
