"""A rhythm pattern as sound: one segment of 5.94 s at 44.1 kHz, which loops without a seam."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.features import rhythm
from timbrel_indexer.methods.fluctuation import RATE, SEGMENT_SAMPLES, Fluctuation

_PEAK = 0.9
_HERTZ_PER_BIN = RATE / SEGMENT_SAMPLES
_LOWEST_HZ = 35
_FLATTENING_ROUNDS = 8
_UNMASKING_ROUNDS = 30
# Loudness cannot go below nothing; a band dips to this share of its mean at most.
_DEEPEST_DIP = 0.05


def paper_synthesis(fluctuation: Fluctuation, *, noise: bool) -> Samples:
    """Equation 2 of Lidy, Pölzlbauer and Rauber: the pattern, as it is, modulates each band's carrier."""
    modulators = _waves(fluctuation.sones, fluctuation.pattern)
    return _mix(fluctuation.sones[:, None] * modulators, noise=noise)


def faithful_synthesis(fluctuation: Fluctuation, *, noise: bool) -> Samples:
    """Undo each step of the analysis: the weighting, sones, phons, decibels and masking."""
    amplitudes = fluctuation.pattern / rhythm.FLUCTUATION_WEIGHTS
    waves = _waves(fluctuation.sones, amplitudes * np.exp(1j * fluctuation.phases))
    sones = np.maximum(waves, _DEEPEST_DIP * fluctuation.sones[:, None]).T
    decibels = rhythm.phons_to_decibels(rhythm.sones_to_phons(sones))
    power = _unmasked(10 ** (decibels.astype(np.float64) / 10)) * (fluctuation.sones > 0)
    return _mix(np.sqrt(power).T, noise=noise)


def _waves(means: NDArray[np.floating], amplitudes: NDArray[np.inexact]) -> NDArray[np.float32]:
    """(24, frames): each band's mean, plus a cosine for each modulation frequency."""
    spectrum = np.column_stack([means, amplitudes / 2])
    return np.fft.irfft(spectrum, rhythm.SEGMENT_FRAMES, norm="forward").astype(np.float32)


def _unmasked(heard: NDArray[np.float64]) -> NDArray[np.float64]:
    """The band powers whose masking spread comes nearest to `heard`, by Richardson-Lucy deconvolution."""
    spread = rhythm.spreading()
    power = heard.copy()
    for _ in range(_UNMASKING_ROUNDS):
        power *= (heard / (power @ spread)) @ spread.T / spread.sum(axis=1)
    return power


def _mix(envelopes: NDArray[np.floating], *, noise: bool) -> Samples:
    """Each band's carrier times its envelope, summed and brought to just under full scale."""
    hop = SEGMENT_SAMPLES // rhythm.SEGMENT_FRAMES
    ramp = np.arange(hop, dtype=np.float32) / hop
    sound = np.zeros(SEGMENT_SAMPLES, np.float32)
    for band, envelope in enumerate(envelopes.astype(np.float32)):
        smooth = envelope[:, None] + (np.roll(envelope, -1) - envelope)[:, None] * ramp
        sound += smooth.ravel() * (_noise(band) if noise else _sine(band))
    return sound * (_PEAK / max(float(np.abs(sound).max()), 1e-20))


def _sine(band: int) -> Samples:
    cycles = round(rhythm.BARK_CENTRES_HZ[band] / _HERTZ_PER_BIN)
    return np.cos(2 * np.pi * cycles / SEGMENT_SAMPLES * np.arange(SEGMENT_SAMPLES)).astype(np.float32)


@cache
def _noise(band: int) -> Samples:
    """Noise that fills the band, with its own envelope flattened so that it adds no rhythm."""
    edges = np.maximum(rhythm.BARK_EDGES_HZ[band : band + 2], _LOWEST_HZ)
    low, high = np.round(edges / _HERTZ_PER_BIN).astype(int)
    bins = np.exp(2j * np.pi * np.random.default_rng(band).random(high - low))
    for _ in range(_FLATTENING_ROUNDS):
        wave = scipy.fft.ifft(bins, scipy.fft.next_fast_len(4 * len(bins)))
        bins = scipy.fft.fft(wave / np.abs(wave))[: len(bins)]
    carrier = scipy.fft.irfft(np.pad(bins, (low, 0)).astype(np.complex64), SEGMENT_SAMPLES)
    return carrier / carrier.std()
