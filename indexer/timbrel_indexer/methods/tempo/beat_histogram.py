"""Tempo from the envelopes of wavelet sub-bands (Tzanetakis, Essl and Cook, 2001)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, lfilter

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import is_featureless, windows
from timbrel_indexer.methods.frames import autocorrelate
from timbrel_indexer.methods.tempo.estimate import TempoCandidate, strongest

RATE = 22_050
WINDOW = 65_536
# The paper's DAUB4 has four coefficients; PyWavelets counts vanishing moments.
WAVELET = "db2"
BPMS = np.arange(40, 200.25, 0.25)
_LEVELS = 4
_ENVELOPE_RATE = RATE / 2**_LEVELS
_ALPHA = 0.99
_PEAKS = 5
# A held bass note ripples the autocorrelation; ripples closer than this are one peak.
_PEAK_GAP_SECONDS = 0.05
_ECHO_TOLERANCE = 0.04
_SMOOTHING_BINS = 3


@dataclass(frozen=True)
class BeatHistogram:
    """`strengths` holds, for each of `BPMS`, the heights of the autocorrelation peaks found there."""

    candidates: tuple[TempoCandidate, ...]
    strengths: NDArray[np.float64]


def beat_histogram(blocks: Iterable[Samples]) -> BeatHistogram:
    """From blocks at `RATE`."""
    strengths = np.zeros(len(BPMS))
    for window in windows(blocks, WINDOW, WINDOW // 2, shortest=WINDOW):
        if not is_featureless(window, RATE):
            bpms, heights = _periodicities(_summed_envelope(window))
            np.add.at(strengths, np.abs(BPMS[:, None] - bpms).argmin(axis=0), heights)
    strengths = gaussian_filter1d(strengths, _SMOOTHING_BINS, mode="constant")
    return BeatHistogram(strongest(BPMS, strengths), strengths)


def _summed_envelope(window: Samples) -> NDArray[np.float64]:
    length = WINDOW >> _LEVELS
    total = np.zeros(length)
    for band in pywt.wavedec(window, WAVELET, mode="periodization", level=_LEVELS):
        # The paper filters first and prints a minus for the feedback; neither would give an envelope.
        rectified = np.abs(band)
        smooth = lfilter([1 - _ALPHA], [1, -_ALPHA], rectified - rectified.mean())
        total += smooth[:: len(band) // length]
    return total - total.mean()


def _periodicities(envelope: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The tempos and heights of the first peaks of the autocorrelation within the histogram's range."""
    correlation = autocorrelate(envelope)
    lags, _ = find_peaks(correlation, height=0, distance=_PEAK_GAP_SECONDS * _ENVELOPE_RATE)
    bpms = 60 * _ENVELOPE_RATE / lags
    first = np.flatnonzero((bpms >= BPMS[0]) & (bpms <= BPMS[-1]))[:_PEAKS]
    bpms, heights = bpms[first], correlation[lags[first]] / correlation[0]
    # A beat also correlates two and three beats later, which is no evidence for a slower one.
    multiples = bpms[None, :] / bpms[:, None]
    echoes = (np.abs(multiples / np.round(multiples).clip(1) - 1) < _ECHO_TOLERANCE) & (multiples > 1.5)
    return bpms, np.maximum(heights - (echoes * heights).max(axis=1, initial=0), 0)
