"""The band spectrograms that all measurements start from, and which of their frames count."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.level import SILENT_POWER, mean_square_scale
from timbrel_indexer.features.spectra import SHORT_WINDOW, Floats, moving_mean

# One pitch frame lasts as long as this many mel frames and this many Bark frames: a step, of 0.186 s.
MEL_FRAMES_PER_STEP, BARK_FRAMES_PER_STEP = 8, 16
_FRAMES_PER_STEP = {
    "mel": MEL_FRAMES_PER_STEP,
    "bark": BARK_FRAMES_PER_STEP,
    "pitch": 1,
    "voice": MEL_FRAMES_PER_STEP,
}
# About two seconds: longer than the gap between two slow beats.
_PHRASE_STEPS = 11
# A track's body is this percentile of its level, among what is not far below its peak.
_BODY_PERCENTILE, _PEAK_RANGE_DB = 80, 45.0
# Phrases this far below the body are an intro, a fade or a pause, and steps this far below are empty.
_QUIET_DB, _EMPTY_DB = 16.0, 30.0


@dataclass(frozen=True)
class Bands:
    """Power, as (frames, bands), over the same stretch of time."""

    mel: Floats
    bark: Floats
    pitch: Floats
    # Its frames are those of `mel`.
    voice: Floats


class PassageStore:
    """The bands of passages, one after another. Room for all is reserved once, so joining them is no copy."""

    def __init__(self, most_steps: int) -> None:
        self._most_steps = most_steps
        self._arrays: dict[str, Floats] = {}
        # For each kind of band, the frames at which the passages start and the last one ends.
        self._edges = {name: [0] for name in _FRAMES_PER_STEP}

    def __len__(self) -> int:
        return len(self._edges["mel"]) - 1

    def add(self, passage: Bands) -> None:
        for name, frames in vars(passage).items():
            if name not in self._arrays:
                shape = (self._most_steps * _FRAMES_PER_STEP[name], frames.shape[1])
                self._arrays[name] = np.empty(shape, np.float32)
            self._append(name, frames)

    def _append(self, name: str, frames: Floats) -> None:
        edges = self._edges[name]
        edges.append(edges[-1] + len(frames))
        self._arrays[name][edges[-2] : edges[-1]] = frames

    def drop_every_second(self) -> None:
        for name, array in self._arrays.items():
            edges, self._edges[name] = self._edges[name], [0]
            for start, end in list(pairwise(edges))[::2]:
                self._append(name, array[start:end])

    def joined(self) -> Bands:
        return Bands(**{name: array[: self._edges[name][-1]] for name, array in self._arrays.items()})


def frames_during(steps: NDArray[np.bool_], frames_per_step: int) -> NDArray[np.intp]:
    """The numbers of the frames in the steps that are true."""
    return np.flatnonzero(np.repeat(steps, frames_per_step))


def _below(power: float, decibels: float) -> float:
    return power * 10 ** (-decibels / 10)


def body_steps(bands: Bands) -> NDArray[np.bool_]:
    """For each step, whether it belongs to the body of the track: not silence, a quiet intro or a fade."""
    steps = len(bands.pitch)
    if not steps:
        return np.zeros(0, bool)
    power = bands.mel[: steps * MEL_FRAMES_PER_STEP].reshape(steps, -1).sum(axis=1)
    power *= mean_square_scale(SHORT_WINDOW) / MEL_FRAMES_PER_STEP
    phrases = moving_mean(power, _PHRASE_STEPS)
    if phrases.max() < SILENT_POWER:
        return np.zeros(steps, bool)
    body = float(np.percentile(phrases[phrases > _below(phrases.max(), _PEAK_RANGE_DB)], _BODY_PERCENTILE))
    sounding = np.flatnonzero(power > _below(body, _EMPTY_DB))
    # An empty step counts only as a rest between two nearby sounds.
    index = np.arange(steps)
    before = sounding[np.maximum(np.searchsorted(sounding, index, side="right") - 1, 0)]
    after = sounding[np.minimum(np.searchsorted(sounding, index), len(sounding) - 1)]
    bridged = (before <= index) & (index <= after) & (after - before <= _PHRASE_STEPS)
    return bridged & (phrases > _below(body, _QUIET_DB))
