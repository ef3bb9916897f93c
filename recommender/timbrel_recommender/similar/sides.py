"""The sides of a set of tracks. An artist of ballads and of metal has two, and their mean is neither."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import HANDICAP

Vectors = NDArray[np.float32]

MOST_SIDES = 6
_ROUNDS = 8


@dataclass(frozen=True)
class Sides:
    """`centres` has a vector for each side, and `shares` add up to 1."""

    centres: Vectors
    shares: NDArray[np.float64]


def directions(stored: Vectors) -> Vectors:
    """The vectors at length 1 and without their handicap, so that an inner product is a cosine."""
    unit = np.array(stored, np.float32)
    unit[..., HANDICAP] = 0
    return unit / np.maximum(np.linalg.norm(unit, axis=-1, keepdims=True), 1e-9)


def split(stored: Vectors, most: int = MOST_SIDES) -> Sides:
    """Spherical k-means, started from the most typical vector and then the farthest ones."""
    unit = directions(stored)
    starts = [int(np.argmax(unit @ unit.mean(axis=0)))]
    while len(starts) < min(most, math.ceil(math.sqrt(len(unit)))):
        starts.append(int(np.argmin((unit @ unit[starts].T).max(axis=1))))
    centres = unit[starts]
    for _ in range(_ROUNDS):
        nearest = (unit @ centres.T).argmax(axis=1)
        groups = [nearest == side for side in np.unique(nearest)]
        centres = directions(np.array([unit[group].mean(axis=0) for group in groups]))
    return Sides(
        np.array([stored[group].mean(axis=0) for group in groups]), np.array([one.mean() for one in groups])
    )


def joined(parts: list[Sides]) -> Sides:
    """The sides of several seeds, each of which has the same share."""
    shares = np.concatenate([part.shares for part in parts])
    return Sides(np.concatenate([part.centres for part in parts]), shares / shares.sum())


def take_turns(similarities: NDArray[np.floating], shares: NDArray[np.float64]) -> NDArray[np.intp]:
    """The columns, best first, with each side (a row) taking its share of every beginning."""
    ranks = np.argsort(np.argsort(-similarities, axis=1, kind="stable"), axis=1)
    turns = np.where(similarities == similarities.max(axis=0), (ranks + 0.5) / shares[:, None], np.inf)
    return np.argsort(turns.min(axis=0), kind="stable")
