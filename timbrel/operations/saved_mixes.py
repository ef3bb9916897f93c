"""Today's mixes, kept as saved playlists."""

import json
import time
from pathlib import Path
from typing import Any

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context
from timbrel.operations.saved_rows import (
    check_file_is_free,
    current_query,
    destination_of,
    ids_of,
    saved_rows,
)
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.store.tables import links
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import fold
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.history.mixes import Mix, mix_name
from timbrel_recommender.playlist.saved import Destination, arguments, storable


def todays_mixes(context: Context, query: dict[str, Any], save: bool, folder: PathName | None) -> list[Mix]:
    """Saved mixes take the place of earlier ones, of which there may have been more."""
    from timbrel.operations.mixes import mixes

    if not save:
        if folder is not None:
            raise InvalidValueError("--folder keeps files of saved mixes, so it needs --save.")
        return mixes(context, query)
    stored = storable(query | {"random_seed": None, "whole_files": folder is not None}, None)
    made = mixes(context, arguments(stored) | {"random_seed": query.get("random_seed")})
    earlier, rows = saved_rows(context), []
    with context.catalog.read() as db:
        last_track_id = playlist_columns.last_track_id(db)
    for number, mix in enumerate(made, 1):
        if any(fold(row.name) == fold(mix.name) and not is_mix(row) for row in earlier):
            raise InvalidValueError(
                f"You have a playlist called '{mix.name}'. Save it under another name first."
            )
        place = (
            None if folder is None else Destination.of(Path(folder, f"{mix.name}.m3u8"), None, PathStyle())
        )
        if place:
            check_file_is_free(context, mix.name, place.file)
        text, ids = json.dumps(stored | {"mix": number}), ids_of(mix.tracks)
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
        if place := destination_of(row):
            place.write(mix.tracks, mix.name, context.catalog)
    if rows:
        with context.catalog.write() as db:
            for old in filter(is_mix, earlier):
                saved.remove(db, old.name)
                if old.name not in (row.name for row in rows):
                    links.stop_keeping(db, old.name)
            for row in rows:
                saved.put(db, row)
                if row.name not in (old.name for old in earlier):
                    links.keep_beside(db, row.name, mix_name(1))
    return made


def is_mix(row: PlaylistRow) -> bool:
    number = json.loads(row.query or "{}").get("mix")
    return row.renew == "daily" and number is not None and row.name == mix_name(number)


def renew_mixes(context: Context, row: PlaylistRow) -> None:
    """All of them, with the options of this one, since the taste may have gained or lost a side."""
    query = {name: value for name, value in current_query(context, row).items() if name != "mix"}
    place = destination_of(row)
    todays_mixes(context, query, True, place.file.parent if place else None)
