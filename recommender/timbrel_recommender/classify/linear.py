"""The default classifier: ridge regression from the pooled measurements onto the labels.

Only fitting needs scikit-learn. Predicting is a matrix product, which keeps `--taught` quick.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float32]

# Chosen by cross-validation over artists within the training half of GTZAN.
_PENALTY_PER_VALUE = 0.45
_CLIP = 3.0
# The prior for a label's spread, and its weight in examples. It matters when there are few.
_USUAL_SPREAD, _USUAL_SPREAD_WEIGHT = 0.15, 4
# Thresholds in standard deviations below the examples' mean cosine. Above `_ALIKE`, a track resembles the
# examples. Below `_STRANGE`, even the likeliest label is in doubt.
_ALIKE, _STRANGE = 1.5, 2.0
_LEAST_ALIKE = 0.3
_DOUBT_WIDTH = 0.03


@dataclass(frozen=True)
class Scaling:
    """Puts each value on the scale of the library's own spread."""

    centre: Values
    spread: Values

    @classmethod
    def of(cls, pooled: Values) -> "Scaling":
        return cls(pooled.mean(axis=0), np.maximum(pooled.std(axis=0), np.float32(1e-3)))

    def __call__(self, tracks: Sequence[Values]) -> Values:
        return np.clip((np.concatenate(tracks) - self.centre) / self.spread, -_CLIP, _CLIP)


@dataclass(frozen=True)
class LinearClassifier:
    scaling: Scaling
    weights: Values
    offsets: Values
    # For each label: the direction of its examples, and the mean and spread of their cosines with it.
    directions: Values
    likeness: Values
    likeness_spread: Values

    def scores(self, tracks: Sequence[Values]) -> Values:
        """(tracks, labels), from each track's one row of pooled values."""
        return self.scaling(tracks) @ self.weights + self.offsets

    def familiarity(self, tracks: Sequence[Values]) -> Values:
        """(tracks, labels): near 1, unless a track is nothing like the label's examples."""
        margins = self._cosines(tracks) - (self.likeness - _STRANGE * self.likeness_spread)
        return (1 + np.tanh(margins / (2 * _DOUBT_WIDTH))) / 2

    def resembles(self, tracks: Sequence[Values], label: int) -> NDArray[np.bool_]:
        """Which tracks are about as similar to the label's examples as those are to each other."""
        least = max(self.likeness[label] - _ALIKE * self.likeness_spread[label], _LEAST_ALIKE)
        return self._cosines(tracks)[:, label] >= least

    def _cosines(self, tracks: Sequence[Values]) -> Values:
        return _unit(self.scaling(tracks)) @ self.directions.T


def fit_linear(tracks: Sequence[Values], targets: NDArray[np.intp], scaling: Scaling) -> LinearClassifier:
    """`targets` number the labels from 0, and every label occurs. All labels weigh the same."""
    from sklearn.linear_model import Ridge
    from sklearn.utils.class_weight import compute_sample_weight

    points, labels = scaling(tracks), targets.max() + 1
    ridge = Ridge(alpha=_PENALTY_PER_VALUE * points.shape[1])
    ridge.fit(points, np.eye(labels)[targets], sample_weight=compute_sample_weight("balanced", targets))
    groups = [_unit(points[targets == label]) for label in range(labels)]
    likeness, spread = np.array([_likeness(group) for group in groups], np.float32).T
    directions = _unit(np.array([group.sum(axis=0) for group in groups]))
    weights, offsets = ridge.coef_.T.astype(np.float32), ridge.intercept_.astype(np.float32)
    return LinearClassifier(scaling, weights, offsets, directions, likeness, spread)


def _likeness(group: Values) -> tuple[float, float]:
    """The mean and spread of each example's cosine with the direction of the others."""
    cosines = (group * _unit(group.sum(axis=0) - group)).sum(axis=1)
    squares = len(group) * cosines.var() + _USUAL_SPREAD_WEIGHT * _USUAL_SPREAD**2
    return float(cosines.mean()), float(np.sqrt(squares / (len(group) - 1 + _USUAL_SPREAD_WEIGHT)))


def _unit(rows: Values) -> Values:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.float32(1e-9))
