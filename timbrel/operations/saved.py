"""Playlists that are kept under a name, and follow the library."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel.operations.arguments import PathName, TrackRef, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.playlist_files import grid_source, indexed_tracks
from timbrel.operations.seeds import lasting_name, resolve_seeds
from timbrel_indexer.errors import InvalidValueError, TimbrelError, UnknownTrackError
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.tables import links
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import GridOptions
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import PLAYER_FORMATS
from timbrel_recommender.history.mixes import Mix, mix_name
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.renewal import SCHEDULES, is_due, new_since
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
    renew: str | None = None,
    grids: GridOptions | None = None,
) -> SavedPlaylist:
    name, renew = check_name(name), None if renew is None else values.choice("--renew", renew, SCHEDULES)
    destination = None if file is None else Destination.of(file, format, style, grids)
    context.require_music()
    if destination:
        _check_file_is_free(context, name, destination.file)
    with context.catalog.read() as db:
        _check_revision(db, name, if_revision)
        last_track_id = playlist_columns.last_track_id(db)
    if tracks is None:
        from timbrel.operations.playlist import playlist

        stored = _storable(context, query, destination)
        seeded = arguments(stored) | {"random_seed": query.get("random_seed")}
        chosen = playlist(context, seeded, new_since=new_since() if renew else None)
    elif renew or storable(query, None):
        raise InvalidValueError("Save either tracks or a query, not both.")
    else:
        stored, chosen = None, indexed_tracks(context, track_list(tracks))
    if destination:
        destination.write(chosen, name, context.catalog, grid_source(context, destination.grids))
    text = None if stored is None else json.dumps(stored)
    row = PlaylistRow(name, text, destination.to_json() if destination else None, _ids(chosen), last_track_id)
    row = replace(row, renew=renew, renewed_at=int(time.time()) if renew else None)
    with context.catalog.write() as db:
        _check_revision(db, name, if_revision)
        saved.remove(db, name)
        saved.put(db, row)
    return _as_saved_playlist(context, row, chosen)


def todays_mixes(context: Context, query: dict[str, Any], save: bool, folder: PathName | None) -> list[Mix]:
    """Saved mixes take the place of earlier ones, of which there may have been more."""
    from timbrel.operations.mixes import mixes

    if not save:
        if folder is not None:
            raise InvalidValueError("--folder keeps files of saved mixes, so it needs --save.")
        return mixes(context, query)
    stored = storable(query | {"random_seed": None, "whole_files": folder is not None}, None)
    made = mixes(context, arguments(stored) | {"random_seed": query.get("random_seed")})
    earlier, rows = _rows(context), []
    with context.catalog.read() as db:
        last_track_id = playlist_columns.last_track_id(db)
    for number, mix in enumerate(made, 1):
        if any(fold(row.name) == fold(mix.name) and not _is_mix(row) for row in earlier):
            raise InvalidValueError(
                f"You have a playlist called '{mix.name}'. Save it under another name first."
            )
        place = (
            None if folder is None else Destination.of(Path(folder, f"{mix.name}.m3u8"), None, PathStyle())
        )
        if place:
            _check_file_is_free(context, mix.name, place.file)
        text, ids = json.dumps(stored | {"mix": number}), _ids(mix.tracks)
        rows.append(
            PlaylistRow(
                mix.name,
                text,
                place.to_json() if place else None,
                ids,
                last_track_id,
                "daily",
                int(time.time()),
            )
        )
    for row, mix in zip(rows, made, strict=True):
        if place := _destination(row):
            place.write(mix.tracks, mix.name, context.catalog)
    if rows:
        with context.catalog.write() as db:
            for old in filter(_is_mix, earlier):
                saved.remove(db, old.name)
                if old.name not in (row.name for row in rows):
                    links.stop_keeping(db, old.name)
            for row in rows:
                saved.put(db, row)
    return made


def _is_mix(row: PlaylistRow) -> bool:
    number = json.loads(row.query or "{}").get("mix")
    return row.renew == "daily" and number is not None and row.name == mix_name(number)


def _renew_mixes(context: Context, row: PlaylistRow) -> None:
    """All of them, with the options of this one, since the taste may have gained or lost a side."""
    query = {name: value for name, value in _current_query(context, row).items() if name != "mix"}
    place = _destination(row)
    todays_mixes(context, query, True, place.file.parent if place else None)


def saved_playlists(context: Context) -> list[SavedPlaylist]:
    return [_as_saved_playlist(context, row) for row in _rows(context)]


def saved_playlist(context: Context, name: str) -> SavedPlaylist:
    return _as_saved_playlist(context, _row(context, name))


def remove_saved(context: Context, name: str) -> None:
    row = _row(context, name)
    with context.catalog.write() as db:
        saved.remove(db, row.name)
        links.stop_keeping(db, row.name)


def renew_due(context: Context) -> None:
    if any(map(is_due, _rows(context))):
        refresh_saved(context)


def refresh_saved(context: Context, name: str | None = None, renew: bool = False) -> None:
    records = _rows(context) if name is None else [_row(context, name)]
    if records and (offline := context.offline_folders()):
        warn(f"Saved playlists stay as they are while {printable(offline[0].path)} is offline.")
        return
    for row in records:
        try:
            if not (_is_mix(row) and is_due(row)):
                _refresh(context, row, renew=renew or is_due(row))
            elif row in _rows(context):
                _renew_mixes(context, row)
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
        renewed_at = int(time.time()) if renew and row.renew else row.renewed_at
        if (_ids(tracks), renewed_at) != (row.track_ids, row.renewed_at):
            with context.catalog.write() as db:
                if saved.load(db, row.name) != [row]:
                    return  # someone saved or removed it meanwhile
                saved.put(
                    db,
                    replace(row, track_ids=_ids(tracks), last_track_id=last_track_id, renewed_at=renewed_at),
                )
    if destination := _destination(row):
        destination.write(tracks, row.name, context.catalog, grid_source(context, destination.grids))


def _run_query(context: Context, row: PlaylistRow, *, renew: bool) -> list[Track]:
    from timbrel.operations.playlist import follows_a_clock, is_by_taste, playlist
    from timbrel.operations.similar import query_for
    from timbrel.operations.supply import arranged, split_query, track_supply
    from timbrel_recommender.playlist import build

    query = _current_query(context, row)
    if renew:
        return playlist(context, query | {"random_seed": time.time_ns()}, new_since=new_since(row))
    if follows_a_clock(query):
        # One track's length moves all that follow, so it stays whole or is chosen afresh.
        present = _present_tracks(context, row)
        return present if present and len(present) == len(row.track_ids) else playlist(context, query)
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


def _topped_up(context: Context, row: PlaylistRow, query: dict[str, Any], filters: Filters) -> list[Track]:
    """A playlist by taste does not change as it is played. Only entries that no longer pass are replaced."""
    from timbrel.operations.playlist import playlist

    present = _present_tracks(context, row)
    with context.catalog.read() as db:
        passing = select.columns(db, replace(filters, track_ids=id_array(_ids(present))), "id")["id"]
    kept = [track for track in present if track.id in passing]
    if kept and len(kept) == len(row.track_ids):
        return kept
    fresh = []
    with suppress(InvalidValueError):  # its side of the taste is gone
        fresh = [track for track in playlist(context, query) if track.id not in passing]
    return (kept + fresh)[: len(row.track_ids) or None]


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
        renew=row.renew,
    )
