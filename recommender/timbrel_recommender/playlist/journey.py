"""A playlist that moves from one track to another in even steps of sound, tempo and energy."""

from functools import partial

import numpy as np

from timbrel_indexer.store.query.playlist_columns import Floats, Integers
from timbrel_recommender.playlist import shortlist
from timbrel_recommender.playlist.build import Draft
from timbrel_recommender.playlist.ordering.orders import Flow
from timbrel_recommender.playlist.ordering.sequence import compose
from timbrel_recommender.playlist.request import PlaylistLength
from timbrel_recommender.playlist.shortlist import Shortlist, TrackSupply
from timbrel_recommender.similar.search import Seed

_MOST_WAYPOINTS, _FEWEST_NEIGHBOURS = 8, 150
# The weights of being ahead or behind, of a detour in sound, and of missing the expected tempo and energy.
_PROGRESS, _DETOUR, _TEMPO, _ENERGY = 4.0, 1.0, 1.0, 1.0
_RANDOMNESS = 0.2


class _Journey(Flow):
    """The shortlist's first two rows are its ends."""

    def __init__(self, tracks: Shortlist, count: int) -> None:
        super().__init__(tracks, opening=1, closing=1)
        self._last = min(count, len(tracks)) - 1
        from_start, from_end = 1 - tracks.directions[:2] @ tracks.directions.T
        # 0 at the start and 1 at the end, along the straight line between their vectors.
        self._progress = 0.5 + (from_start - from_end) / (2 * max(float(from_start[1]), 1e-3))
        self._detour = _DETOUR * (from_start + from_end) / 2

    def _costs(self, rows: Integers, positions: Integers | int) -> Floats:
        share = np.asarray(positions) / self._last
        costs = _PROGRESS * np.abs(self._progress[rows] - share) + self._detour[rows]
        for weight, values in ((_TEMPO, self.tracks.log_tempo), (_ENERGY, self.tracks.pool.energy)):
            if np.isfinite(values[:2]).all():
                off_course = np.abs(values[rows] - (values[0] + share * (values[1] - values[0])))
                costs += weight * np.nan_to_num(off_course, nan=0.5)
        return costs

    def timing(self, sequence: list[int], start: int, stretches: Integers) -> Floats:
        return self._costs(stretches, start + np.arange(stretches.shape[-1])).sum(axis=-1)

    def placement(self, sequence: list[int], position: int | None) -> tuple[int, Floats]:
        place = len(sequence) - 1 if position is None else position
        return place, self._costs(np.arange(len(self.tracks)), place)


def journey(supply: TrackSupply, start: Seed, end: Seed, count: int) -> Draft:
    """`count` includes both ends."""
    shares = np.linspace(0, 1, min(count, _MOST_WAYPOINTS) + 2, dtype=np.float32)[1:-1]
    waypoints = [(1 - share) * start.vector + share * end.vector for share in shares]
    found = supply.near(waypoints, max(_FEWEST_NEIGHBOURS, 2 * count)).one_per_recording()
    found = found[~np.isin(found.recording, list(start.recordings | end.recordings))]
    shortlist.check_size(count, found)
    found = supply.best_copies(found)
    stored = np.vstack([start.vector, end.vector, supply.space.vectors(found.sound_id)])
    misfit = _RANDOMNESS * supply.random.exponential(size=len(found))
    tracks = shortlist.assemble(supply, supply.rows_of([start, end]), found, misfit, stored)
    order = _Journey(tracks, count)
    return Draft(order, partial(compose, order, PlaylistLength(tracks=count)), [start, end])
