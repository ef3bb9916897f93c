"""The similarity vector. Each function takes one row or many."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import BLOCKS, HANDICAP, STYLE
from timbrel_indexer.models.weights import Arrays

_NEIGHBOURS = 10


def direction(standard: NDArray, nearness: NDArray, model: Arrays) -> NDArray:
    """The vector without its handicap, of length 1."""
    style = nearness @ model["style"] + model["style_bias"]
    vector = np.concatenate([style, standard @ model["blocks"]], axis=-1)
    for block, length in zip((STYLE, *BLOCKS.values()), model["lengths"], strict=True):
        vector[..., block] *= length / (np.linalg.norm(vector[..., block], axis=-1, keepdims=True) + 1e-9)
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
