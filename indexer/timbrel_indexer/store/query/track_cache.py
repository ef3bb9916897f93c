"""Looks tracks up in the catalog at first, and in memory once a process has asked often.

At 100,000 tracks, a few scattered rows of the `library` view cost 30 ms, and all its rows ten times that.
"""

import math
import threading
import time
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.query.select import ENTRY_COLUMNS, CatalogEntry, entry_of
from timbrel_indexer.types.criteria import Filters

# A single command makes fewer look-ups than this, so only a server loads the cache.
_LOOKUPS_BEFORE_LOADING = 5
# The least time between two loads. During a scan, each commit makes the cache stale.
_RELOAD_SECONDS = 10.0
# A track takes about 1 kB.
_MOST_TRACKS = 250_000


def _python_values(column: NDArray[Any]) -> list[Any]:
    """A column of `select.columns` as a list, with `None` for unknown values."""
    if column.dtype.kind == "O":
        return [bytes(value) if isinstance(value, bytearray) else value for value in column]
    unknown = np.isnan(column) if column.dtype.kind == "f" else column == -1
    return np.where(unknown, np.array(None), column).tolist()


class TrackCache:
    """Safe to share between threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state: tuple[str, int] | None = None
        self._lookups = 0
        self._loaded_at = -math.inf
        self._columns: dict[str, NDArray[Any]] | None = None

    def of_ids(self, db: Connection, track_ids: list[int]) -> list[CatalogEntry]:
        """In no set order, without those that are gone."""
        if (columns := self._current(db)) is not None:
            return _entries(columns, np.isin(columns["id"], track_ids), None)
        return select.entries_by_id(db, track_ids)

    def of_sounds(self, db: Connection, sound_ids: NDArray[np.int64], filters: Filters) -> list[CatalogEntry]:
        """Every track of the sounds. `filters` only gives them `matched_bpm`."""
        if (columns := self._current(db)) is not None:
            return _entries(columns, np.isin(columns["sound_id"], sound_ids), filters)
        listed = ", ".join(str(int(sound_id)) for sound_id in sound_ids) or "NULL"
        track_ids = db.execute(f"SELECT id FROM tracks WHERE sound_id IN ({listed})").fetchnumpy()["id"]
        return select.entries_by_id(db, track_ids, filters)

    def _current(self, db: Connection) -> dict[str, NDArray[Any]] | None:
        meta = read_meta(db)
        with self._lock:
            if self._state != (meta.catalog_id, meta.stamp):
                self._state, self._lookups, self._columns = (meta.catalog_id, meta.stamp), 0, None
            self._lookups += 1
            due = (
                self._lookups > _LOOKUPS_BEFORE_LOADING
                and time.monotonic() > self._loaded_at + _RELOAD_SECONDS
            )
            if self._columns is None and due and playlist_columns.last_track_id(db) <= _MOST_TRACKS:
                self._columns = select.columns(db, Filters(), *ENTRY_COLUMNS)
                self._loaded_at = time.monotonic()
            return self._columns


def _entries(
    columns: dict[str, NDArray[Any]], wanted: NDArray[np.bool_], filters: Filters | None
) -> list[CatalogEntry]:
    rows = np.flatnonzero(wanted)
    values = [_python_values(columns[name][rows]) for name in ENTRY_COLUMNS]
    return [entry_of(row, filters) for row in zip(*values, strict=True)]
