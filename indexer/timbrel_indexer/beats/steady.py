"""One exact grid for music that a machine keeps in time."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.beats.evidence import ATTACK_RATE, BeatEvidence
from timbrel_indexer.beats.follow import TEMPO_REACH
from timbrel_indexer.beats.inputs import STEPS_PER_BEAT
from timbrel_indexer.features.spectra import moving_mean

# Music is steady if this share of its beats, each averaged with its neighbours, is this near the grid.
_STEADY_SHARE, _STEADY_SECONDS, _NEIGHBOURHOOD = 0.9, 0.012, 7
# Soft notes make the net late. No player keeps to one grid for long, so in a long track a lower share is
# enough, if nearly every single beat is still near the grid.
_LONG_SECONDS, _LONG_STEADY_SHARE, _NEAR_SHARE, _NEAR_SECONDS = 90, 0.7, 0.93, 0.05
# Beats this long may be at half tempo, where the net can stray onto a sixteenth and still be in time.
_SLOW_PERIOD = 0.6
# A passage of so many beats, with this mean weight, has a tempo of its own if it differs by this share.
_PASSAGE_BEATS, _CLEAR_WEIGHT, _OTHER_TEMPO = 24, 0.6, 0.03
_FEWEST_BEATS = 8
# A track's first sound is mostly on a beat. It counts this much beside the net's vote, which is from -1 to 1.
_OPENING_VOTE, _ON_BEAT_SECONDS = 0.6, 0.045
# How far attacks may pull each end of the grid. The net marks a beat a little after its attack, as people do.
_SHIFTS = np.arange(-0.045, 0.0251, 0.001)
_SECTIONS = 32
# Attacks that stand out less than this from their surroundings do not move the grid.
_LEAST_CONTRAST = 1.6
# The grid moves by a sixteenth if the attacks there are this much stronger than on both beat and off-beat.
_SIXTEENTH_CONTRAST = 2.0
# Most machines are set to a whole or half BPM, which is taken if it moves the ends by less than this.
_ROUNDING_SECONDS = 0.004


@dataclass(frozen=True)
class Line:
    """Beat `n` is at `origin + n * period` seconds."""

    origin: float
    period: float

    def between(self, start: float, end: float) -> NDArray:
        first, last = np.ceil((start - self.origin) / self.period), (end - self.origin) // self.period
        return self.origin + self.period * np.arange(first, last + 1)

    def has(self, time: float | None) -> bool:
        return time is not None and abs(math.remainder(time - self.origin, self.period)) < _ON_BEAT_SECONDS


def _strongest_line(times: NDArray, weights: NDArray, period: float) -> Line:
    """The evenly spaced beats, near `period` apart, that most of the weight falls on or halfway between."""
    # Turning each beat by its phase at `period` leaves a slow rotation, whose rate is the tempo's error.
    size = scipy.fft.next_fast_len(8 * int(times[-1] / period + 64))
    turned = np.zeros(size, np.complex64)
    np.add.at(turned, np.round(times / period).astype(int), weights * np.exp(4j * np.pi * times / period))
    errors = -scipy.fft.fftfreq(size) / 2
    period /= 1 + errors[(np.abs(scipy.fft.fft(turned)) * (np.abs(errors) <= TEMPO_REACH)).argmax()]
    line = Line(np.angle(weights @ np.exp(4j * np.pi * times / period)) / (4 * np.pi) * period, period)
    for reach in (0.05, 0.025):
        counts, misses = _misses(times, line)
        trust = np.sqrt(weights / (1 + (misses / reach) ** 4))
        slope, shift = np.polyfit(counts, misses, 1, w=trust)
        line = Line(line.origin + shift, line.period + slope)
    return line


def _on_the_beat(line: Line, times: NDArray, weights: NDArray, opening: float | None) -> Line:
    """`line`, or the line halfway between its beats."""
    other = Line(line.origin + line.period / 2, line.period)
    vote = np.average(np.cos(2 * np.pi * (times - line.origin) / line.period), weights=weights)
    return line if vote + _OPENING_VOTE * (line.has(opening) - other.has(opening)) >= 0 else other


def _misses(times: NDArray, line: Line) -> tuple[NDArray, NDArray]:
    """The nearest beat or off-beat, and the seconds from it. In a break, the net may confuse the two."""
    counts = np.round(2 * (times - line.origin) / line.period) / 2
    return counts, times - line.origin - counts * line.period


def _attack_profile(evidence: BeatEvidence, times: NDArray) -> NDArray:
    """The sum of the attacks at each of `_SHIFTS` from these times."""
    at = np.clip((times[:, None] + _SHIFTS) * ATTACK_RATE, 0, len(evidence.attacks) - 1.001)
    below = at.astype(int)
    return (evidence.attacks[below] * (below + 1 - at) + evidence.attacks[below + 1] * (at - below)).sum(
        axis=0
    )


def _among_attacks(line: Line, evidence: BeatEvidence) -> Line:
    """`line`, unless the notes start a sixteenth from it. The net may mark where they swell instead."""
    beats, sixteenth = line.between(0, evidence.seconds), line.period / 4
    strengths = np.array([_attack_profile(evidence, beats + count * sixteenth).max() for count in range(4)])
    if strengths[1::2].max() <= _SIXTEENTH_CONTRAST * strengths[::2].max():
        return line
    return Line(line.origin + int(strengths.argmax()) * sixteenth, line.period)


def _on_attacks(line: Line, evidence: BeatEvidence) -> Line:
    """The line moved onto the attacks of the drums, which are placed more exactly than the net's steps."""
    beats = line.between(-0.04, evidence.seconds)
    sections = np.array_split(beats, min(_SECTIONS, len(beats)))
    profiles = [_attack_profile(evidence, section) for section in sections]
    along = (np.array([section.mean() for section in sections]) - beats[0]) / (beats[-1] - beats[0])
    starts, ends = np.indices((len(_SHIFTS), len(_SHIFTS))).reshape(2, -1, 1)
    scores = np.array(profiles)[np.arange(len(along)), np.round(starts + (ends - starts) * along).astype(int)]
    scores = scores.sum(axis=1)
    if scores.max() <= _LEAST_CONTRAST * np.mean(profiles) * len(profiles):
        return line
    start, end = _SHIFTS[starts[scores.argmax(), 0]], _SHIFTS[ends[scores.argmax(), 0]]
    return Line(beats[0] + start, line.period + (end - start) / (len(beats) - 1))


def _rounded(line: Line, seconds: float) -> Line:
    period, middle = 60 / (round(2 * 60 / line.period) / 2), (seconds / 2 - line.origin) / line.period
    if abs(period / line.period - 1) * seconds / 2 > _ROUNDING_SECONDS:
        return line
    return Line(line.origin + middle * (line.period - period), period)


def _changes_tempo(line: Line, times: NDArray, weights: NDArray) -> bool:
    """Even for a short while, such as a faster ending."""
    periods = (times[_PASSAGE_BEATS:] - times[:-_PASSAGE_BEATS]) / _PASSAGE_BEATS
    sums = weights.cumsum()
    clear = sums[_PASSAGE_BEATS:] - sums[:-_PASSAGE_BEATS] > _CLEAR_WEIGHT * _PASSAGE_BEATS
    return bool((np.abs(periods[clear] / line.period - 1) > _OTHER_TEMPO).any())


def _keeps_to(line: Line, times: NDArray, weights: NDArray) -> bool:
    misses = _misses(times, line)[1]
    drift = moving_mean(misses * weights, _NEIGHBOURHOOD) / moving_mean(weights + 1e-9, _NEIGHBOURHOOD)
    share = np.average(np.abs(drift) < _STEADY_SECONDS, weights=weights)
    near = np.abs(misses) < _NEAR_SECONDS
    if line.period >= _SLOW_PERIOD:
        near |= line.period / 4 - np.abs(misses) < _NEAR_SECONDS / 2
    if times[-1] - times[0] >= _LONG_SECONDS and np.average(near, weights=weights) >= _NEAR_SHARE:
        return bool(share >= _LONG_STEADY_SHARE)
    return bool(share >= _STEADY_SHARE)


def steady_line(
    evidence: BeatEvidence, times: NDArray, chances: NDArray, opening: float | None
) -> Line | None:
    """The one grid that fits the followed beats at `times`, or `None` if the music strays from every grid."""
    if len(times) < _FEWEST_BEATS:
        return None
    weights = chances**2
    line = _strongest_line(times, weights, evidence.step_seconds * STEPS_PER_BEAT)
    if _changes_tempo(line, times, weights) or not _keeps_to(line, times, weights):
        return None
    line = _among_attacks(_on_the_beat(line, times, weights, opening), evidence)
    return _rounded(_on_attacks(line, evidence), evidence.seconds)
