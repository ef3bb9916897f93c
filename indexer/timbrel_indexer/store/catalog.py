"""The one gateway to the DuckDB file.

DuckDB allows one writing process or many reading ones, so no process keeps the file open. Each use takes a
lock, attaches the file to an in-memory connection, and detaches it. Every command therefore works with or
without the daemon.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import atomic, versions
from timbrel_indexer.errors import BusyError, CatalogError
from timbrel_indexer.store import migrations
from timbrel_indexer.store.locks import turn
from timbrel_indexer.store.meta import Meta, known_metas, read_meta
from timbrel_indexer.types.criteria import Range

FILE_NAME = "catalog.duckdb"
# Pinned, so that a newer DuckDB does not write what an older one cannot read.
_STORAGE_VERSION = "v1.4.0"
# Each commit rewrites the last row group of the tables that it touched.
_ROW_GROUP_SIZE = 16_384
_MOST_THREADS = 4
_MOST_IDLE_CONNECTIONS = 4
# How long to wait for another program that has the file open without our lock.
_OTHER_PROGRAM_SECONDS = 5.0
_STORAGE_ERRORS = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)


def quoted(text: str | Path) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


class Catalog:
    """Safe to share between threads. Keep each block short: a writer waits for it."""

    def __init__(self, home: Path, *, prefer_tags: bool = True, tempo_range: Range | None = None) -> None:
        self.home = home
        self.path = home / FILE_NAME
        self.prefer_tags = prefer_tags
        self.tempo_range = tempo_range
        self._idle_connections: list[Connection] = []
        self._current = threading.local()
        self._checked = False

    @property
    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A read-only connection. A nested block in the same thread gets the outer block's connection."""
        if (db := getattr(self._current, "db", None)) is not None:
            yield db
            return
        with self._as_catalog_errors():
            self._prepare()
            with turn(self.home, shared=True), self._session(writable=False) as db:
                yield db

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, committed when the block ends without an error."""
        if getattr(self._current, "db", None) is not None:
            raise RuntimeError("a write cannot start inside another use of the catalog")
        with self._as_catalog_errors():
            self._prepare()
            with turn(self.home, shared=False), self._session(writable=True) as db:
                db.begin()
                yield db
                db.execute("UPDATE meta SET stamp = stamp + 1")
                db.commit()

    def meta(self) -> Meta:
        with self.read() as db:
            return read_meta(db)

    def close(self) -> None:
        """Give back the memory of the connections. The catalog can still be used."""
        with suppress(IndexError):
            while True:
                self._idle_connections.pop().close()

    def _prepare(self) -> None:
        """Make or migrate the file. It is read first, so that a newer one is never opened for writing."""
        if self._checked and self.exists:
            return
        self.home.mkdir(parents=True, exist_ok=True)
        if not self.exists:
            with turn(self.home, shared=False):
                if not self.exists:
                    self._create()
        with turn(self.home, shared=True), self._attached(self.path, writable=False) as db:
            stored = self._checked_meta(db).format
        if stored < migrations.FORMAT:
            with turn(self.home, shared=False), self._attached(self.path, writable=True) as db:
                db.begin()
                migrations.migrate(db, self._checked_meta(db).format)
                db.commit()
        self._checked = True

    def _create(self) -> None:
        with atomic.replacing(self.path) as draft:
            try:
                with self._attached(draft, writable=True) as db:
                    db.begin()
                    migrations.create(db)
                    db.commit()
                    db.execute("CHECKPOINT catalog")
            finally:
                log_of(draft).unlink(missing_ok=True)
            log_of(self.path).unlink(missing_ok=True)

    def _checked_meta(self, db: Connection) -> Meta:
        try:
            meta = read_meta(db)
        except (duckdb.CatalogException, duckdb.BinderException, IndexError):
            raise CatalogError(f"{self.path} is not a timbrel catalog. Choose another home.") from None
        if meta.format > migrations.FORMAT or meta.models > versions.MODELS:
            raise CatalogError(
                f"{self.path} was written by a newer timbrel (format {meta.format}, models {meta.models}; "
                f"this one reads up to {migrations.FORMAT} and {versions.MODELS}) and was left untouched. "
                "Upgrade timbrel.",
                code="newer_catalog",
            )
        return meta

    @contextmanager
    def _session(self, *, writable: bool) -> Iterator[Connection]:
        with self._attached(self.path, writable=writable) as db:
            meta = self._checked_meta(db)
            prepared = f"SET VARIABLE models = {meta.models}; SELECT getvariable('has_library')"
            if not db.execute(prepared).fetchall()[0][0]:
                db.execute((migrations.SCHEMA / "library.sql").read_text(encoding="utf-8"))
                db.execute("SET VARIABLE has_library = true")
            self._current.db = db
            if not writable:
                known_metas[id(db)] = meta
            try:
                yield db
            finally:
                known_metas.pop(id(db), None)
                self._current.db = None

    @contextmanager
    def _attached(self, path: Path, *, writable: bool) -> Iterator[Connection]:
        try:
            db = self._idle_connections.pop()
        except IndexError:
            db = self._connect()
        try:
            _attach(db, path, writable=writable)
            yield db
            db.execute("USE memory; DETACH catalog")
        except BaseException:
            # Closing rolls back, and after a full disk the connection is dead anyway.
            db.close()
            raise
        if len(self._idle_connections) < _MOST_IDLE_CONNECTIONS:
            self._idle_connections.append(db)
        else:
            db.close()

    def _connect(self) -> Connection:
        db = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "memory_limit": "1GB",
                "storage_compatibility_version": _STORAGE_VERSION,
                "temp_directory": str(self.home / f"spill-{os.urandom(6).hex()}"),
                "threads": min(os.cpu_count() or 1, _MOST_THREADS),
            }
        )
        db.execute(
            "SET enable_progress_bar = false; SET python_enable_replacements = false;"
            # The type of a column of Python objects is otherwise guessed from a sample of them.
            "SET pandas_analyze_sample = 1000000000;"
            f"SET VARIABLE prefer_tags = {self.prefer_tags}"
        )
        low, high = (self.tempo_range.low, self.tempo_range.high) if self.tempo_range else ("NULL", "NULL")
        db.execute(f"SET VARIABLE lowest_bpm = {low}::DOUBLE; SET VARIABLE highest_bpm = {high}::DOUBLE")
        return db

    @contextmanager
    def _as_catalog_errors(self) -> Iterator[None]:
        try:
            yield
        except duckdb.Error as error:
            if not isinstance(error, _STORAGE_ERRORS) and type(error) is not duckdb.Error:
                raise
            detail = str(error).splitlines()[0]
            if any(sign in detail for sign in ("No space left", "File too large", "quota exceeded")):
                raise disk_full(self.home) from error
            step = "Check its permissions" if "Permission denied" in detail else _RESTORE
            raise CatalogError(f"Cannot use the catalog {self.path}: {detail}\n{step}.") from error


_RESTORE = "If it is damaged, bring a backup back with `timbrel doctor --restore FILE`"


def disk_full(home: Path) -> CatalogError:
    return CatalogError(
        f"The disk that holds {home} is full. Nothing is lost: free some space and try again.",
        code="disk_full",
    )


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds the last commit after a crash."""
    return path.with_name(path.name + ".wal")


def _attach(db: Connection, path: Path, *, writable: bool) -> None:
    mode = f"READ_WRITE, ROW_GROUP_SIZE {_ROW_GROUP_SIZE}" if writable else "READ_ONLY"
    deadline = time.monotonic() + _OTHER_PROGRAM_SECONDS
    while True:
        try:
            db.execute(f"ATTACH {quoted(path)} AS catalog (TYPE duckdb, {mode}); USE catalog")
            return
        except duckdb.IOException as error:
            if "Could not set lock" not in str(error):
                raise
            if time.monotonic() > deadline:
                raise BusyError(f"Another program has {path} open. Close it there and try again.") from error
            time.sleep(0.05)
