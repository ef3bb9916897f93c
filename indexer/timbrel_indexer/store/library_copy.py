"""A copy of the `library` view as a table in memory, for a process that asks often.

At 100,000 tracks a query on the view costs 50 to 150 ms, one on the copy a tenth of that, and making the copy
about five queries. The copy has the view's name and takes its place in the search path, so no query
knows of it.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.bulk import spelled_out
from timbrel_indexer.store.meta import Meta, read_meta
from timbrel_indexer.store.tables import library_changes

SCHEMA = "memory.copied"
_COPY, _VIEW = f"{SCHEMA}.library", "memory.main.library"
# The copy is made after this many queries in this time, which is more than a single command makes.
_BUSY_QUERIES, _BUSY_SECONDS = 12, 5.0
# A track takes about 1 kB.
_MOST_TRACKS = 250_000

# By `id` of each read-only connection in use.
_copies: dict[int, "LibraryCopy"] = {}


def count_query(db: Connection) -> None:
    """Call for each query on `library`."""
    if copy := _copies.get(id(db)):
        copy.asked_at.append(time.monotonic())


def is_in_use(db: Connection) -> bool:
    """Whether `library` is the copy, which is quicker to read than the tables behind it."""
    return id(db) in _copies and _copies[id(db)].meta == read_meta(db)


class LibraryCopy:
    """Safe to share between threads."""

    def __init__(self) -> None:
        self.asked_at: deque[float] = deque(maxlen=_BUSY_QUERIES)
        # The catalog that is copied, and how many tracks it had at most. `None` while there is no copy.
        self.meta: Meta | None = None
        self.tracks = 0
        self._updated_at = 0.0
        self._lock = threading.Lock()

    @contextmanager
    def counting(self, db: Connection) -> Iterator[None]:
        """Within the block, the queries on `db` count for this copy."""
        _copies[id(db)] = self
        try:
            yield
        finally:
            del _copies[id(db)]

    def update(self, db: Connection, meta: Meta) -> bool:
        """Bring the copy up to date if that pays. Returns whether it is."""
        with self._lock:
            asked_at = list(self.asked_at)
            # A scanner reads the catalog often, but not the view.
            if self.meta == meta or not asked_at or asked_at[-1] < self._updated_at:
                return self.meta == meta
            before, self.meta = self.meta, None
            is_busy = len(asked_at) == _BUSY_QUERIES and time.monotonic() - asked_at[0] < _BUSY_SECONDS
            if not before and not is_busy:
                return False
            [(self.tracks,)] = db.execute("SELECT count(*) FROM tracks").fetchall()
            if before and (files := library_changes.files_since(db, before, meta)) is not None:
                changed = spelled_out("file_id", files)
                db.execute(f"DELETE FROM {_COPY} WHERE {changed}")
                db.execute(f"INSERT INTO {_COPY} FROM {_VIEW} WHERE {changed}")
            else:
                db.execute(f"DROP SCHEMA IF EXISTS {SCHEMA} CASCADE")
                if not is_busy or self.tracks > _MOST_TRACKS:
                    self.asked_at.clear()
                    return False
                db.execute(f"CREATE SCHEMA {SCHEMA}; CREATE TABLE {_COPY} AS FROM {_VIEW}")
                for column in ("id", "sound_id", "recording"):
                    db.execute(f"CREATE INDEX by_{column} ON {_COPY} ({column})")
                self.asked_at.clear()
            self.meta, self._updated_at = meta, time.monotonic()
            return True
