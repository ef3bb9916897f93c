"""Reading tracks from the `library` view."""

import os
import stat
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query.where import where
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.file_state import FileState
from timbrel_indexer.types.track import DERIVED_FIELDS, FIELD_TYPES, LIST_FIELDS, Track, make_track

_STORED_FIELDS = [name for name in FIELD_TYPES if name not in (*DERIVED_FIELDS, "path")]
_TRACK_COLUMNS = [*_STORED_FIELDS, "bpm_tagged", "bpm_corrected", "key_tagged", "key_corrected"]


def _sort_term(name: str) -> str:
    if name in LIST_FIELDS:
        return f'lower("{name}"[1])'
    return f'lower("{name}")' if FIELD_TYPES[name] == str | None else f'"{name}"'


_IN_ALBUM = ("disc_number", "track_number")
# What `--sort` takes, and the expressions that it orders by. A field that is not named sorts by its column.
SORT_FIELDS: dict[str, tuple[str, ...]] = {name: (_sort_term(name),) for name in _STORED_FIELDS} | {
    "path": ("path",),
    "title": ("coalesce(title_key, name_key)",),
    "artist": ("artist_key", "album_key", *_IN_ALBUM),
    "album": ("album_key", *_IN_ALBUM),
    "album_artist": ("album_artist_key", "album_key", *_IN_ALBUM),
    "artists": ("artist_keys[1]",),
    "genres": ("genre_keys[1]",),
    "disc": _IN_ALBUM,
    "original_year": ("coalesce(original_year, year)",),
    "bpm": ("bpm",),
    "key": ("key % 12", "key"),
    "key_analyzed": ("key_analyzed % 12", "key_analyzed"),
    "camelot": ("((key::INTEGER + 3 * (key // 12)) * 7 + 7) % 12", "-key"),
    "mood": (
        "CASE WHEN energy < 0.5 THEN if(valence < 0.5, 'sad', 'calm') "
        "WHEN energy >= 0.5 THEN if(valence < 0.5, 'tense', 'happy') END",
    ),
}


@dataclass(frozen=True, slots=True)
class CatalogEntry:
    """An indexed track, with what the catalog knows about it beyond its public fields."""

    track: Track
    sound_id: int
    recording: int
    file_id: int
    folder_id: int
    size: int
    mtime_ns: int
    channels: int
    lossless: bool
    bandwidth_hz: float | None
    # Its decode ended early.
    incomplete: bool


_ENTRY_COLUMNS = ["path", *_TRACK_COLUMNS, *(field.name for field in fields(CatalogEntry)[1:])]
_SELECTED = ", ".join(f'"{column}"' for column in _ENTRY_COLUMNS)


def is_as_indexed(entry: CatalogEntry) -> bool:
    """Whether the file is still there, with the size and mtime that the scan saw."""
    try:
        status = entry.track.path.stat()
    except OSError:
        return False
    state = FileState.of(status)
    return stat.S_ISREG(status.st_mode) and (state.size, state.mtime_ns) == (entry.size, entry.mtime_ns)


def _entry_of(row: Sequence[Any], filters: Filters | None) -> CatalogEntry:
    """From the values of `_ENTRY_COLUMNS`."""
    values = dict(zip(_TRACK_COLUMNS, row[1:], strict=False))
    if filters is not None:
        bpm = values["bpm_corrected"] or values["bpm_tagged"] or values["bpm_analyzed"]
        values["matched_bpm"] = filters.matched_bpm(bpm)
    return CatalogEntry(make_track(path=Path(os.fsdecode(row[0])), **values), *row[1 + len(_TRACK_COLUMNS) :])


def entries_by_id(
    db: Connection, track_ids: Iterable[int], filters: Filters | None = None
) -> list[CatalogEntry]:
    """In the order asked for, without those that are gone. `filters` only gives them `matched_bpm`."""
    wanted = id_array(track_ids)
    found = {entry.track.id: entry for entry in _entries(db, Filters(track_ids=wanted), filters)}
    return [found[track_id] for track_id in wanted.tolist() if track_id in found]


def entries_of_sounds(
    db: Connection, sound_ids: NDArray[np.int64], filters: Filters | None = None
) -> list[CatalogEntry]:
    """Every track of the sounds, by id. `filters` only gives them `matched_bpm`."""
    return sorted(_entries(db, Filters(sound_ids=sound_ids), filters), key=lambda entry: entry.track.id or 0)


def passing_entries(db: Connection, filters: Filters) -> list[CatalogEntry]:
    """The tracks that pass, in no set order. It takes one query, where `entries` takes two."""
    return _entries(db, filters, filters)


def _entries(db: Connection, passing: Filters, matching: Filters | None) -> list[CatalogEntry]:
    with where(db, passing) as condition:
        query = f"SELECT {_SELECTED} FROM library WHERE {condition.text}"
        return [_entry_of(row, matching) for row in db.execute(query, condition.parameters).fetchall()]


def sorted_ids(
    db: Connection,
    filters: Filters,
    *,
    sort: str = "path",
    descending: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> NDArray[np.int64]:
    direction = "DESC" if descending else "ASC"
    order = ", ".join(f"{term} {direction} NULLS LAST" for term in SORT_FIELDS[sort])
    page = ("" if limit is None else f"LIMIT {int(limit)} ") + f"OFFSET {int(offset)}"
    with where(db, filters) as condition:
        query = f"SELECT id FROM library WHERE {condition.text} ORDER BY {order}, start, id {page}"
        return np.asarray(db.execute(query, condition.parameters).fetchnumpy()["id"], np.int64)


def entries(db: Connection, filters: Filters, *, limit: int | None = None) -> list[CatalogEntry]:
    """The tracks that pass, by path."""
    return entries_by_id(db, sorted_ids(db, filters, limit=limit), filters)


def count(db: Connection, filters: Filters) -> int:
    with where(db, filters) as condition:
        query = f"SELECT count(*) FROM library WHERE {condition.text}"
        return db.execute(query, condition.parameters).fetchall()[0][0]


def columns(db: Connection, filters: Filters, *names: str) -> dict[str, NDArray[Any]]:
    """Columns of the view for the tracks that pass, in no set order.

    An unknown number is NaN in a column of floats and -1 in one of integers. `artist_hash` is a number
    for the main artist, and -1 where there is none.
    """
    artist_hash = "CASE WHEN len(artist_keys) > 0 THEN (hash(artist_keys[1]) >> 1)::BIGINT END AS artist_hash"
    selected = ", ".join(artist_hash if name == "artist_hash" else f'"{name}"' for name in names)
    with where(db, filters) as condition:
        query = f"SELECT {selected} FROM library WHERE {condition.text}"
        found = db.execute(query, condition.parameters).fetchnumpy()
    return {name: _filled(column) for name, column in found.items()}


def _filled(column: Any) -> NDArray[Any]:
    if not hasattr(column, "mask"):
        return column
    unknown: Any = {"f": np.nan, "i": -1}.get(column.dtype.kind)
    return np.where(column.mask, unknown, column.data)


def distinct_values(db: Connection, column: str) -> list[str]:
    query = f"SELECT DISTINCT value FROM (SELECT {column} AS value FROM library) WHERE value IS NOT NULL"
    return [value for (value,) in db.execute(query).fetchall()]
