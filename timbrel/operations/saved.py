"""Saving, listing and removing the playlists that are kept under a name."""

import json
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel.operations.arguments import PathName, TrackRef, track_list
from timbrel.operations.context import Context
from timbrel.operations.playlist_files import grid_source, indexed_tracks
from timbrel.operations.saved_rows import (
    check_file_is_free,
    current_query,
    destination_of,
    ids_of,
    present_tracks,
    saved_row,
    saved_rows,
    with_times,
)
from timbrel.operations.seeds import lasting_name
from timbrel_indexer.errors import InvalidValueError, TimbrelError
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.store.tables import links
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import GridOptions
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import PLAYER_FORMATS
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.renewal import SCHEDULES, new_since
from timbrel_recommender.playlist.saved import Destination, SavedPlaylist, arguments, check_name, storable


def save_playlist(
    context: Context,
    name: str,
    tracks: Iterable[TrackRef] | None,
    file: PathName | None,
    format: str | None,
    style: PathStyle,
    query: dict[str, Any],
    if_revision: str | None = None,
    renew: str | None = None,
    grids: GridOptions | None = None,
) -> SavedPlaylist:
    name, renew = check_name(name), None if renew is None else values.choice("--renew", renew, SCHEDULES)
    destination = None if file is None else Destination.of(file, format, style, grids)
    context.require_music()
    if destination:
        check_file_is_free(context, name, destination.file)
    with context.catalog.read() as db:
        _check_revision(db, name, if_revision)
        last_track_id = playlist_columns.last_track_id(db)
    if tracks is None:
        from timbrel.operations.playlist import playlist

        stored = _storable(context, query, destination)
        seeded = arguments(stored) | {"random_seed": query.get("random_seed")}
        chosen = playlist(context, seeded, new_since=new_since() if renew else None)
    elif renew:
        raise InvalidValueError("Only a query can be renewed. Save one in place of the tracks.")
    elif storable(query, None):
        raise InvalidValueError("Save either tracks or a query, not both.")
    else:
        stored, chosen = None, indexed_tracks(context, track_list(tracks))
    if destination:
        destination.write(chosen, name, context.catalog, grid_source(context, destination.grids))
    text = None if stored is None else json.dumps(stored)
    row = PlaylistRow(
        name, text, destination.to_json() if destination else None, ids_of(chosen), last_track_id
    )
    row = replace(row, renew=renew, renewed_at=int(time.time()) if renew else None)
    with context.catalog.write() as db:
        _check_revision(db, name, if_revision)
        saved.remove(db, name)
        saved.put(db, row)
    return _as_saved_playlist(context, row, chosen)


def saved_playlists(context: Context) -> list[SavedPlaylist]:
    return [_as_saved_playlist(context, row) for row in saved_rows(context)]


def saved_playlist(context: Context, name: str) -> SavedPlaylist:
    return _as_saved_playlist(context, saved_row(context, name))


def remove_saved(context: Context, name: str) -> None:
    row = saved_row(context, name)
    with context.catalog.write() as db:
        saved.remove(db, row.name)
        links.stop_keeping(db, row.name)


def _storable(context: Context, query: dict[str, Any], destination: Destination | None) -> dict[str, Any]:
    like = [(seed, lasting_name(seed)) for seed in track_list(query.get("like"))]
    tracks = indexed_tracks(context, [seed for seed, name in like if name is None])
    fixed: dict[str, Any] = {
        "like": (*ids_of(tracks), *(name for _, name in like if name)),
        "random_seed": None,
    }
    if destination and destination.format in PLAYER_FORMATS:
        fixed["whole_files"] = True
    return storable(query | fixed, destination.file if destination else None)


def _check_revision(db: Connection, name: str, expected: str | None) -> None:
    revision = next((row.revision for row in saved.load(db, name)), "")
    if expected is not None and revision != expected:
        problem = "has changed since it was read" if expected else "exists already"
        raise TimbrelError(
            f"The saved playlist '{name}' {problem}. Read it again, or choose another name.",
            code="playlist_changed",
        )


def _as_saved_playlist(
    context: Context, row: PlaylistRow, tracks: list[Track] | None = None
) -> SavedPlaylist:
    destination = destination_of(row)
    query = None if row.query is None else current_query(context, row)
    return SavedPlaylist(
        name=row.name,
        query=query,
        file=destination.file if destination else None,
        format=destination.format if destination else None,
        tracks=tuple(with_times(context, query, present_tracks(context, row)) if tracks is None else tracks),
        revision=row.revision,
        renew=row.renew,
    )
