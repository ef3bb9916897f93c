"""The band spectrograms that all measurements start from, and which of their frames count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.level import SILENT_POWER, mean_square_scale
from timbrel_indexer.features.spectra import SHORT_WINDOW, Floats, moving_mean

# One pitch frame lasts as long as this many mel frames and this many Bark frames: a step, of 0.186 s.
MEL_FRAMES_PER_STEP, BARK_FRAMES_PER_STEP = 8, 16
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

    @classmethod
    def joined(cls, parts: Sequence["Bands"]) -> "Bands":
        return cls(
            np.concatenate([part.mel for part in parts]),
            np.concatenate([part.bark for part in parts]),
            np.concatenate([part.pitch for part in parts]),
            np.concatenate([part.voice for part in parts]),
        )

    def during(self, steps: NDArray[np.bool_]) -> "Bands":
        chosen = np.flatnonzero(steps)
        return Bands(
            _take_steps(self.mel, chosen, MEL_FRAMES_PER_STEP),
            _take_steps(self.bark, chosen, BARK_FRAMES_PER_STEP),
            self.pitch[chosen],
            _take_steps(self.voice, chosen, MEL_FRAMES_PER_STEP),
        )


def _take_steps(frames: Floats, steps: NDArray, frames_per_step: int) -> Floats:
    whole = len(frames) // frames_per_step * frames_per_step
    return frames[:whole].reshape(-1, frames_per_step, frames.shape[1])[steps].reshape(-1, frames.shape[1])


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
