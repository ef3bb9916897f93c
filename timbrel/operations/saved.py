"""Playlists that are kept under a name, and follow the library."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel.operations.arguments import PathName, TrackRef, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.playlist_files import indexed_tracks
from timbrel.operations.seeds import lasting_name, resolve_seeds
from timbrel_indexer.errors import InvalidValueError, TimbrelError, UnknownTrackError
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.tables import links
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import PLAYER_FORMATS
from timbrel_recommender.playlist.request import with_ramp_range
from timbrel_recommender.playlist.saved import Destination, SavedPlaylist, arguments, check_name, storable
from timbrel_recommender.tracks import stand_ins


def _ids(tracks: Iterable[Track]) -> tuple[int, ...]:
    return tuple(track.id for track in tracks if track.id is not None)


def _destination(row: PlaylistRow) -> Destination | None:
    return None if row.destination is None else Destination.from_json(row.destination)


def save_playlist(
    context: Context,
    name: str,
    tracks: Iterable[TrackRef] | None,
    file: PathName | None,
    format: str | None,
    style: PathStyle,
    query: dict[str, Any],
    if_revision: str | None = None,
) -> SavedPlaylist:
    name = check_name(name)
    destination = None if file is None else Destination.of(file, format, style)
    context.require_music()
    if destination:
        _check_file_is_free(context, name, destination.file)
    with context.catalog.read() as db:
        _check_revision(db, name, if_revision)
        last_track_id = playlist_columns.last_track_id(db)
    if tracks is None:
        from timbrel.operations.playlist import playlist

        stored = _storable(context, query, destination)
        chosen = playlist(context, arguments(stored) | {"random_seed": query.get("random_seed")})
    elif storable(query, None):
        raise InvalidValueError("Save either tracks or a query, not both.")
    else:
        stored, chosen = None, indexed_tracks(context, track_list(tracks))
    if destination:
        destination.write(chosen, name, context.catalog)
    text = None if stored is None else json.dumps(stored)
    row = PlaylistRow(name, text, destination.to_json() if destination else None, _ids(chosen), last_track_id)
    with context.catalog.write() as db:
        _check_revision(db, name, if_revision)
        saved.remove(db, name)
        saved.put(db, row)
    return _as_saved_playlist(context, row, chosen)


def saved_playlists(context: Context) -> list[SavedPlaylist]:
    return [_as_saved_playlist(context, row) for row in _rows(context)]


def saved_playlist(context: Context, name: str) -> SavedPlaylist:
    return _as_saved_playlist(context, _row(context, name))


def remove_saved(context: Context, name: str) -> None:
    row = _row(context, name)
    with context.catalog.write() as db:
        saved.remove(db, row.name)
        links.stop_keeping(db, row.name)


def refresh_saved(context: Context, name: str | None = None, renew: bool = False) -> None:
    records = _rows(context) if name is None else [_row(context, name)]
    if records and (offline := context.offline_folders()):
        warn(f"Saved playlists stay as they are while {printable(offline[0].path)} is offline.")
        return
    for row in records:
        try:
            _refresh(context, row, renew=renew)
        except TimbrelError as error:
            if name is not None:
                raise
            warn(f"The saved playlist '{row.name}' was not refreshed. {error}")


def _refresh(context: Context, row: PlaylistRow, *, renew: bool) -> None:
    with context.catalog.read() as db:
        last_track_id = playlist_columns.last_track_id(db)
    if row.query is None:
        # The row keeps the ids of missing files, so that they get their places back if they return.
        tracks = _present_tracks(context, row)
    else:
        tracks = _run_query(context, row, renew=renew)
        if _ids(tracks) != row.track_ids:
            with context.catalog.write() as db:
                if saved.load(db, row.name) != [row]:
                    return  # someone saved or removed it meanwhile
                saved.put(db, replace(row, track_ids=_ids(tracks), last_track_id=last_track_id))
    if destination := _destination(row):
        destination.write(tracks, row.name, context.catalog)


def _run_query(context: Context, row: PlaylistRow, *, renew: bool) -> list[Track]:
    from timbrel.operations.playlist import arranged, playlist, split_query, track_supply
    from timbrel.operations.similar import query_for
    from timbrel_recommender.playlist import build

    query = _current_query(context, row)
    if renew:
        return playlist(context, query)
    request, options = split_query(query)
    like = query.get("like", [])
    filters = parse_filters(context.catalog, with_ramp_range(options, request))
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


def _current_query(context: Context, row: PlaylistRow) -> dict[str, Any]:
    options = arguments(json.loads(row.query or "{}"))
    for name in options.keys() & saved.ID_ARGUMENTS:
        ids, sets = saved.ids_and_sets(options[name])
        with context.catalog.read() as db:
            options[name] = [*stand_ins.in_saved_playlist(db, row.name, ids), *sets]
    return options


def _storable(context: Context, query: dict[str, Any], destination: Destination | None) -> dict[str, Any]:
    like = [(seed, lasting_name(seed)) for seed in track_list(query.get("like"))]
    tracks = indexed_tracks(context, [seed for seed, name in like if name is None])
    fixed: dict[str, Any] = {
        "like": (*_ids(tracks), *(name for _, name in like if name)),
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


def _check_file_is_free(context: Context, name: str, file: Path) -> None:
    with context.catalog.read() as db:
        others = set(saved.load(db)) - set(saved.load(db, name))
    for other in others:
        if (theirs := _destination(other)) and theirs.file.resolve() == file.resolve():
            raise InvalidValueError(
                f"The saved playlist '{other.name}' already writes {printable(theirs.file)}. "
                "Choose another file, or drop that one with `timbrel saved remove`."
            )


def _rows(context: Context) -> list[PlaylistRow]:
    if not context.catalog.exists:
        return []
    with context.catalog.read() as db:
        return saved.load(db)


def _row(context: Context, name: str) -> PlaylistRow:
    name = check_name(name)
    if context.catalog.exists:
        with context.catalog.read() as db:
            if found := saved.load(db, name):
                return found[0]
    suggestion = did_you_mean(name, (row.name for row in _rows(context)))
    raise TimbrelError(
        f"No playlist is saved as '{name}'.{suggestion} `timbrel saved` lists them.", code="unknown_playlist"
    )


def _present_tracks(context: Context, row: PlaylistRow) -> list[Track]:
    with context.catalog.read() as db:
        ids = stand_ins.in_saved_playlist(db, row.name, row.track_ids)
        return [entry.track for entry in select.entries_by_id(db, ids)]


def _as_saved_playlist(
    context: Context, row: PlaylistRow, tracks: list[Track] | None = None
) -> SavedPlaylist:
    destination = _destination(row)
    return SavedPlaylist(
        name=row.name,
        query=None if row.query is None else _current_query(context, row),
        file=destination.file if destination else None,
        format=destination.format if destination else None,
        tracks=tuple(_present_tracks(context, row) if tracks is None else tracks),
        revision=row.revision,
    )
