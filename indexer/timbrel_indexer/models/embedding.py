"""The similarity vector. Each function takes one row or many."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import BLOCKS, HANDICAP, STYLE
from timbrel_indexer.models.activations import softmax
from timbrel_indexer.models.weights import Arrays

_NEIGHBOURS = 10
# How sharply the likeliest mood quadrant stands out, and the least that a style scores.
_MOOD_SHARPNESS, _LEAST_STYLE = 5, 1e-4


def _unit(rows: NDArray) -> NDArray:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-9)


def predictions(nearness: NDArray, model: Arrays) -> list[NDArray]:
    """Styles, mood quadrants, emotions and the teacher's embedding, which the style block is made of.

    A regression hedges, so the first two are sharpened: unsure tracks then lie with their likeliest kind.
    """
    scores = nearness @ model["scores"] + model["scores_bias"]
    styles, quadrants, *others = np.split(scores, model["splits"].astype(int), axis=-1)
    return [_unit(np.maximum(styles, _LEAST_STYLE)), softmax(_MOOD_SHARPNESS * quadrants), *others]


def direction(standard: NDArray, nearness: NDArray, model: Arrays) -> NDArray:
    """The vector without its handicap, of length 1."""
    style = np.concatenate(predictions(nearness, model), axis=-1) @ model["style"] + model["style_bias"]
    vector = np.concatenate([style, standard @ model["blocks"]], axis=-1)
    for block, length in zip((STYLE, *BLOCKS.values()), model["lengths"], strict=True):
        vector[..., block] = length * _unit(vector[..., block])
    return vector[..., :HANDICAP]


def crowding(directions: NDArray, reference: NDArray) -> NDArray:
    """The mean cosine to the nearest reference clips."""
    return np.partition(directions @ reference.T, -_NEIGHBOURS)[..., -_NEIGHBOURS:].mean(axis=-1)


def embed(standard: NDArray, nearness: NDArray, model: Arrays) -> NDArray[np.float32]:
    """The handicap is cross-domain local scaling (Conneau et al., 2018), against the training clips."""
    directions = direction(standard, nearness, model)
    usual, strength = model["handicap"]
    handicap = strength * (crowding(directions, model["reference"]) - usual)
    return np.concatenate([directions, handicap[..., None]], axis=-1).astype(np.float32)
