"""The space that the pooled measurements are compared in. Each function takes one row or many."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.models.weights import Arrays

_MOST_DEVIATIONS = 3.5


def standardised(pooled: NDArray, space: Arrays) -> NDArray:
    """Against the training music, clipped, and scaled so that a typical row has length 1."""
    deviations = (pooled - space["mean"]) / space["deviation"]
    return np.clip(deviations, -_MOST_DEVIATIONS, _MOST_DEVIATIONS) * space["balance"]


def components(standard: NDArray, space: Arrays) -> NDArray:
    """Principal components, after damping what differs between excerpts and encodings of one track."""
    return standard @ space["axes"]


def nearness(points: NDArray, space: Arrays) -> NDArray:
    """A Gaussian kernel between `components` and each landmark, which is one training clip."""
    landmarks = space["landmarks"]
    squares = np.einsum("...i,...i", points, points)[..., None] + np.einsum("ij,ij->i", landmarks, landmarks)
    return np.exp(2 * points @ landmarks.T - squares)
