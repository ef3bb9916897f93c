"""Tempo: a few small nets that see each candidate beside its multiples and fractions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import ONSET_STRENGTH, Measurements
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS, CANDIDATES
from timbrel_indexer.models.activations import logit, softmax
from timbrel_indexer.models.space import nearness
from timbrel_indexer.models.weights import Arrays

_RATIOS = (1, 2, 3, 4, 6, 8, 3 / 2, 4 / 3, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8, 2 / 3, 3 / 4)
_SHIFTS = np.round(BINS_PER_OCTAVE * np.log2(_RATIOS)).astype(int)
_BINS = np.arange(len(AXIS_BPMS))[CANDIDATES, None] + _SHIFTS
# (candidates, ratios): the bins that each candidate sees. One past the end stands for "off the axis".
RELATIVES = np.where((_BINS >= 0) & (len(AXIS_BPMS) > _BINS), _BINS, len(AXIS_BPMS))
# How many principal components of the sound the nets are given: style hints at the octave.
CONTEXT = 16
# Bins to each side that count as the same tempo: about 3%.
_REACH = 2
_NEAR = np.clip(np.arange(len(CANDIDATE_BPMS))[:, None] + np.arange(-_REACH, _REACH + 1), 0, len(_BINS) - 1)
# Longer sounds are no surer than the clips that the confidence was fitted on.
_CLIP_SECONDS = 30
# Log odds against a tempo past 200. Bebop is counted that fast, but soul and reggae are counted at half.
_VERY_FAST_BPM, _VERY_FAST_PENALTY = 200.1, 4.0
# A machine-steady beat is counted between 55 and 205.
_OCTAVES_BEYOND = np.abs(np.log2(CANDIDATE_BPMS / np.clip(CANDIDATE_BPMS, 55, 205)))
_MACHINE_REGULARITY, _EXTREME_PENALTY = 0.5, 150
# Sequenced music is set to a whole BPM, most often near 130: what could be 87.5 or 175 is 175. These are the
# odds for such a tempo, how exactly it is measured, and the regularities over which music turns sequenced.
_WHOLE_BPM_ODDS = 30 * np.exp(-0.5 * (np.log2(CANDIDATE_BPMS / 130) / 0.35) ** 2)
_BPM_ERROR, _SEQUENCED_REGULARITIES = 0.025, (0.4, 0.55)


@dataclass(frozen=True)
class Tempo:
    bpm: float
    # The nets' probability that there is any pulse.
    pulse: float
    # The highest autocorrelation of the onsets at this tempo or a relative of it.
    clarity: float
    # What the confidence is computed from.
    cues: NDArray


def _regularity(measurements: Measurements) -> float:
    return float(measurements.periodicities[0, -1, : CANDIDATES.stop].max())


def _exact_tempos(measurements: Measurements) -> tuple[NDArray, NDArray]:
    """For each candidate: the bin of the sharpest pulse that counts as the same tempo, and its BPM."""
    offsets, strengths = measurements.fine_tempos
    best = _NEAR[np.arange(len(_NEAR)), strengths[_NEAR].argmax(axis=1)]
    return best, CANDIDATE_BPMS[best] * 2 ** (offsets[best].astype(float) / BINS_PER_OCTAVE)


def _prior(measurements: Measurements) -> NDArray:
    """Log odds for each candidate, from how people count and set tempos."""
    regularity, (_, bpms) = _regularity(measurements), _exact_tempos(measurements)
    whole = np.exp(-0.5 * ((bpms - bpms.round()) / _BPM_ERROR) ** 2)
    sequenced = np.interp(regularity, _SEQUENCED_REGULARITIES, (0, 1))
    extreme = _EXTREME_PENALTY * _OCTAVES_BEYOND * max(regularity - _MACHINE_REGULARITY, 0)
    return (
        np.log1p(sequenced * whole * _WHOLE_BPM_ODDS) - extreme - _VERY_FAST_PENALTY * (bpms > _VERY_FAST_BPM)
    )


def views_of(measurements: Measurements) -> NDArray:
    """(bins, channels): the onsets' channels, then the contours'."""
    both = (measurements.periodicities, measurements.contour_periodicities)
    return np.vstack([each.reshape(-1, len(AXIS_BPMS)) for each in both]).T


def tempo_probabilities(measurements: Measurements, points: NDArray, nets: Arrays) -> NDArray:
    """For each of `CANDIDATE_BPMS`. What they lack of 1 is the probability that there is no pulse.

    The first axis of each layer is the net, and their probabilities are averaged.
    """
    mixed = np.pad((views_of(measurements) - nets["centre"]) @ nets["mix"], ((0, 0), (0, 1), (0, 0)))
    seen = mixed.take(RELATIVES, axis=1).reshape(len(mixed), len(RELATIVES), -1)
    context = points[None, :CONTEXT]
    hidden = np.maximum(seen @ nets["relatives"] + nets["position"] + context @ nets["context"], 0)
    strongest = hidden.max(axis=1, keepdims=True)
    second = hidden @ nets["local"] + strongest @ nets["global"] + nets["bias"]
    second[:, :-BINS_PER_OCTAVE] += hidden[:, BINS_PER_OCTAVE:] @ nets["double"]
    second[:, BINS_PER_OCTAVE:] += hidden[:, :-BINS_PER_OCTAVE] @ nets["half"]
    scores = (np.maximum(second, 0) @ nets["score"])[..., 0] + _prior(measurements)
    no_pulse = strongest @ nets["no_pulse"] + context @ nets["no_pulse_context"] + nets["no_pulse_bias"]
    heard = softmax(np.hstack([scores, no_pulse[:, 0]])).mean(axis=0)[:-1]
    # The tempos of the labelled clips that sound alike move the odds between candidates, but not of a pulse.
    leaning = heard * np.exp(nearness(points, nets) @ nets["usual_tempos"])
    return leaning * heard.sum() / (leaning.sum() + 1e-30)


def estimate_tempo(measurements: Measurements, probabilities: NDArray) -> Tempo:
    nearby = np.convolve(probabilities, np.ones(2 * _REACH + 1), "same")
    peak = int(np.convolve(probabilities, np.hanning(2 * _REACH + 3), "same").argmax())
    best, bpm = (each[peak] for each in _exact_tempos(measurements))
    pulse = min(float(probabilities.sum()), 1.0)
    related = RELATIVES[best][RELATIVES[best] < len(AXIS_BPMS)]
    clarity = max(float(measurements.periodicities[0, -1, related].max()), 0.0)
    cues = [
        logit(min(nearby[peak], 1.0)),
        np.log(pulse + 1e-3),
        np.log(clarity + 0.05),
        np.log(min(measurements.seconds, _CLIP_SECONDS)),
        measurements.pooled[ONSET_STRENGTH],
    ]
    return Tempo(float(bpm), pulse, clarity, np.array(cues))
