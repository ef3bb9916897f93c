"""The stored rows of saved playlists, and what they stand for today."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from timbrel.operations.context import Context
from timbrel_indexer.errors import InvalidValueError, TimbrelError
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.playlist.saved import Destination, arguments, check_name
from timbrel_recommender.tracks import stand_ins


def ids_of(tracks: Iterable[Track]) -> tuple[int, ...]:
    return tuple(track.id for track in tracks if track.id is not None)


def destination_of(row: PlaylistRow) -> Destination | None:
    return None if row.destination is None else Destination.from_json(row.destination)


def saved_rows(context: Context) -> list[PlaylistRow]:
    if not context.catalog.exists:
        return []
    with context.catalog.read() as db:
        return saved.load(db)


def saved_row(context: Context, name: str) -> PlaylistRow:
    name = check_name(name)
    if context.catalog.exists:
        with context.catalog.read() as db:
            if found := saved.load(db, name):
                return found[0]
    suggestion = did_you_mean(name, (row.name for row in saved_rows(context)))
    raise TimbrelError(
        f"No playlist is saved as '{name}'.{suggestion} `timbrel saved` lists them.", code="unknown_playlist"
    )


def present_tracks(context: Context, row: PlaylistRow) -> list[Track]:
    with context.catalog.read() as db:
        ids = stand_ins.in_saved_playlist(db, row.name, row.track_ids)
        return [entry.track for entry in select.entries_by_id(db, ids)]


def with_times(context: Context, query: dict[str, Any] | None, tracks: list[Track]) -> list[Track]:
    """A row keeps only ids, so a workout's `starts_at` and `matched_bpm` are worked out again."""
    if not query or query.get("workout") is None:
        return tracks
    from timbrel.operations.workout import timed

    return timed(context, query, tracks)


def current_query(context: Context, row: PlaylistRow) -> dict[str, Any]:
    options = arguments(json.loads(row.query or "{}"))
    for name in options.keys() & saved.ID_ARGUMENTS:
        ids, sets = saved.ids_and_sets(options[name])
        with context.catalog.read() as db:
            options[name] = [*stand_ins.in_saved_playlist(db, row.name, ids), *sets]
    return options


def check_file_is_free(context: Context, name: str, file: Path) -> None:
    with context.catalog.read() as db:
        others = set(saved.load(db)) - set(saved.load(db, name))
    for other in others:
        if (theirs := destination_of(other)) and theirs.file.resolve() == file.resolve():
            raise InvalidValueError(
                f"The saved playlist '{other.name}' already writes {printable(theirs.file)}. "
                "Choose another file, or drop that one with `timbrel saved remove`."
            )
