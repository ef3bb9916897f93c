"""Playlists that follow a clock: workouts, and mixes of a set length."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from timbrel.operations.arguments import track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.seeds import resolve_seeds
from timbrel.operations.similar import query_for
from timbrel.operations.supply import is_by_taste, split_query, track_supply
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.playlist_columns import Floats, PlaylistColumns
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import names_energy, near_misses
from timbrel_recommender.parsing.workout import parse_workout
from timbrel_recommender.playlist import shortlist
from timbrel_recommender.playlist import workout as choosing
from timbrel_recommender.playlist.fit import fit
from timbrel_recommender.playlist.request import PlaylistRequest
from timbrel_recommender.playlist.shortlist import TrackSupply
from timbrel_recommender.playlist.workout import CADENCE_TOLERANCE, Cadences, WorkoutPool
from timbrel_recommender.similar.search import SimilarityQuery

_SET_BY_A_WORKOUT = ("n", "duration", "ramp", "bpm", "mix")
# The misfit of a song grows by this with the logarithm of its place in the order of the taste.
_PER_PLACE = 3.5
# Crossfades and the silence between songs take about this share from a mix.
_OVERLAP = 0.08
_ATTEMPTS = 3


def workout(context: Context, query: Mapping[str, Any], progress: Progress) -> list[Track]:
    """`query` holds the arguments of `Library.playlist`."""
    if query.get("for_mix"):
        return _mixed_workout(context, query, progress)
    return _whole_song_workout(context, query)


def timed(context: Context, query: Mapping[str, Any], tracks: list[Track]) -> list[Track]:
    """The tracks that `workout` chose for this query, with their times and tempos."""
    steps = parse_workout(query["workout"])
    if not query.get("for_mix"):
        return choosing.played_whole(steps, _cadences(query), tracks)
    from timbrel.operations.render import mix_songs
    from timbrel_recommender.mix.workout_plan import InOrder, plan_workout

    songs = [song for song in mix_songs(context, tracks, no_progress) if song.has_beat]
    return [piece.track for piece in plan_workout(steps, InOrder(songs))] if songs else tracks


def _cadences(query: Mapping[str, Any]) -> Cadences:
    return Cadences(bool(query.get("half_double")))


def _by_fit(
    supply: TrackSupply, request: PlaylistRequest, similarity: SimilarityQuery | None
) -> tuple[PlaylistColumns, Floats]:
    """Songs with a tempo, and the misfit of each."""
    found = shortlist.candidates(supply, request, similarity)
    found = found[np.isfinite(found.bpm)]
    score = fit(found, supply.filters, by_tempo=True) + supply.random.gumbel(size=len(found))
    if similarity and len(found):
        score += shortlist.likeness(supply, request, similarity, found)
    return found, score.max(initial=-np.inf) - score


def _by_taste(
    supply: TrackSupply, request: PlaylistRequest, query: Mapping[str, Any], usable: Callable[..., Any]
) -> tuple[PlaylistColumns, Floats]:
    """As `_by_fit`, by the listening history."""
    from timbrel.operations.mixes import discover_share
    from timbrel_recommender.history import for_me
    from timbrel_recommender.history.mixes import NO_HISTORY

    found = for_me.candidates(supply, request, usable)
    rows = for_me.queue(found, discover_share(query))
    if len(rows) and not found.taste.from_history:
        warn(f"{NO_HISTORY}, so the workout takes any of your music. See `timbrel help history`.")
    return found.pool[rows], _PER_PLACE * np.log1p(np.arange(len(rows)))


def _pool(context: Context, query: Mapping[str, Any], tolerance: float) -> tuple[WorkoutPool, list[Track]]:
    """The best songs for the steps, and the track of each."""
    workout = parse_workout(query["workout"])
    rivals = [
        "-n" if name == "n" else f"--{name.replace('_', '-')}"
        for name in _SET_BY_A_WORKOUT
        if query.get(name)
    ]
    request, options = split_query({**query, "n": None, "activity": None, "duration": workout[-1].end})
    if rivals or request.orders != {"flow"}:
        raise InvalidValueError(
            f"--workout chooses songs by its own steps. Leave out {[*rivals, '--order'][0]}."
        )
    filters, cadences = context.filters(options), _cadences(query)
    context.require_music()
    seeds = resolve_seeds(context, track_list(query.get("like")))
    with track_supply(context, filters, request, seeds, query.get("random_seed")) as supply:
        if is_by_taste(query):
            found, misfit = _by_taste(
                supply, request, query, lambda songs: cadences.in_reach(songs.bpm, workout, tolerance)
            )
        else:
            found, misfit = _by_fit(
                supply, request, query_for(context, supply.space, seeds) if seeds else None
            )
        pool = WorkoutPool(workout, found, misfit, cadences, not names_energy(options))
        pool = pool.shortened(supply, tolerance)
        tracks = [entry.track for entry in select.entries_by_id(supply.db, pool.songs.id)]
    if not tracks:
        for note in [*near_misses(context.catalog, filters), "No track with a tempo passes the filters."]:
            warn(note)
    return pool, tracks


def _whole_song_workout(context: Context, query: Mapping[str, Any]) -> list[Track]:
    pool, tracks = _pool(context, query, CADENCE_TOLERANCE)
    rows = choosing.whole_songs(pool) if tracks else []
    for note in choosing.missed_steps(pool, rows) if tracks else ():
        warn(note)
    return timed(context, query, [tracks[row] for row in rows])


def _mixed_workout(context: Context, query: Mapping[str, Any], progress: Progress) -> list[Track]:
    from timbrel.operations.render import mix_songs
    from timbrel_recommender.mix.workout_plan import plan_workout
    from timbrel_recommender.mix.workout_songs import CHOSEN_STRETCH, BestSongs

    pool, tracks = _pool(context, query, CHOSEN_STRETCH)
    if not tracks:
        return []
    songs = BestSongs(pool, tracks, lambda wanted: mix_songs(context, wanted, progress))
    pieces = plan_workout(pool.workout, songs)
    for note in songs.calm_steps(pieces):
        warn(note)
    return [piece.track for piece in pieces]


def enough_for_a_mix(
    context: Context, duration: Any, lasting: Callable[[float], list[Track]], progress: Progress
) -> list[Track]:
    """Tracks that still last `duration` once they overlap. `lasting` makes a playlist of so many seconds."""
    from timbrel.operations.render import MixShape, mix_songs
    from timbrel_recommender.mix.playlist_plan import plan_playlist

    seconds = MixShape.parse(None, duration, False).seconds or 0
    asked = seconds / (1 - _OVERLAP)
    for _ in range(_ATTEMPTS):
        tracks = lasting(asked)
        if not (songs := mix_songs(context, tracks, progress)):
            return []
        pieces = plan_playlist(songs, seconds)
        if pieces[-1].end >= seconds - 1 or sum(track.duration for track in tracks) < asked * (
            1 - _OVERLAP / 2
        ):
            break
        asked *= (1 + _OVERLAP / 2) * seconds / pieces[-1].end
    return [piece.song.track for piece in pieces]
