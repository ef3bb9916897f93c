"""Keeping one artist's tracks apart. A track's artists are a row of `PlaylistColumns.artists`."""

from collections import Counter
from functools import reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.query.playlist_columns import Floats, Integers

# The cost of the same artist 1, 2, 3 and 4 places apart. A step between unrelated tracks costs about 1.
CLASH_COSTS = (160.0, 80.0, 40.0, 2.0)
REACH = len(CLASH_COSTS)
_NO_ARTIST = np.iinfo(np.int64).min


def share_artist(first: Integers, second: Integers) -> NDArray[np.bool_]:
    """Whether rows of artists, along the last axis, have one in common."""
    pairs = product(range(first.shape[-1]), repeat=2)
    return reduce(np.logical_or, (first[..., one] == second[..., other] for one, other in pairs))


def clashes(artists: Integers) -> float:
    """The cost of a sequence."""
    return sum(
        cost * int(share_artist(artists[lag:], artists[:-lag]).sum())
        for lag, cost in enumerate(CLASH_COSTS, 1)
    )


def clashes_of_orders(shared: NDArray[np.bool_], orders: Integers) -> Floats:
    """The cost of each row of `orders`, which index a square table of `share_artist`."""
    flat, scaled = shared.ravel(), orders * len(shared)
    costs = [
        cost * flat[scaled[:, lag:] + orders[:, :-lag]].sum(axis=1) for lag, cost in enumerate(CLASH_COSTS, 1)
    ]
    return np.sum(costs, axis=0)


def clashes_on_entering(sequence: Integers, newcomers: Integers, positions: Integers | int) -> Floats:
    """The cost that each newcomer has with its neighbours, if it is inserted at its position."""
    padding = np.full((REACH, newcomers.shape[1]), _NO_ARTIST)
    padded = np.concatenate([padding, sequence, padding])
    costs = np.zeros(len(newcomers))
    for lag, cost in enumerate(CLASH_COSTS, 1):
        costs += cost * share_artist(padded[positions + REACH - lag], newcomers)
        costs += cost * share_artist(padded[positions + REACH + lag - 1], newcomers)
    return costs


def spread(artists: Integers, pinned: int) -> list[int]:
    """Positions in an order that keeps artists as far apart as any can; the first `pinned` stay.

    Of the artists who have waited long enough, the one with the most tracks left plays next.
    """
    counts = Counter(artist for row in artists.tolist() for artist in set(row))
    most = max(counts.values())
    busiest = sum(count == most for count in counts.values())
    gap = min(max((len(artists) - busiest) // max(most - 1, 1), 2), REACH + 1)
    left = np.array([max(counts[artist] for artist in row) for row in artists.tolist()], float)
    allowed_at = np.zeros(len(artists))
    order: list[int] = []
    for place in range(len(artists)):
        priority = left - np.maximum(allowed_at - place, 0) * len(artists)
        chosen = place if place < pinned else int(priority.argmax())
        order.append(chosen)
        same = share_artist(artists, artists[chosen])
        left[same] -= 1
        left[chosen], allowed_at[same] = -np.inf, place + gap
    return order
