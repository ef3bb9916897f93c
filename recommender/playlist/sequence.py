"""Choosing tracks from the shortlist and putting them in order."""

from collections.abc import Iterator, Sequence

import numpy as np

from recommender.playlist import spacing
from recommender.playlist.fill import fill, inserted, miss
from recommender.playlist.orders import BREAK, Harmonic, Order
from recommender.playlist.polish import polish
from recommender.playlist.request import Length

# The search for a harmonic chain tries this many turnings at each track, and gives up after so many steps.
_TURNINGS = 4
_STEPS_PER_START, _STEPS = 60, 1_500


def _is_full(order: Order, sequence: list[int], length: Length) -> bool:
    return len(sequence) == len(order.tracks) or length.is_reached(
        len(sequence), order.tracks.seconds(sequence)
    )


def _walk(order: Order, sequence: list[int], length: Length) -> list[int]:
    while not _is_full(order, sequence, length):
        sequence = inserted(order, sequence, None, order.pull(sequence))
    return sequence


def _cheapest(order: Order, sequence: list[int], below: float, count: int) -> list[int]:
    costs = order.insertions(sequence)[1]
    rows = np.flatnonzero(costs < below)
    return rows[np.argsort(costs[rows])[:count]].tolist()


def _chains(order: Order, start: list[int], below: float) -> Iterator[list[int]]:
    """Depth first, the sequences in which each further track costs less than `below`."""
    waiting = [start]
    while waiting:
        yield (sequence := waiting.pop())
        waiting += ([*sequence, row] for row in reversed(_cheapest(order, sequence, below, _TURNINGS)))


def _harmonic_chain(order: Order, given: list[int], length: Length) -> list[int]:
    """The longest run without a break that a bounded search finds. A greedy walk soon meets a dead end."""
    starts = [given] if given else [[row] for row in _cheapest(order, [], np.inf, len(order.tracks))]
    longest = given
    for below in (spacing.CLASH_COSTS[-2], BREAK):
        steps_left = _STEPS
        for start in starts:
            patience = _STEPS_PER_START if len(starts) > 1 else _STEPS
            deepest = 0
            for chain in _chains(order, start, below):
                if _is_full(order, chain, length):
                    return chain
                longest = max(longest, chain, key=len)
                if len(chain) <= deepest:
                    patience, steps_left = patience - 1, steps_left - 1
                deepest = max(deepest, len(chain))
                if not patience or not steps_left:
                    break
            if not steps_left:
                break
    return longest


def _mend(order: Order, sequence: list[int], length: Length) -> list[int]:
    """Replace each track that has a better stand-in, now that both its neighbours are known."""
    tracks = order.tracks
    for row in [row for row in sequence if row >= tracks.given and len(sequence) < len(tracks)]:
        position = sequence.index(row)
        rest = sequence[:position] + sequence[position + 1 :]
        missed = (
            0.0
            if length.seconds is None
            else miss(tracks.seconds(rest) + tracks.pool.seconds, length.seconds)
        )
        changed = inserted(order, rest, position, missed)
        # A stand-in that goes elsewhere leaves a hole, which may bring two others too close.
        if order.rearranges or order.cost(changed) < order.cost(sequence):
            sequence = changed
    return sequence


def compose(order: Order, length: Length) -> list[int]:
    """A new playlist, around the shortlist's given tracks."""
    given = list(range(order.tracks.given))
    sequence = given if order.rearranges else given[: order.opening]
    while len(sequence) < len(given):
        sequence = inserted(
            order, sequence, None, np.where(np.arange(len(order.tracks)) < len(given), 0, np.inf)
        )
    if isinstance(order, Harmonic):
        sequence = _harmonic_chain(order, sequence, length)
    sequence = polish(order, _walk(order, sequence, length))
    if length.seconds is not None and sequence:
        sequence = fill(order, sequence, length.seconds)
    return polish(order, _mend(order, sequence, length))


def replenish(order: Order, length: Length, kept: list[int], holes: Sequence[int]) -> list[int]:
    """The `kept` tracks in their order, with others at the positions of `holes` and after them."""
    sequence = kept
    for position in holes:
        if not _is_full(order, sequence, length):
            sequence = inserted(order, sequence, min(max(position, order.opening), len(sequence)))
    sequence = _walk(order, sequence, length)
    return sequence if length.seconds is None or not sequence else fill(order, sequence, length.seconds)
