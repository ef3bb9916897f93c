"""From evidence to a grid: follow the beats, straighten them if they are steady, and find bars and cues."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.beats.bars import find_bars
from timbrel_indexer.beats.cues import find_cues
from timbrel_indexer.beats.evidence import ATTACK_RATE, LEVEL_RATE, BeatEvidence
from timbrel_indexer.beats.follow import follow_beats
from timbrel_indexer.beats.steady import steady_line
from timbrel_indexer.features.spectra import moving_mean
from timbrel_indexer.models.activations import sigmoid
from timbrel_indexer.types.beats import BeatGrid

_WAVEFORM_SLICES = 400
# Sound starts and ends where it passes this share of the track's loud level: -40 dB.
_AUDIBLE_SHARE = 0.01
# A grid needs this many beats, and a run of `_RUN_BEATS` with this mean probability.
_FEWEST_BEATS, _RUN_BEATS, _LEAST_CHANCE = 4, 33, 0.2
# Speech reaches about 0.4, so a tempo that only a tag or a correction claims needs clearer beats.
_LEAST_UNHEARD_CHANCE = 0.45
# A beat this little before the first sample is the first beat, and is moved onto that sample.
_EARLY_SECONDS = 0.03
# Anything shorter may be an excerpt, whose first sound says nothing about its bars.
_WHOLE_TRACK_SECONDS = 45


def _waveform(level: NDArray) -> tuple[int, ...]:
    if not level.any():
        return (0,) * min(len(level), _WAVEFORM_SLICES)
    slices = np.array([part.mean() for part in np.array_split(level, min(len(level), _WAVEFORM_SLICES))])
    return tuple(np.round(255 * slices / slices.max()).astype(int).tolist())


def _audible_span(level: NDArray, seconds: float) -> tuple[float, float]:
    audible = np.flatnonzero(level >= _AUDIBLE_SHARE * np.percentile(level[level > 0], 95))
    return (audible[0] - 0.5) / LEVEL_RATE, min((audible[-1] + 1) / LEVEL_RATE, seconds - _EARLY_SECONDS)


def _opening(evidence: BeatEvidence, start: float) -> float | None:
    """The time of a whole track's first attack, which is soon after `start`. `None` if it fades in."""
    first = max(int(start * ATTACK_RATE), 0)
    attacks = evidence.attacks[first : first + int(2.5 * ATTACK_RATE / LEVEL_RATE)]
    if evidence.seconds < _WHOLE_TRACK_SECONDS or not attacks.any():
        return None
    return (first + int(np.argmax(attacks > attacks.max() / 4))) / ATTACK_RATE


def _logits_at(evidence: BeatEvidence, times: NDArray) -> NDArray:
    """(beats, 2): the highest odds of a beat within a step of each time, and the odds of a downbeat there."""
    steps = np.round(times / evidence.step_seconds).astype(int)[:, None] + [-1, 0, 1]
    nearby = evidence.logits[np.clip(steps, 0, len(evidence.logits) - 1)].astype(float)
    return nearby[np.arange(len(times)), nearby[..., 0].argmax(axis=1)]


def without_beats(evidence: BeatEvidence, path: Path) -> BeatGrid:
    return BeatGrid(path=path, waveform=_waveform(np.linalg.norm(evidence.levels, axis=1)))


def decode_grid(evidence: BeatEvidence, path: Path, *, tempo_heard: bool = True) -> BeatGrid:
    """`tempo_heard` says whether the scan found any tempo in the sound."""
    level, no_beat = np.linalg.norm(evidence.levels, axis=1), without_beats(evidence, path)
    if not level.any() or not len(evidence.logits):
        return no_beat
    start, end = _audible_span(level, evidence.seconds)
    steps, chances = follow_beats(evidence.logits[:, 0])
    beats = steps * evidence.step_seconds
    audible = (beats >= start) & (beats <= end)
    beats, chances = beats[audible], chances[audible]
    least = _LEAST_CHANCE if tempo_heard else _LEAST_UNHEARD_CHANCE
    if len(beats) < _FEWEST_BEATS or moving_mean(chances, _RUN_BEATS).max() < least:
        return no_beat
    opening = _opening(evidence, start)
    line = steady_line(evidence, beats, chances, opening)
    if line:
        beats = line.between(max(start, -_EARLY_SECONDS), end)
    intervals = np.diff(beats)
    usual = np.abs(intervals / np.percentile(intervals, 50, method="lower") - 1) < 0.1
    logits = _logits_at(evidence, beats)
    meter, firsts = find_bars(logits[:, 1], steady=bool(line), opens_on_beat=bool(line and line.has(opening)))
    beats = np.round(np.maximum(beats, 0), 4)
    return BeatGrid(
        path=path,
        bpm=round(60 / float(intervals[usual].mean()), 4 if line else 2),
        meter=meter,
        steady=line is not None,
        confidence=round(float(sigmoid(logits[:, 0]).mean()), 2),
        beats=tuple(beats.tolist()),
        downbeats=tuple(beats[firsts].tolist()),
        cues=find_cues(evidence.levels, beats[firsts]),
        waveform=no_beat.waveform,
    )
