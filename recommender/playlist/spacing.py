"""Keeping one artist's tracks apart. Artists are the numbers of `Pool.artist`."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from indexer.store.pool import Floats, Integers

# The cost of one artist 1, 2, 3 and 4 places apart, where a step between strangers costs about 1.
CLASH_COSTS = (160.0, 80.0, 40.0, 2.0)
REACH = len(CLASH_COSTS)
_NOBODY = np.iinfo(np.int64).min


def clashes(artists: NDArray[np.integer]) -> Floats:
    """The cost of each sequence along the last axis."""
    costs = [
        cost * (artists[..., lag:] == artists[..., :-lag]).sum(axis=-1)
        for lag, cost in enumerate(CLASH_COSTS, 1)
    ]
    return np.sum(costs, axis=0)


def clashes_on_entering(sequence: Integers, newcomers: Integers, positions: Integers | int) -> Floats:
    """The cost that each newcomer has with its neighbours, if it is inserted at its position."""
    padding = np.full(REACH, _NOBODY)
    padded = np.concatenate([padding, sequence, padding])
    costs = np.zeros(len(newcomers))
    for lag, cost in enumerate(CLASH_COSTS, 1):
        costs += cost * (padded[positions + REACH - lag] == newcomers)
        costs += cost * (padded[positions + REACH + lag - 1] == newcomers)
    return costs


def spread(artists: Integers, pinned: int) -> list[int]:
    """Positions in an order that keeps artists as far apart as any can; the first `pinned` stay.

    Playing next the rested artist with the most tracks left is the classic optimal schedule.
    """
    counts = Counter(artists.tolist())
    most = max(counts.values())
    busiest = sum(count == most for count in counts.values())
    gap = min(max((len(artists) - busiest) // max(most - 1, 1), 2), REACH + 1)
    left = np.array([counts[artist] for artist in artists.tolist()], float)
    rested_at = np.zeros(len(artists))
    order: list[int] = []
    for place in range(len(artists)):
        priority = left - np.maximum(rested_at - place, 0) * len(artists)
        chosen = place if place < pinned else int(priority.argmax())
        order.append(chosen)
        same = artists == artists[chosen]
        left[same] -= 1
        left[chosen], rested_at[same] = -np.inf, place + gap
    return order
