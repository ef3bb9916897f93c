"""Tempo from the autocorrelation of the waveform (Machado and Fernandes).

The authors pick one periodic passage by eye. Here every 30 seconds of the track is such a passage, and
the distances between peaks are pooled.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import is_featureless, windows
from timbrel_indexer.methods.frames import autocorrelate
from timbrel_indexer.methods.tempo.estimate import TempoCandidate

RATE = 8_000
PEAK_SECONDS = 0.33
PEAK_HEIGHT = 0.04
BIN_EDGES = np.arange(60, 181, 20)
_FILTER_ORDER = 2
_PASSAGE = 30 * RATE
_SHORTEST = 2 * RATE
_LEVEL_SAMPLES = RATE // 50
_BACKBEAT = 0.2
# A beat at exactly 60 or 180 BPM is measured a hair to either side.
_EDGE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Passage:
    """Signals at `RATE`, from `start` seconds. `peaks` index `correlation`, which is 1 at lag 0."""

    start: float
    waveform: Samples
    filtered: Samples
    correlation: NDArray[np.floating]
    peaks: NDArray[np.intp]


@dataclass(frozen=True)
class AutocorrelationTempo:
    """`candidates` are the two fullest bins, each as its mean and its share; `shares` has every bin."""

    candidates: tuple[TempoCandidate, ...]
    shares: NDArray[np.float64]
    band: tuple[float, float] | None
    clearest: Passage | None


def autocorrelation_tempo(
    blocks: Iterable[Samples], *, band: tuple[float, float] | None = None
) -> AutocorrelationTempo:
    """From blocks at `RATE`. `band` is in Hz; from 0 it is a low-pass."""
    clearest, pooled = None, [np.zeros(0)]
    for number, waveform in enumerate(windows(blocks, _PASSAGE, _PASSAGE, shortest=_SHORTEST)):
        if is_featureless(waveform, RATE):
            continue
        passage = _correlate(number * _PASSAGE / RATE, waveform, band)
        pooled.append(_bpms(passage))
        if clearest is None or len(passage.peaks) > len(clearest.peaks):
            clearest = passage
    bpms = _within_bins(np.concatenate(pooled))
    counts, _ = np.histogram(bpms, BIN_EDGES)
    sums, _ = np.histogram(bpms, BIN_EDGES, weights=bpms)
    shares = counts / max(len(bpms), 1)
    fullest = [best for best in np.argsort(-counts, kind="stable")[:2] if counts[best]]
    candidates = tuple(TempoCandidate(float(sums[b] / counts[b]), float(shares[b])) for b in fullest)
    return AutocorrelationTempo(candidates, shares, band, clearest)


def _correlate(start: float, waveform: Samples, band: tuple[float, float] | None) -> Passage:
    filtered = waveform - waveform.mean()
    if band is not None:
        cutoffs, kind = (band, "bandpass") if band[0] else (band[1], "lowpass")
        sections = butter(_FILTER_ORDER, cutoffs, kind, fs=RATE, output="sos")
        filtered = sosfiltfilt(sections, filtered).astype(np.float32)
    correlation = autocorrelate(filtered)
    correlation /= max(float(correlation[0]), 1e-30)
    # The other half of the function mirrors this one: one value of it makes lag 0 a peak.
    mirrored = np.concatenate([correlation[1:2], correlation])
    peaks, _ = find_peaks(mirrored, height=PEAK_HEIGHT, distance=PEAK_SECONDS * RATE)
    return Passage(start, waveform, filtered, correlation, peaks - 1)


def _bpms(passage: Passage) -> NDArray[np.float64]:
    """The tempo of each distance between peaks.

    A snare's waveform does not correlate with a kick's, so a backbeat has a peak at every other beat only.
    Where the level repeats halfway between two peaks too, they are taken to be two beats apart.
    """
    distances = np.diff(passage.peaks)
    level = uniform_filter1d(np.abs(passage.filtered), _LEVEL_SAMPLES)
    repeats = autocorrelate(level - level.mean())
    backbeat = (repeats[distances // 2] > _BACKBEAT * repeats[0]) & (distances >= 2 * PEAK_SECONDS * RATE)
    return 60 * RATE / distances * np.where(backbeat, 2, 1)


def _within_bins(bpms: NDArray[np.float64]) -> NDArray[np.float64]:
    """Drop what no bin holds. If that is everything, the peaks marked every other beat or every bar."""
    slowest, fastest = BIN_EDGES[0], BIN_EDGES[-1]
    for beats_per_peak in (1, 2, 4):
        scaled = bpms * beats_per_peak
        clipped = np.clip(scaled, slowest, fastest)
        held = np.abs(scaled / clipped - 1) <= _EDGE_TOLERANCE
        if held.any():
            return clipped[held]
    return np.zeros(0)
