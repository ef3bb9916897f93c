"""Recording, listing and clearing plays."""

import os
import threading
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from timbrel.operations.arguments import PathName, TrackRef, path_list
from timbrel.operations.context import Context
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import history as stored
from timbrel_indexer.store.tables import library_changes
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.history.plays import Play, is_skip, iso_time
from timbrel_recommender.history.timestamps import TimeReader
from timbrel_recommender.parsing import values
from timbrel_recommender.tracks.best_copy import best_among

if TYPE_CHECKING:
    from timbrel_recommender.history.importing import HistoryImport

_LONGEST_SOURCE = 100


def record_play(
    context: Context,
    track: TrackRef,
    skipped: bool,
    heard: float | None,
    played_at: datetime | str | float | None,
    source: str,
) -> Track:
    entry = context.entry(track)
    if heard is not None and not (isinstance(heard, int | float) and 0 <= heard < 1e8):
        raise values.invalid("heard", heard, "must be a number of seconds.")
    if not isinstance(source, str) or not 0 < len(source) <= _LONGEST_SOURCE or printable(source) != source:
        raise values.invalid("source", source, f"must be 1 to {_LONGEST_SOURCE} characters of plain text.")
    try:
        started = int(time.time() - (heard or 0)) if played_at is None else TimeReader().seconds(played_at)
    except ValueError as error:
        raise InvalidValueError(printable(f"played_at cannot be used: {error}.")) from None
    skipped = skipped or (heard is not None and is_skip(heard, entry.track.duration))
    with context.catalog.write() as db:
        stored.add_plays(db, [entry.sound_id], [started], [skipped], source)
        library_changes.note(db, sound_ids=[entry.sound_id])
    return context.entry(entry.track).track


def import_history(context: Context, file: PathName) -> "HistoryImport":
    from timbrel_recommender.history.importing import import_file

    [path] = path_list("The file", file)
    context.require_music()
    return import_file(context.catalog, Path(os.path.abspath(os.path.expanduser(path))))


def listen_to_mpd(context: Context, stop: threading.Event) -> None:
    """Record what MPD plays, until `stop` is set or the connection is lost."""
    for _ in record_mpd(context, stop, source="mpd"):
        pass


def record_mpd(context: Context, stop: threading.Event, *, source: str) -> Iterator[tuple[Track, bool]]:
    """As `listen_to_mpd`, and yields each recorded track and whether it was skipped."""
    from timbrel.operations.players import connection_settings, tracks_of
    from timbrel_recommender.players.mpd import MpdServer
    from timbrel_recommender.players.mpd_listener import heard_songs

    server = MpdServer.find(os.environ, **connection_settings(context, "mpd"))
    for heard in heard_songs(server, stop):
        # A file that MPD plays whole may be many tracks here.
        if len(tracks := tracks_of(context, [heard.song])) == 1:
            yield (
                record_play(context, tracks[0], heard.skipped, None, heard.started_at, source),
                heard.skipped,
            )


def history(context: Context, n: int, options: FilterOptions) -> list[Play]:
    count, filters = values.count("-n", n), context.filters(options)
    context.require_music()
    with context.catalog.read() as db:
        passing = select.columns(db, filters, "id", "recording")
        rows = stored.latest(db, passing["recording"], count)
        ids = passing["id"][np.isin(passing["recording"], [recording for recording, *_ in rows])]
        tracks = {one.recording: one.track for one in best_among(db, select.entries_by_id(db, ids))}
    return [
        extend(tracks[recording], Play, played_at=iso_time(played_at), skipped=skipped, source=source)
        for recording, played_at, skipped, source in rows
    ]


def history_sources(context: Context) -> dict[str, dict[str, int]]:
    known = context.cached("history sources", stored.sources) if context.catalog.exists else {}
    return {source: {"plays": plays, "skips": skips} for source, (plays, skips) in known.items()}


def clear_history(context: Context, source: str | None) -> int:
    known = history_sources(context)
    if source is not None and source not in known:
        listed = f"It has: {', '.join(known)}." if known else "It is empty."
        raise values.invalid(
            "--source", source, f"is not in the history.{did_you_mean(source, known)} {listed}"
        )
    if not known:
        return 0
    with context.catalog.write() as db:
        return stored.clear(db, source)
