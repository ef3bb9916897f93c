"""Tempo by counting beat onsets (Rai, Gupta and Agarwal, 2022).

The paper divides the number of beats by the time, and leaves it to a toolkit to say which onsets are
beats. Here they are the onsets on the pulse at which the envelope repeats most strongly.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from timbrel_indexer.audio.source import is_featureless
from timbrel_indexer.methods.excerpt import RATE, Excerpt
from timbrel_indexer.methods.frames import autocorrelate
from timbrel_indexer.methods.tempo.estimate import TempoCandidate, strongest
from timbrel_indexer.methods.tempo.onset_envelope import FRAME_RATE, onset_envelope, track_beats

_SHORTEST_SECONDS = 3
_FEWEST_BEATS = 4
_PULSES = np.geomspace(50, 210, 400)
# A pulse is heard at its period and at these multiples of it.
_MULTIPLES = np.arange(1, 5)
# Listeners tap near this tempo, give or take this many octaves.
_USUAL_BPM = 120
_USUAL_OCTAVES = 1.2
# Steady noise and held notes correlate with themselves by less than this.
_LEAST_CORRELATION = 0.05
_ONSET_GAP_FRAMES = 5


@dataclass(frozen=True)
class OnsetTempo:
    """`onsets` and `beats` are seconds into the excerpt; `envelope` has `FRAME_RATE` values a second."""

    excerpt: Excerpt
    candidates: tuple[TempoCandidate, ...] = ()
    envelope: NDArray[np.floating] = field(default_factory=lambda: np.zeros(0))
    onsets: NDArray[np.floating] = field(default_factory=lambda: np.zeros(0))
    beats: NDArray[np.floating] = field(default_factory=lambda: np.zeros(0))


def onset_tempo(excerpt: Excerpt) -> OnsetTempo:
    if len(excerpt.samples) < _SHORTEST_SECONDS * RATE or is_featureless(excerpt.samples, RATE):
        return OnsetTempo(excerpt)
    envelope = onset_envelope(excerpt.samples)
    rises = np.maximum(envelope - uniform_filter1d(envelope, round(FRAME_RATE)), 0)
    is_peak = rises == maximum_filter1d(rises, 2 * _ONSET_GAP_FRAMES + 1)
    onsets = np.flatnonzero(is_peak & (rises > rises.std())) / FRAME_RATE
    pulses = _pulses(rises)
    beats = track_beats(rises, pulses[0].bpm) if pulses else np.zeros(0)
    if len(beats) < _FEWEST_BEATS:
        return OnsetTempo(excerpt, (), envelope, onsets)
    counted = TempoCandidate(60 * (len(beats) - 1) / float(beats[-1] - beats[0]), pulses[0].weight)
    return OnsetTempo(excerpt, (counted, *pulses[1:]), envelope, onsets, beats)


def _pulses(rises: NDArray[np.floating]) -> tuple[TempoCandidate, ...]:
    # Smoothing keeps a period that falls between two frames from losing to one that does not.
    correlation = autocorrelate(gaussian_filter1d(rises - rises.mean(), 1.5))
    if correlation[0] <= 0:
        return ()
    lags = np.outer(60 * FRAME_RATE / _PULSES, _MULTIPLES)
    repeats = np.interp(lags, np.arange(len(correlation)), correlation / correlation[0], right=0).mean(axis=1)
    if repeats.max() < _LEAST_CORRELATION:
        return ()
    preference = np.exp(-0.5 * (np.log2(_PULSES / _USUAL_BPM) / _USUAL_OCTAVES) ** 2)
    return strongest(_PULSES, np.maximum(repeats, 0) * preference)
