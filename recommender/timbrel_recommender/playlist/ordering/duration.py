"""Making a playlist last as long as was asked: up to 2% longer, and shorter only if it must."""

from collections.abc import Iterator

import numpy as np

from timbrel_indexer.store.query.playlist_columns import Floats
from timbrel_recommender.playlist.ordering.orders import Order
from timbrel_recommender.playlist.request import DURATION_TOLERANCE

# Costs as in `orders`: more than repeating an artist too soon, and less than a break in a harmonic mix.
_A_LITTLE_SHORT, _TOO_LONG, _TOO_SHORT, _PER_SHARE_MISSED = 300.0, 600.0, 1_200.0, 300.0
_MOST_CHANGES = 6
_MOST_PLACES = 40
# Subset sums count time in steps of this share of the duration.
_TIME_STEP = 1 / 50_000


def miss(totals: Floats | float, seconds: float) -> Floats:
    """The cost of each total length."""
    excess = np.asarray(totals) / seconds - 1
    penalty = np.select(
        [excess < -DURATION_TOLERANCE, excess < 0, excess > DURATION_TOLERANCE],
        [_TOO_SHORT, _A_LITTLE_SHORT, _TOO_LONG],
    )
    return penalty + (penalty > 0) * _PER_SHARE_MISSED * np.tanh(np.abs(excess))


def inserted(
    order: Order, sequence: list[int], position: int | None, extra: Floats | float = 0.0
) -> list[int]:
    """The sequence plus the track that costs least at `position`. `extra` is added to the costs."""
    places, costs = order.insertions(sequence, position)
    row = int((costs + extra).argmin())
    return [*sequence[: places[row]], row, *sequence[places[row] :]]


def _changes(order: Order, sequence: list[int], seconds: float) -> Iterator[list[int]]:
    """The playlist with a track more, one fewer, or one replaced."""
    tracks = order.tracks
    if len(sequence) < len(tracks):
        yield inserted(order, sequence, None, miss(tracks.seconds(sequence) + tracks.pool.seconds, seconds))
    free = [position for position, row in enumerate(sequence) if row >= tracks.given]
    for position in free[:: -(1 + len(free) // _MOST_PLACES)]:
        rest = sequence[:position] + sequence[position + 1 :]
        if rest:
            yield rest
        yield inserted(order, rest, position, miss(tracks.seconds(rest) + tracks.pool.seconds, seconds))


def _by_subset_sum(order: Order, sequence: list[int], seconds: float) -> list[int]:
    """The fallback: the first tracks whose lengths add up to `seconds`, or exceed it least."""
    tracks = order.tracks
    given = [row for row in sequence if row < tracks.given]
    rows = list(dict.fromkeys(row for row in (*sequence, *range(len(tracks))) if row >= tracks.given))
    steps = (tracks.pool.seconds[rows] / (seconds * _TIME_STEP)).astype(int).tolist()
    least = max(round((seconds - tracks.seconds(given)) / (seconds * _TIME_STEP)), 0)
    # Lengths were rounded down, so leave room at the top.
    window = ((1 << int(0.9 * DURATION_TOLERANCE / _TIME_STEP)) - 1) << least
    within_reach = (1 << 2 * round(1 / _TIME_STEP)) - 1
    # Bit n of sums[k] tells whether some of the first k tracks last n steps.
    sums = [1]
    for length in steps:
        if sums[-1] & window:
            break
        sums.append((sums[-1] | sums[-1] << min(length, within_reach.bit_length())) & within_reach)
    if not (long_enough := sums[-1] >> least):
        return sequence
    total, chosen = least + (long_enough & -long_enough).bit_length() - 1, set(given)
    for count in range(len(sums) - 1, 0, -1):
        if not sums[count - 1] >> total & 1:
            chosen.add(rows[count - 1])
            total -= steps[count - 1]
    result = [row for row in sequence if row in chosen]
    only_those = np.where(np.isin(np.arange(len(tracks)), list(chosen)), 0, np.inf)
    while len(result) < len(chosen):
        result = inserted(order, result, None, only_those)
    return result


def fill(order: Order, sequence: list[int], seconds: float) -> list[int]:
    def missed(rows: list[int]) -> float:
        return float(miss(order.tracks.seconds(rows), seconds))

    def cost(rows: list[int]) -> float:
        return missed(rows) + order.cost(rows)

    for _ in range(_MOST_CHANGES):
        if not missed(sequence):
            return sequence
        nearer = [rows for rows in _changes(order, sequence, seconds) if missed(rows) < missed(sequence)]
        if (best := min([sequence, *nearer], key=cost)) is sequence:
            break
        sequence = best
    return min(sequence, _by_subset_sum(order, sequence, seconds), key=cost) if missed(sequence) else sequence
