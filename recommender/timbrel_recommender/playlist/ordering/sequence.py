"""Choosing tracks from the shortlist and putting them in order."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from timbrel_recommender.playlist.ordering import artist_spacing
from timbrel_recommender.playlist.ordering.duration import fill, inserted, miss
from timbrel_recommender.playlist.ordering.local_search import polish
from timbrel_recommender.playlist.ordering.orders import Harmonic, HarmonicByEnergy, Order
from timbrel_recommender.playlist.request import DURATION_TOLERANCE, PlaylistLength

# The search for a harmonic mix tries this many next tracks at each step, and stops after so many dead ends.
_BRANCHES = 4
_DEAD_ENDS_PER_START, _DEAD_ENDS = 20, 400
# A beam search extends this many sequences in all, spread over the playlist's places.
_BEAM_EFFORT, _WIDEST_BEAM, _BEAM_BRANCHES = 1_500, 100, 12


def _is_full(order: Order, sequence: list[int], length: PlaylistLength) -> bool:
    return len(sequence) == len(order.tracks) or length.is_reached(
        len(sequence), order.tracks.seconds(sequence)
    )


def _extend_greedily(order: Order, sequence: list[int], length: PlaylistLength) -> list[int]:
    while not _is_full(order, sequence, length):
        sequence = inserted(order, sequence, None, order.next_track_cost(sequence))
    return sequence


def _next_tracks(order: Order, sequence: list[int], length: PlaylistLength, below: float) -> list[int]:
    """The tracks that may come next, cheapest first: they cost less than `below`, and end in time."""
    tracks, costs = order.tracks, order.insertions(sequence)[1]
    room = (length.seconds or np.inf) * (1 + DURATION_TOLERANCE) - tracks.seconds(sequence)
    rows = np.flatnonzero((costs < below) & (tracks.pool.seconds <= room))
    return rows[np.argsort(costs[rows])].tolist()


def _chains(
    order: Order, start: list[int], length: PlaylistLength, below: float, dead_ends: int
) -> Iterator[list[int]]:
    """Depth first, the sequences from `start` that are full or cannot go on."""
    waiting = [start]
    while waiting and dead_ends:
        sequence = waiting.pop()
        rows = [] if _is_full(order, sequence, length) else _next_tracks(order, sequence, length, below)
        waiting += ([*sequence, row] for row in reversed(rows[:_BRANCHES]))
        if not rows:
            dead_ends -= 1
            yield sequence


def _harmonic_chain(order: Harmonic, given: list[int], length: PlaylistLength) -> list[int]:
    """The longest run without a break that a bounded search finds. A greedy search soon meets a dead end."""
    starts = [given] if given else [[row] for row in _next_tracks(order, [], length, np.inf)]
    longest = given
    # The first pass allows no artist to repeat too soon, and only the last allows doubtful keys.
    for below in (artist_spacing.CLASH_COSTS[-2], order.doubt_cost, order.break_cost):
        patience = _DEAD_ENDS if given else _DEAD_ENDS_PER_START
        chains = (chain for start in starts for chain in _chains(order, start, length, below, patience))
        for chain in islice(chains, _DEAD_ENDS):
            if _is_full(order, chain, length):
                return chain
            longest = max(longest, chain, key=len)
    return longest


def _beam_search(order: Order, given: list[int], length: PlaylistLength) -> list[int]:
    """The cheapest of many sequences that grow side by side. No two of them end in the same track."""
    places = length.expected_tracks(float(order.tracks.pool.seconds.mean()))
    width = min(max(_BEAM_EFFORT // places, 1), _WIDEST_BEAM)
    beam = [(0.0, given)]
    while not (full := [sequence for _, sequence in beam if _is_full(order, sequence, length)]):
        by_last_track: dict[int, tuple[float, list[int]]] = {}
        for cost, sequence in beam:
            costs = cost + order.insertions(sequence)[1]
            for row in np.argsort(costs)[: _BEAM_BRANCHES if sequence else width].tolist():
                if costs[row] < by_last_track.get(row, (np.inf,))[0]:
                    by_last_track[row] = costs[row], [*sequence, row]
        beam = sorted(by_last_track.values())[:width]
    return full[0]


def _replace_poor_tracks(order: Order, sequence: list[int], length: PlaylistLength) -> list[int]:
    """Replace each track for which there is a better one, now that both neighbours are known."""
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
        # A replacement that goes elsewhere leaves a gap, which may bring one artist's tracks together.
        if order.rearranges or order.cost(changed) < order.cost(sequence):
            sequence = changed
    return sequence


def compose(order: Order, length: PlaylistLength) -> list[int]:
    """A new playlist, around the shortlist's given tracks."""
    given = list(range(order.tracks.given))
    sequence = given if order.rearranges else given[: order.opening]
    while len(sequence) < len(given):
        sequence = inserted(
            order, sequence, None, np.where(np.arange(len(order.tracks)) < len(given), 0, np.inf)
        )
    if isinstance(order, Harmonic):
        chain = _extend_greedily(order, _harmonic_chain(order, sequence, length), length)
        if isinstance(order, HarmonicByEnergy) and order.setbacks(chain):
            # Among few tracks, the first unbroken chain wanders in energy.
            chain = min(chain, _beam_search(order, sequence, length), key=order.cost)
        sequence = chain
    sequence = polish(order, _extend_greedily(order, sequence, length))
    if length.seconds is not None and sequence:
        sequence = fill(order, sequence, length.seconds)
    return polish(order, _replace_poor_tracks(order, sequence, length))


def refill(order: Order, length: PlaylistLength, kept: list[int], gaps: Sequence[int]) -> list[int]:
    """The `kept` tracks in their order, with others at the positions of `gaps` and after them."""
    sequence = kept
    for position in gaps:
        if not _is_full(order, sequence, length):
            sequence = inserted(order, sequence, min(max(position, order.opening), len(sequence)))
    sequence = _extend_greedily(order, sequence, length)
    return sequence if length.seconds is None or not sequence else fill(order, sequence, length.seconds)
