"""Choosing tracks by the listener's taste. The playlist's usual orders then arrange them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.query.playlist_columns import Floats, PlaylistColumns
from timbrel_indexer.store.tables import arrivals, history
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.history.taste import (
    HALF_LIFE_SECONDS,
    Songs,
    Taste,
    TasteSpace,
    is_disliked,
    liking,
    taste_of,
    tour,
)
from timbrel_recommender.playlist import shortlist
from timbrel_recommender.playlist.build import Draft, PlaylistResult
from timbrel_recommender.playlist.fit import fit
from timbrel_recommender.playlist.ordering.orders import order_for
from timbrel_recommender.playlist.ordering.sequence import compose
from timbrel_recommender.playlist.request import PlaylistRequest, songs_only
from timbrel_recommender.playlist.shortlist import TrackSupply

Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Scores are in the units of `fit`. These differences in affinity count as 1.
_UNPLAYED_UNIT, _PLAYED_UNIT, _TOUR_UNIT = 0.025, 0.1, 0.3
_LIKING, _NEW_ARRIVAL, _REPEATED_ARTIST = 1.5, 2.5, 1.5
_NEW_SECONDS = 14 * 86_400
# The misfit of a track beyond the chosen ones. Only the duration, a ramp or harmony brings one in.
_SPARE = 60.0
_SPARE_FOR_A_DURATION = 40
_FEWEST_NEW = 8


@dataclass(frozen=True)
class Candidates:
    """One track for each recording that may be offered, with the side of the taste that it is nearest to."""

    taste: Taste
    pool: PlaylistColumns
    side: Rows
    score: Floats
    unplayed: Flags
    # It sounds like the examples of its side.
    fits: Flags
    # How many recordings pass the filters, but are mostly skipped.
    disliked: int


def _songs(supply: TrackSupply) -> Songs:
    """What can shape a taste: whatever the filters are, but nothing that is blocked or is no song."""
    allowed = songs_only(Filters(blocked=supply.filters.blocked))
    found = select.columns(supply.db, allowed, "id", "sound_id", "recording", "energy")
    is_music = np.isfinite(found.pop("energy"))
    songs = Songs(**found)[is_music]
    order = np.lexsort((songs.id, songs.recording))
    return songs[order[np.diff(songs.recording[order], prepend=-1) != 0]]


def candidates(
    supply: TrackSupply, request: PlaylistRequest, usable: Callable[[PlaylistColumns], Flags] | None = None
) -> Candidates:
    """`usable` narrows the tracks that pass the filters, before the best are taken."""
    listening = history.listening(supply.db, HALF_LIFE_SECONDS)
    songs = _songs(supply)
    pool = playlist_columns.load(supply.db, supply.filters, supply.needs).one_per_recording()
    pool = pool[usable(pool)] if usable else pool
    size = int(max(each.recording.max(initial=0) for each in (pool, songs, listening))) + 1
    liked, played = np.zeros(size), np.zeros(size, bool)
    liked[listening.recording], played[listening.recording] = liking(listening), listening.plays > 0
    disliked = is_disliked(liked[pool.recording])
    pool = pool[~disliked]
    space = TasteSpace.of(supply.space, songs)
    taste = taste_of(space, songs, liked[songs.recording])
    taste = taste or tour(space, Songs(pool.id, pool.sound_id, pool.recording))
    # By recording, so that a few more plays or tracks do not reshuffle the day's mixes.
    noise = np.random.default_rng(supply.random.integers(1 << 62)).gumbel(size=size)
    prior = noise + _LIKING * played * np.log(liked.clip(0) + 0.01)
    pool = pool[_shortlisted(supply, request, taste, pool, played[pool.recording], prior[pool.recording])]
    unplayed = ~played[pool.recording]
    if not len(pool):
        return Candidates(
            taste, pool, np.zeros(0, np.intp), np.zeros(0), unplayed, unplayed, int(disliked.sum())
        )

    unit = space.unit_vectors(pool.sound_id)
    affinities = np.array([side.affinity(unit) for side in taste.sides])
    side, affinity = affinities.argmax(axis=0), affinities.max(axis=0)
    fits = np.array([one.fits(unit) for one in taste.sides])[side, np.arange(len(pool))]
    if len(taste.disliked):
        nearest_liked = np.max([(unit @ one.examples.T).max(axis=1) for one in taste.sides], axis=0)
        affinity -= ((unit @ taste.disliked.T).max(axis=1) - nearest_liked).clip(0)
    is_new = np.isin(pool.recording, arrivals.recordings_since(supply.db, time.time() - _NEW_SECONDS))
    scale = np.where(unplayed, _UNPLAYED_UNIT, _PLAYED_UNIT) if taste.from_history else _TOUR_UNIT
    score = affinity / scale + prior[pool.recording] + fit(pool, supply.filters) + _NEW_ARRIVAL * is_new
    return Candidates(
        taste, pool, side, score, unplayed, fits | (not taste.from_history), int(disliked.sum())
    )


def _shortlisted(
    supply: TrackSupply,
    request: PlaylistRequest,
    taste: Taste,
    pool: PlaylistColumns,
    played: Flags,
    prior: Floats,
) -> Flags:
    """The favourites and the unplayed tracks near each side; for a tour, any tracks."""
    count = shortlist.size_for(request, mean_seconds=120)
    drawn = np.flatnonzero(played | (not taste.from_history))
    chosen = np.zeros(len(pool), bool)
    chosen[drawn[np.argsort(-prior[drawn])[: 4 * count]]] = True
    if not taste.from_history:
        return chosen
    if (~played).sum() <= 4 * count:
        return chosen | ~played
    near = [supply.space.nearest(side.centre, "all", count, pool.sound_id[~played]) for side in taste.sides]
    return chosen | np.isin(pool.sound_id, np.concatenate(near))


def _best_first(found: Candidates, wanted: Flags) -> Rows:
    """The sides take turns by their shares, after each has had one. Tracks that fit none come last."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(-found.score[rows], kind="stable")]
    repeats = shortlist.rank_in_group(found.pool.artist[rows])
    rows = rows[np.lexsort((_REPEATED_ARTIST * repeats - found.score[rows], ~found.fits[rows]))]
    shares = np.array([side.share for side in found.taste.sides])[found.side[rows]]
    ranks = shortlist.rank_in_group(found.side[rows])
    return rows[np.lexsort((np.where(ranks, (ranks + 0.5) / shares, -shares), ~found.fits[rows]))]


def queue(found: Candidates, discover: float, side: int | None = None, *, fill: bool = True) -> Rows:
    """Rows of which every beginning has the share `discover` of unplayed tracks, as far as they last.

    The queue of one `side` ends when its own tracks do, so that a mix is never padded with other music.
    Without `fill`, it also ends soon after its played tracks, since the farther unplayed ones fit less.
    """
    wanted = np.ones(len(found.pool), bool) if side is None else found.side == side
    if not found.taste.from_history:
        return _best_first(found, wanted)
    if side is not None:
        wanted &= (
            found.fits | found.unplayed | np.isin(found.pool.recording, found.taste.sides[side].recordings)
        )
    unplayed, played = (
        _best_first(found, wanted & found.unplayed),
        _best_first(found, wanted & ~found.unplayed),
    )
    if discover in (0, 1):
        rows = unplayed if discover else played
        return rows if side is None or not discover else rows[: max(found.fits[rows].sum(), 1)]
    if side is not None:
        enough = (
            len(unplayed) if fill else max(math.ceil(len(played) * discover / (1 - discover)), _FEWEST_NEW)
        )
        unplayed = unplayed[: max(min(found.fits[unplayed].sum(), enough), 1)]
    turns = np.append(
        (np.arange(len(unplayed)) + 0.5) / discover, (np.arange(len(played)) + 0.5) / (1 - discover)
    )
    return np.append(unplayed, played)[np.argsort(turns.round(6), kind="stable")]


def draft(
    supply: TrackSupply, request: PlaylistRequest, found: Candidates, rows: Rows
) -> Draft | PlaylistResult:
    """A playlist of the beginning of a `queue`."""
    if not len(rows):
        return PlaylistResult([], [])
    length, seconds = request.length, found.pool.seconds[rows]
    places = length.tracks or int(np.searchsorted(seconds.cumsum(), length.seconds or 0)) + 1
    shortlist.check_size(places, found.pool[rows])
    if request.ramp or "harmonic" in request.orders:
        rows = rows[: shortlist.size_for(request, float(seconds.mean()))]
    else:
        rows = rows[: places + _SPARE_FOR_A_DURATION * (length.seconds is not None)]
    tracks = supply.best_copies(found.pool[rows])
    beyond = np.arange(len(rows)) - places
    misfit = np.where(beyond < 0, 0.0, _SPARE + np.log1p(beyond.clip(0)))
    listed = shortlist.assemble(supply, tracks[:0], tracks, misfit, supply.space.vectors(tracks.sound_id))
    order = order_for(request, listed, seeded=False, refreshing=False)
    length = length if length.tracks is None else replace(length, tracks=min(length.tracks, len(rows)))
    return Draft(order, partial(compose, order, length), [])
