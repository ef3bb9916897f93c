"""Playlists and journeys."""

from collections.abc import Mapping
from typing import Any

from timbrel.operations.arguments import TrackRef, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.seeds import resolve_seeds
from timbrel.operations.similar import query_for, seeds_of
from timbrel.operations.supply import arranged, is_by_taste, notes_on_missing, split_query, track_supply
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.tables import arrivals
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist import build
from timbrel_recommender.playlist.journey import journey as build_journey
from timbrel_recommender.playlist.request import parse_request, with_ramp_range


def follows_a_clock(query: Mapping[str, Any]) -> bool:
    return query.get("workout") is not None or bool(query.get("for_mix") and query.get("duration"))


def playlist(
    context: Context,
    query: Mapping[str, Any],
    *,
    new_since: float | None = None,
    progress: Progress = no_progress,
) -> list[Track]:
    """`query` holds the arguments of `Library.playlist`, which is also how a saved playlist keeps them.

    Tracks that were added after `new_since` are favoured.
    """
    if is_by_taste(query) and query.get("like"):
        raise InvalidValueError("--for-me and --like both choose the sound. Give one of them.")
    if follows_a_clock(query):
        from timbrel.operations.workout import enough_for_a_mix, workout

        if query.get("workout") is not None:
            return workout(context, query, progress)
        return enough_for_a_mix(
            context,
            query["duration"],
            lambda seconds: playlist(
                context, {**query, "duration": seconds, "for_mix": False}, new_since=new_since
            ),
            progress,
        )
    if is_by_taste(query):
        from timbrel.operations.mixes import for_me

        return for_me(context, query)
    request, filters = split_query(query)
    like = track_list(query.get("like"))
    with context.opened_once(like, filters):
        wanted = context.recommendable(context.filters(with_ramp_range(filters, request)))
        context.require_music()
        seeds = resolve_seeds(context, like)
        with track_supply(context, wanted, request, seeds, query.get("random_seed")) as supply:
            similarity = query_for(context, supply.space, seeds) if seeds else None
            new = () if new_since is None else arrivals.recordings_since(supply.db, new_since)
            draft = build.build(supply, request, similarity, new)
            notes = build.seeds_outside(supply, wanted, similarity.seeds) if similarity else []
    with arranged(context, supply, draft, request) as (supply, result):
        notes += result.notes + notes_on_missing(context, supply, wanted, request, filters, result.tracks)
    for note in notes:
        warn(note)
    return result.tracks


def journey(
    context: Context,
    start: TrackRef,
    end: TrackRef,
    n: int,
    random_seed: int | None,
    whole_files: bool,
    filters: FilterOptions,
) -> list[Track]:
    request = parse_request(n=values.count("-n", n, least=2), whole_files=whole_files)
    wanted = context.recommendable(context.filters(filters))
    context.require_music()
    seeds = context.resolve_all([start, end])
    with track_supply(context, wanted, request, seeds, random_seed) as supply:
        ends = build.distinct(seeds_of(context, supply.space, seeds))
        if len(ends) < 2:
            raise InvalidValueError("Both ends are one recording. For tracks like it, use `playlist --like`.")
        draft = build_journey(supply, ends[0], ends[1], int(n))
        notes = build.seeds_outside(supply, wanted, ends)
    with arranged(context, supply, draft, request) as (supply, result):
        notes += notes_on_missing(context, supply, wanted, request, filters, result.tracks)
    for note in notes:
        warn(note)
    return result.tracks
