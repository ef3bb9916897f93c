"""Fit styles, danceability, and how much a clip sounds like sung music."""

import numpy as np
from scipy.stats import zscore

from scripts.training.examples import Example
from scripts.training.space import KernelRidge
from scripts.training.styles import style_targets
from scripts.training.teacher import Teacher
from scripts.training.voice import sung_chance
from timbrel_indexer.models.weights import Arrays

RIDGE = 0.05
# The teacher's tags that speak for dancing, and their weights.
_DANCE_TAGS = {
    "MSD dance": 1,
    "MSD party": 0.5,
    "MSD funk": 0.5,
    "MSD House": 0.5,
    "MTT dance": 1,
    "MTT beat": 1,
}
# Log odds for each standard deviation, and for the average clip.
_DANCE_GAIN, _DANCE_BIAS = 1.5, -0.1


def danceability_targets(real: list[Example], teacher: Teacher) -> np.ndarray:
    """Log odds."""
    heard = teacher.log_odds(real)
    return _DANCE_GAIN * zscore(sum(weight * heard[tag] for tag, weight in _DANCE_TAGS.items())) + _DANCE_BIAS


def fit_tags(real: list[Example], ridge: KernelRidge, teacher: Teacher) -> Arrays:
    sung = [sung_chance(each.clip, teacher.patches(each.clip), each.span) for each in real]
    targets = np.column_stack([style_targets(real, teacher), danceability_targets(real, teacher), sung])
    scores, bias = ridge.fit(targets, np.ones(len(real)), RIDGE)
    parts = {"styles": slice(-2), "dance": -2, "sung": -1}
    return {name: scores[:, at] for name, at in parts.items()} | {
        f"{name}_bias": bias[at] for name, at in parts.items()
    }
