"""Scores to probabilities and back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SUREST = 1e-3


def softmax(scores: NDArray) -> NDArray:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def sigmoid(scores: ArrayLike) -> NDArray:
    return 0.5 + 0.5 * np.tanh(np.asarray(scores) / 2)


def logit(probability: float) -> float:
    return float(np.log((probability + _SUREST) / (1 - probability + _SUREST)))


def chance(cues: NDArray, coefficients: NDArray) -> float:
    """A logistic regression whose intercept is its last coefficient."""
    return float(sigmoid(cues @ coefficients[:-1] + coefficients[-1]))
