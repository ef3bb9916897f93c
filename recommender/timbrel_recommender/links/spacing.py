"""Keeping one artist's songs apart in a list that is ranked by distance."""

from bisect import insort
from collections import deque
from collections.abc import Sequence
from typing import TypeVar

from timbrel_indexer.text import fold
from timbrel_indexer.types.track import Track
from timbrel_recommender.playlist.ordering.artist_spacing import REACH

Ranked = TypeVar("Ranked", bound=Track)


def spaced(ranked: Sequence[Ranked], count: int) -> list[Ranked]:
    """`count` of the tracks, best first, with others between two by one artist.

    Tracks that come too soon are left out. If too few remain, they are put back as early as they fit.
    """
    artists = [tuple(map(fold, track.artists)) for track in ranked]
    last_place: dict[str, int] = {}
    chosen: list[int] = []

    def wait(row: int) -> int:
        return max([0, *(last_place.get(name, -REACH) + REACH - len(chosen) for name in artists[row])])

    def take(row: int) -> None:
        last_place.update(dict.fromkeys(artists[row], len(chosen)))
        chosen.append(row)

    for row in range(len(ranked)):
        if not wait(row):
            take(row)
    if len(chosen) < min(count, len(ranked)):
        last_place.clear()
        chosen.clear()
        queues: dict[tuple[str, ...], deque[int]] = {}
        for row, names in enumerate(artists):
            queues.setdefault(names, deque()).append(row)
        # Only the best track that is left of each artist can be next.
        heads = [queue.popleft() for queue in queues.values()]
        while heads and len(chosen) < count:
            fitting = next((row for row in heads if not wait(row)), None)
            take(row := min(heads, key=wait) if fitting is None else fitting)
            heads.remove(row)
            if queue := queues[artists[row]]:
                insort(heads, queue.popleft())
    return [ranked[row] for row in chosen[:count]]
