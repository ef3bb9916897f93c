"""Bringing saved playlists up to date with the library, and renewing them on their schedule."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from timbrel.operations.context import Context, warn
from timbrel.operations.playlist_files import grid_source
from timbrel.operations.saved_mixes import is_mix, renew_mixes
from timbrel.operations.saved_rows import (
    current_query,
    destination_of,
    ids_of,
    present_tracks,
    saved_row,
    saved_rows,
    with_times,
)
from timbrel.operations.seeds import resolve_seeds
from timbrel_indexer.errors import InvalidValueError, TimbrelError, UnknownTrackError
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.playlist.renewal import is_due, new_since
from timbrel_recommender.playlist.request import with_ramp_range
from timbrel_recommender.tracks import stand_ins


def renew_due(context: Context) -> None:
    """The daemon calls this often. Failures are raised as one error, which it logs only once."""
    due = list(filter(is_due, saved_rows(context)))
    if due and not context.offline_folders() and (problems := _refresh_each(context, due, renew=False)):
        raise TimbrelError(" ".join(problems))


def refresh_saved(context: Context, name: str | None = None, renew: bool = False) -> None:
    rows = saved_rows(context) if name is None else [saved_row(context, name)]
    if rows and (offline := context.offline_folders()):
        warn(f"Saved playlists stay as they are while {printable(offline[0].path)} is offline.")
    elif name is not None:
        _refresh_or_renew(context, rows[0], renew=renew)
    else:
        for problem in _refresh_each(context, rows, renew=renew):
            warn(problem)


def _refresh_each(context: Context, rows: list[PlaylistRow], *, renew: bool) -> list[str]:
    """Returns what went wrong. One playlist's failure does not stop the others."""
    problems = []
    for row in rows:
        try:
            _refresh_or_renew(context, row, renew=renew)
        except TimbrelError as error:
            problems.append(f"The saved playlist '{row.name}' was not refreshed. {error}")
    return problems


def _refresh_or_renew(context: Context, row: PlaylistRow, *, renew: bool) -> None:
    if not (is_mix(row) and is_due(row)):
        _refresh(context, row, renew=renew or is_due(row))
    elif row in saved_rows(context):
        renew_mixes(context, row)


def _refresh(context: Context, row: PlaylistRow, *, renew: bool) -> None:
    with context.catalog.read() as db:
        last_track_id = playlist_columns.last_track_id(db)
    if row.query is None:
        # The row keeps the ids of missing files, so that they get their places back if they return.
        tracks = present_tracks(context, row)
    else:
        tracks = _run_query(context, row, renew=renew)
        renewed_at = int(time.time()) if renew and row.renew else row.renewed_at
        if (ids_of(tracks), renewed_at) != (row.track_ids, row.renewed_at):
            with context.catalog.write() as db:
                if saved.load(db, row.name) != [row]:
                    return  # someone saved or removed it meanwhile
                saved.put(
                    db,
                    replace(
                        row, track_ids=ids_of(tracks), last_track_id=last_track_id, renewed_at=renewed_at
                    ),
                )
    if destination := destination_of(row):
        destination.write(tracks, row.name, context.catalog, grid_source(context, destination.grids))


def _run_query(context: Context, row: PlaylistRow, *, renew: bool) -> list[Track]:
    from timbrel.operations.playlist import follows_a_clock, playlist
    from timbrel.operations.similar import query_for
    from timbrel.operations.supply import arranged, is_by_taste, split_query, track_supply
    from timbrel_recommender.playlist import build

    query = current_query(context, row)
    if renew:
        return playlist(context, query | {"random_seed": time.time_ns()}, new_since=new_since(row))
    if follows_a_clock(query):
        # One track's length moves all that follow, so it stays whole or is chosen afresh.
        kept = _still_passing(context, row, context.recommendable(Filters()))
        if kept and len(kept) == len(row.track_ids):
            return with_times(context, query, kept)
        return playlist(context, query)
    request, options = split_query(query)
    like = query.get("like", [])
    filters = parse_filters(context.catalog, with_ramp_range(options, request))
    if is_by_taste(query):
        return _topped_up(context, row, query, context.recommendable(filters))
    seeds = []
    for seed in like:
        with suppress(UnknownTrackError):
            seeds += resolve_seeds(context, [seed])
    if like and not seeds:
        raise UnknownTrackError("The track that it was to be like is gone. Save it again with another.")
    with track_supply(context, filters, request, seeds, row.last_track_id) as supply:
        similarity = query_for(context, supply.space, seeds) if seeds else None
        previous = stand_ins.in_saved_playlist(supply.db, row.name, row.track_ids)
        draft = build.rebuild(supply, request, similarity, previous, row.last_track_id)
    with arranged(context, supply, draft, request) as (_, result):
        return result.tracks


def _still_passing(context: Context, row: PlaylistRow, filters: Filters) -> list[Track]:
    present = present_tracks(context, row)
    with context.catalog.read() as db:
        passing = select.columns(db, replace(filters, track_ids=id_array(ids_of(present))), "id")["id"]
    return [track for track in present if track.id in passing]


def _topped_up(context: Context, row: PlaylistRow, query: dict[str, Any], filters: Filters) -> list[Track]:
    """A playlist by taste does not change as it is played. Only entries that no longer pass are replaced."""
    from timbrel.operations.playlist import playlist

    kept = _still_passing(context, row, filters)
    if kept and len(kept) == len(row.track_ids):
        return kept
    fresh, kept_ids = [], set(ids_of(kept))
    with suppress(InvalidValueError):  # its side of the taste is gone
        fresh = [track for track in playlist(context, query) if track.id not in kept_ids]
    return (kept + fresh)[: len(row.track_ids) or None]
