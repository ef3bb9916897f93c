"""The few hundred tracks that a playlist is chosen from, however large the library is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.features import vectors
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.store.query.playlist_columns import Floats, Integers, PlaylistColumns, TrackRequirements
from timbrel_indexer.types.confidence import DOUBTFUL_BELOW
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.playlist.fit import fit, matching_tempos
from timbrel_recommender.playlist.request import MOST_TRACKS, PlaylistRequest
from timbrel_recommender.similar.search import Seed, SimilarityQuery, Vectors, VectorSpace
from timbrel_recommender.similar.sides import take_turns
from timbrel_recommender.tracks import best_copy

_FEWEST, _FEWEST_FOR_HARMONY = 800, 1_600
_PER_PLACE, _MOST_SPARE = 8, 3_000
# The best of this many tracks, drawn at random, fit as well as the best of a million.
_SAMPLE = 20_000
_NEIGHBOURS_PER_ROW = 4
# The difference in similarity that counts as 1 in `fit`.
_SIMILARITY_UNIT = 0.012
_HEAD_START, _AHEAD_PER_PLACE, _SHARE_OF_AN_ARTIST = 30.0, 1.2, 0.2
_RAMP_BAND = np.log(1.02)


@dataclass(frozen=True)
class Shortlist:
    """The first `given` rows are seeds or entries to keep, which stay whatever they cost."""

    pool: PlaylistColumns
    given: int
    # How much lower than the best each track scored, including this run's random noise.
    misfit: Floats
    # See `matching_tempos`.
    tempos: Floats
    # Unit vectors of the tracks' sound. They are all zero if the order does not use them.
    directions: Vectors

    def __len__(self) -> int:
        return len(self.pool)

    @cached_property
    def log_tempo(self) -> Floats:
        """The logarithm of the tempo at which the filters accepted each track."""
        return np.log(self.tempos[np.arange(len(self)), np.isfinite(self.tempos).argmax(axis=1)])

    def seconds(self, rows: Sequence[int]) -> float:
        return float(self.pool.seconds[list(rows)].sum())


@dataclass(frozen=True)
class TrackSupply:
    """The tracks that a playlist may use. It is valid within one read of the catalog."""

    db: Connection
    space: VectorSpace
    filters: Filters
    needs: TrackRequirements
    random: np.random.Generator

    def among(self, track_ids: Integers) -> PlaylistColumns:
        if self.filters.track_ids is not None:
            track_ids = np.intersect1d(track_ids, self.filters.track_ids)
        return playlist_columns.load(self.db, replace(self.filters, track_ids=track_ids), self.needs)

    def best_copies(self, tracks: PlaylistColumns) -> PlaylistColumns:
        """Each of `tracks` replaced by the best of its copies that passes."""
        ranked = best_copy.ranked(self.db, tracks.recording)
        best_first = [entry.track.id or 0 for entries in ranked.values() for entry in entries]
        if not best_first:
            return tracks
        passing = self.among(np.array(best_first, np.int64))
        rows = {track_id: row for row, track_id in enumerate(passing.id.tolist(), len(tracks))}
        chosen = [
            next((rows[entry.track.id] for entry in ranked.get(recording, ()) if entry.track.id in rows), row)
            for row, recording in enumerate(tracks.recording.tolist())
        ]
        return (tracks + passing)[chosen]

    def sample(self, rows: int) -> PlaylistColumns:
        """All the tracks that pass, or at least `rows` of them."""
        last = playlist_columns.last_track_id(self.db)
        one_in = 1 if self.filters.track_ids is not None else max(last // _SAMPLE, 1)
        while one_in > 1:
            runs = playlist_columns.sample_of_recordings(self.db, one_in, self.random)
            if (
                len(found := playlist_columns.load(self.db, self.filters, self.needs, recordings=runs))
                >= rows
            ):
                return found
            one_in = one_in * len(found) // (2 * rows)
        return playlist_columns.load(self.db, self.filters, self.needs)

    def near(self, points: Sequence[Vectors], rows: int) -> PlaylistColumns:
        """The `rows` tracks that pass and are nearest to each point."""
        passing = playlist_columns.sound_ids(self.db, self.filters, self.needs)
        if len(passing) > rows:
            found = [self.space.nearest(point, "all", rows, passing) for point in points]
            passing = np.unique(np.concatenate(found))
        return playlist_columns.load(self.db, replace(self.filters, sound_ids=passing), self.needs)

    def rows_of(self, seeds: Sequence[Seed]) -> PlaylistColumns:
        recordings = [min(seed.recordings, default=-1) for seed in seeds]
        return playlist_columns.of_tracks(self.db, [seed.track for seed in seeds], recordings)


def size_for(request: PlaylistRequest, mean_seconds: float) -> int:
    places = min(request.length.expected_tracks(mean_seconds), MOST_TRACKS + 1)
    fewest = _FEWEST_FOR_HARMONY if "harmonic" in request.orders else _FEWEST
    return max(fewest, min(places * _PER_PLACE, places + _MOST_SPARE))


def check_size(places: int, found: PlaylistColumns) -> None:
    if min(places, len(found)) > MOST_TRACKS:
        raise InvalidValueError(
            f"A playlist holds at most {MOST_TRACKS:,} tracks. Ask for fewer, or use `timbrel list -o FILE`."
        )


def candidates(
    supply: TrackSupply, request: PlaylistRequest, query: SimilarityQuery | None
) -> PlaylistColumns:
    """Tracks that pass, one for each recording: enough to choose a shortlist from."""
    rows = size_for(request, mean_seconds=60) * _NEIGHBOURS_PER_ROW
    if query is None:
        return supply.sample(rows).one_per_recording()
    found = supply.near(list(query.sides.centres), rows + len(query.excluded)).one_per_recording()
    return found[~np.isin(found.recording, list(query.excluded))]


def likeness(
    supply: TrackSupply, request: PlaylistRequest, query: SimilarityQuery, found: PlaylistColumns
) -> Floats:
    """How similar each track is to the query, in the units of `fit`.

    An order that takes small steps would stay on one side of a set of tracks. Barely more tracks than there
    are places therefore get a head start, chosen by the sides in turn.
    """
    by_side = query.similarities(supply.space.vectors(found.sound_id)).astype(float) / _SIMILARITY_UNIT
    score = by_side.max(axis=0)
    if query.sets and len(found):
        places = request.length.expected_tracks(float(found.seconds.mean()))
        chance = fit(found, supply.filters) + supply.random.gumbel(size=len(found))
        in_turn = take_turns(by_side + chance, query.sides.shares)
        in_turn = in_turn[rank_in_group(found.artist[in_turn]) < places * _SHARE_OF_AN_ARTIST]
        score[in_turn[: round(places * _AHEAD_PER_PLACE)]] = score.max() + _HEAD_START
    return score


def best_rows(
    supply: TrackSupply, request: PlaylistRequest, found: PlaylistColumns, bonus: Floats
) -> tuple[PlaylistColumns, Floats]:
    """The best-scoring tracks, best first, and their misfits. `bonus` is added to the scores."""
    mean_seconds = float(found.seconds.mean()) if len(found) else 1.0
    check_size(request.length.expected_tracks(mean_seconds), found)
    score = fit(found, supply.filters) + bonus + supply.random.gumbel(size=len(found))
    ranked = np.argsort(-score)
    if "harmonic" in request.orders:
        ranked = ranked[np.argsort(found.key_trust[ranked] < DOUBTFUL_BELOW, kind="stable")]
    if request.ramp:
        ranked = ranked[np.argsort(_rank_in_band(found.bpm[ranked]), kind="stable")]
    best = ranked[: size_for(request, mean_seconds)]
    return supply.best_copies(found[best]), score.max(initial=-np.inf) - score[best]


def _rank_in_band(bpm: Floats) -> NDArray[np.intp]:
    """Each track's rank among those of about its tempo. A ramp needs tracks of every tempo."""
    return rank_in_group((np.log(bpm) / _RAMP_BAND).astype(int))


def rank_in_group(groups: NDArray[np.integer]) -> NDArray[np.intp]:
    """For each item, how many before it are of its group."""
    by_group = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), np.intp)
    ranks[by_group] = np.arange(len(groups)) - np.searchsorted(groups[by_group], groups[by_group])
    return ranks


def assemble(
    supply: TrackSupply, given: PlaylistColumns, others: PlaylistColumns, misfit: Floats, stored: Vectors
) -> Shortlist:
    """`stored` has a vector for each of `given`, then for each of `others`."""
    rows = given + others
    directions = np.delete(stored, vectors.HANDICAP, axis=1)
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)
    misfit = np.append(np.zeros(len(given)), misfit)
    return Shortlist(rows, len(given), misfit, matching_tempos(rows, supply.filters), directions)
