"""The beats of played music: the likeliest path through the net's odds whose tempo changes smoothly."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.beats.inputs import STEPS_PER_BEAT
from timbrel_indexer.models.activations import sigmoid

# The lengths that a beat may have, in steps: from a third faster than the track's tempo to a quarter slower.
_LENGTHS = np.arange(18, 33)
# How far the grid's tempo may be from the track's, for at least this share of its runs of so many beats.
TEMPO_REACH, _AGREEING_SHARE, _RUN_BEATS = 0.08, 0.2, 8
# A path that has another tempo is looked for again with only these lengths.
_NEAR_LENGTHS = np.arange(23, 26)
# Costs, in log odds: of a beat whose length differs from the last one's, and from the track's.
_CHANGE_COST, _STRAY_COST = 35.0, 15.0
# Added to the log odds of each beat, so that the path does not avoid beats where the net is unsure.
_BEAT_BONUS = 1.5
_AROUND = np.arange(-2, 3)


def _best_path(scores: NDArray, lengths: NDArray) -> NDArray:
    """Viterbi over (step of a beat, length of the beat before it)."""
    shortest, longest = lengths[0], lengths[-1]
    logs = np.log(lengths / STEPS_PER_BEAT)
    costs = _CHANGE_COST * np.abs(logs[:, None] - logs) + _STRAY_COST * logs[:, None] ** 2
    # Steps less than the shortest beat apart do not depend on each other, so they are scored together.
    earlier = longest + np.arange(shortest)[:, None] - lengths
    recent = np.zeros((longest, len(lengths)))
    padded = np.pad(scores, (0, longest + -(len(scores) + longest) % shortest))
    came_from = np.empty((len(padded), len(lengths)), np.uint8)
    for first in range(0, len(padded), shortest):
        options = recent[earlier] - costs
        came_from[first : first + shortest] = options.argmax(axis=2)
        recent = np.vstack([recent[shortest:], options.max(axis=2) + padded[first : first + shortest, None]])
    step, choice = np.unravel_index(recent.argmax(), recent.shape)
    step += len(padded) - longest
    path = []
    while step >= 0:
        path.append(step)
        step, choice = step - lengths[choice], came_from[step, choice]
    return np.array([step for step in reversed(path) if step < len(scores)], int)


def _agrees(path: NDArray) -> bool:
    lengths = (path[_RUN_BEATS:] - path[:-_RUN_BEATS]) / _RUN_BEATS
    near = np.abs(STEPS_PER_BEAT / lengths - 1) <= TEMPO_REACH
    return bool(near.sum() >= _AGREEING_SHARE * len(near))


def follow_beats(logits: NDArray) -> tuple[NDArray, NDArray]:
    """The position of each beat in steps, with fractions, and the net's probability there."""
    scores = np.clip(logits.astype(np.float32), -4, 4) + _BEAT_BONUS
    if not _agrees(path := _best_path(scores, _LENGTHS)):
        path = _best_path(scores, _NEAR_LENGTHS)
    nearby = sigmoid(logits[np.clip(path[:, None] + _AROUND, 0, len(logits) - 1)].astype(np.float64))
    return path + nearby**2 @ _AROUND / ((nearby**2).sum(axis=1) + 0.01), nearby.max(axis=1)
