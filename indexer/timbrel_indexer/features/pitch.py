"""From long-window spectra to the strength of each semitone, corrected for tuning."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from timbrel_indexer.features.spectra import LONG_WINDOW, RATE, Floats, SparseBank, triangles

# MIDI notes, E1 to G7.
NOTES = np.arange(28, 104)
BINS_PER_SEMITONE = 3
# A semitone of margin at each end leaves room for the tuning.
BIN_PITCHES = NOTES[0] - 1 + np.arange((len(NOTES) + 1) * BINS_PER_SEMITONE + 1) / BINS_PER_SEMITONE
BINS = len(BIN_PITCHES)
_BACKGROUND_BINS = 13
# Log compression sets in at this share of the mean magnitude.
_LOG_KNEE = 0.3
# In semitones. Recordings lie a little above A = 440 Hz on average, and so does the line between a sharp
# note and a flat one of the next semitone.
_USUAL_TUNING = 0.04


@dataclass(frozen=True)
class Notes:
    """How far each of `NOTES` stands out from its neighbours, as (frames, notes), compressed two ways."""

    root: Floats
    log: Floats
    # 0 to 1: how closely the peaks keep to one semitone grid.
    in_tune: float
    # (frames, BINS): the log magnitudes above their background, before tuning.
    peaks: Floats


@cache
def _bank() -> SparseBank:
    hz = np.fft.rfftfreq(LONG_WINDOW, 1 / RATE)
    centres = 440 * 2 ** ((BIN_PITCHES - 69) / 12)
    widths = np.maximum(centres * (2 ** (1 / 12 / BINS_PER_SEMITONE) - 1), hz[1])
    return SparseBank(triangles(hz, centres - widths, centres, centres + widths))


def pitch_power(power: Floats) -> Floats:
    """Long-window power spectra as (frames, BINS)."""
    return _bank().apply(power)


@cache
def _less_background() -> SparseBank:
    near = np.abs(np.arange(BINS) - np.arange(BINS)[:, None]) <= _BACKGROUND_BINS // 2
    return SparseBank((np.eye(BINS) - near / near.sum(axis=0)).astype(np.float32))


def notes_of(power: Floats) -> Notes:
    magnitude = np.sqrt(power)
    magnitude /= magnitude.mean() + np.float32(1e-20)
    log_peaks = np.maximum(_less_background().apply(np.log(magnitude / _LOG_KNEE + 1)), 0)
    root_peaks = np.maximum(_less_background().apply(np.sqrt(magnitude)), 0)
    # Below A2 the window cannot tell thirds of a semitone apart.
    strength = np.square(root_peaks).sum(axis=0) * (BIN_PITCHES >= 45)
    grid = strength @ np.exp(2j * np.pi * (BIN_PITCHES - _USUAL_TUNING)) / (strength.sum() + 1e-20)
    centres = NOTES + _USUAL_TUNING + np.angle(grid) / (2 * np.pi)
    reach = 1.5 / BINS_PER_SEMITONE
    to_notes = triangles(BIN_PITCHES, centres - reach, centres, centres + reach)
    to_notes /= to_notes.sum(axis=0)
    return Notes(root_peaks @ to_notes, log_peaks @ to_notes, float(abs(grid)), log_peaks)
