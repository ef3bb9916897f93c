"""The steps that all kinds of playlist share: the tracks to choose from, their order, and notes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from timbrel.operations.context import Context
from timbrel.operations.seeds import AnySeed
from timbrel.operations.similar import space_for
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.build import Draft, PlaylistResult, finish, requirements_of
from timbrel_recommender.playlist.request import PlaylistRequest, parse_request, songs_only
from timbrel_recommender.playlist.shortlist import TrackSupply

_REQUEST_ARGUMENTS = ("n", "duration", "order", "ramp", "whole_files")


def is_by_taste(query: Mapping[str, Any]) -> bool:
    return bool(query.get("for_me")) or query.get("discover") is not None or query.get("mix") is not None


def split_query(query: Mapping[str, Any]) -> tuple[PlaylistRequest, dict[str, Any]]:
    """The request and the filter options among the arguments of `Library.playlist`."""
    request = parse_request(**{name: query[name] for name in _REQUEST_ARGUMENTS if name in query})
    not_filters = (
        *_REQUEST_ARGUMENTS,
        "like",
        "random_seed",
        "for_me",
        "discover",
        "mix",
        "workout",
        "for_mix",
    )
    return request, {name: value for name, value in query.items() if name not in not_filters}


@contextmanager
def arranged(
    context: Context, supply: TrackSupply, draft: Draft | PlaylistResult, request: PlaylistRequest
) -> Iterator[tuple[TrackSupply, PlaylistResult]]:
    """Puts the draft in order while writers can use the catalog, then reads it again."""
    sequence = draft.arrange() if isinstance(draft, Draft) else []
    with context.catalog.read() as db:
        supply = replace(supply, db=db)
        yield supply, finish(supply, draft, sequence, request) if isinstance(draft, Draft) else draft


@contextmanager
def track_supply(
    context: Context,
    filters: Filters,
    request: PlaylistRequest,
    seeds: Sequence[AnySeed],
    random_seed: int | None,
) -> Iterator[TrackSupply]:
    if random_seed is not None and not isinstance(random_seed, int | np.integer):
        raise values.invalid("--random-seed", random_seed, "must be a whole number.")
    random = np.random.default_rng(None if random_seed is None else int(random_seed) % (1 << 64))
    with context.catalog.read() as db:
        songs = songs_only(context.recommendable(filters))
        yield TrackSupply(db, space_for(context, seeds), songs, requirements_of(request), random)


def notes_on_missing(
    context: Context,
    supply: TrackSupply,
    filters: Filters,
    request: PlaylistRequest,
    options: Mapping[str, Any],
    tracks: list[Track],
) -> list[str]:
    notes = []
    if request.whole_files and (entries := playlist_columns.cue_entries(supply.db, supply.filters)):
        notes.append(
            f"Left out the cue entries that fit ({entries:,}): this format would play their whole album. "
            "--copy-to and --mpd can play them."
        )
    got = len(tracks), sum(track.duration for track in tracks)
    if request.length.is_reached(*got, nearly=True) or (request.open_ended and tracks):
        return notes
    from timbrel_recommender.playlist import shortage

    tempo_option = "--bpm" if options.get("bpm") else "--ramp" if request.ramp else "--activity"
    explanation = shortage.explain(supply, filters, request, tempo_option, got)
    return [*notes, *near_misses(context.catalog, filters), explanation]
