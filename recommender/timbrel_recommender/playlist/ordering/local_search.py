"""The same tracks in a better order, by local search within a window that slides along them."""

from functools import lru_cache

import numpy as np

from timbrel_indexer.store.query.playlist_columns import Floats, Integers
from timbrel_recommender.playlist.ordering import artist_spacing
from timbrel_recommender.playlist.ordering.orders import Order

_WINDOW, _STRIDE = 40, 30
_MOST_SWEEPS = 5
_LEAST_GAIN = 1e-6


@lru_cache(maxsize=8)
def _moves(size: int, first: int, after: int) -> Integers:
    """For each place from `first` up to `after`, permutations that reverse from it, move it or swap it."""
    free, place = np.arange(first, after), np.arange(size)
    one, other = free[:, None, None], free[None, :, None]
    low, high = np.minimum(one, other), np.maximum(one, other)
    between = (place >= low) & (place <= high)
    reversed_ = np.where(between, low + high - place, place)
    moved = np.where(place == other, one, np.where(between, place + np.sign(other - one), place))
    swapped = np.where(place == one, other, np.where(place == other, one, place))
    return np.concatenate([reversed_, moved, swapped], axis=1)


def _polish_window(order: Order, sequence: list[int], first: int, after: int) -> None:
    # The tracks on either side of the window do not move, but they count in the cost.
    start, end = max(first - artist_spacing.REACH, 0), min(after + artist_spacing.REACH, len(sequence))
    rows = np.array(sequence[start:end])
    between = order.transitions(rows, rows)
    artists = order.tracks.pool.artists[rows]
    shared = artist_spacing.share_artist(artists[:, None], artists[None])
    repeats = shared.sum() > len(rows)

    def costs(permutations: Integers) -> Floats:
        total = np.zeros(len(permutations)) + order.timing(sequence, start, rows[permutations])
        if between is not None:
            total += between.ravel()[permutations[:, :-1] * len(rows) + permutations[:, 1:]].sum(axis=1)
        return total + artist_spacing.clashes_of_orders(shared, permutations) if repeats else total

    current = np.arange(len(rows))
    lowest = costs(current[None])[0]
    for _ in range(_MOST_SWEEPS if lowest else 0):
        before = lowest
        for moves in _moves(len(rows), first - start, after - start):
            permutations = current[moves]
            tried = costs(permutations)
            if tried.min() < lowest - _LEAST_GAIN:
                current, lowest = permutations[tried.argmin()], tried.min()
        if lowest == before:
            break
    sequence[start:end] = rows[current].tolist()


def _polished(order: Order, sequence: list[int]) -> list[int]:
    sequence, last = list(sequence), len(sequence) - order.closing
    for first in range(order.opening, last - 1, _STRIDE):
        _polish_window(order, sequence, first, min(first + _WINDOW, last))
        if first + _WINDOW >= last:
            break
    return sequence


def polish(order: Order, sequence: list[int]) -> list[int]:
    if not order.rearranges or len(sequence) < 2:
        return sequence
    best = _polished(order, sequence)
    artists = order.tracks.pool.artists[best]
    if not artist_spacing.clashes(artists) or order.closing:
        return best
    # Single moves cannot undo a pile of one artist at the end, so also start from an even spread.
    evenly = [best[position] for position in artist_spacing.spread(artists, order.opening)]
    if artist_spacing.clashes(order.tracks.pool.artists[evenly]) >= artist_spacing.clashes(artists):
        return best
    return min(best, _polished(order, evenly), key=order.cost)
