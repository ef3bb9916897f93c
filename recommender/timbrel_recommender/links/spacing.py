"""Keeping one artist's songs apart in a list that is ranked by distance."""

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
    artists = [[fold(name) for name in track.artists] for track in ranked]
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
        left = list(range(len(ranked)))
        while left and len(chosen) < count:
            row = next((row for row in left if not wait(row)), -1)
            take(row := row if row >= 0 else min(left, key=wait))
            left.remove(row)
    return [ranked[row] for row in chosen[:count]]
