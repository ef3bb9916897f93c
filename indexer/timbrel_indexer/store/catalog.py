"""The one gateway to the DuckDB file.

DuckDB allows one writing process or many reading ones, so no process keeps the file open. Each use takes a
lock, attaches the file to an in-memory database, and detaches it. Every command therefore works with or
without the daemon.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import atomic, versions
from timbrel_indexer.errors import CatalogError
from timbrel_indexer.store import database, library_copy, migrations
from timbrel_indexer.store.library_copy import LibraryCopy
from timbrel_indexer.store.locks import turn
from timbrel_indexer.store.meta import Meta, known_metas, read_meta
from timbrel_indexer.types.criteria import Range

FILE_NAME = "catalog.duckdb"
# A busy process ends each read of a large catalog this much later, so that the next finds it attached.
_LINGER_SECONDS, _LINGER_FROM_TRACKS = 0.02, 10_000
_STORAGE_ERRORS = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)


class Catalog:
    """Safe to share between threads. Keep each block short: a writer waits for it."""

    def __init__(self, home: Path, *, prefer_tags: bool = True, tempo_range: Range | None = None) -> None:
        self.home = home
        self.path = home / FILE_NAME
        self.prefer_tags = prefer_tags
        self.tempo_range = tempo_range
        self._current = threading.local()
        self._checked = False
        # Threads that read at once share one database. Between uses it is kept only if it holds the copy.
        self._sharing = threading.Lock()
        self._database: Connection | None = None
        self._users = 0
        # It cannot change while the file stays attached.
        self._meta: Meta | None = None
        self._failed = False
        self._copy = LibraryCopy()

    @property
    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A read-only connection. A nested block in the same thread gets the outer block's connection."""
        if (db := getattr(self._current, "db", None)) is not None:
            yield db
            return
        with self._as_catalog_errors(), ExitStack() as held:
            self._create_if_absent()
            db, meta = self._open(held, writable=False)
            if meta.format < migrations.FORMAT:
                held.close()
                self._migrate()
                db, meta = self._open(held, writable=False)
            self._checked = True
            if has_copy := self._copy.update(db, meta):
                db.execute(f"SET search_path = 'catalog.main,{library_copy.SCHEMA}'")
            with self._as_current(db), self._copy.counting(db):
                known_metas[id(db)] = meta
                try:
                    yield db
                finally:
                    del known_metas[id(db)]
            if has_copy and self._copy.tracks >= _LINGER_FROM_TRACKS:
                threading.Timer(_LINGER_SECONDS, held.pop_all().close).start()

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, committed when the block ends without an error."""
        if getattr(self._current, "db", None) is not None:
            raise RuntimeError("a write cannot start inside another use of the catalog")
        # The file is read first, so that a newer one is never opened for writing.
        if not (self._checked and self.exists):
            self.meta()
        with self._as_catalog_errors(), ExitStack() as held:
            db, _ = self._open(held, writable=True)
            with self._as_current(db):
                db.begin()
                yield db
                db.execute("UPDATE meta SET stamp = stamp + 1")
                db.commit()

    def meta(self) -> Meta:
        with self.read() as db:
            return read_meta(db)

    def close(self) -> None:
        """Give back the memory of idle databases. The catalog can still be used."""
        database.close_idle()

    def _create_if_absent(self) -> None:
        if self.exists:
            return
        self.home.mkdir(parents=True, exist_ok=True)
        with turn(self.home, shared=False):
            if not self.exists:
                self._create()

    def _create(self) -> None:
        with atomic.replacing(self.path) as draft:
            try:
                with self._connected(draft, writable=True) as db:
                    db.begin()
                    migrations.create(db)
                    db.commit()
                    db.execute("CHECKPOINT catalog")
            finally:
                log_of(draft).unlink(missing_ok=True)
            log_of(self.path).unlink(missing_ok=True)

    def _migrate(self) -> None:
        with ExitStack() as held:
            db, meta = self._open(held, writable=True)
            db.begin()
            migrations.migrate(db, meta.format)
            db.commit()

    def _open(self, held: ExitStack, *, writable: bool) -> tuple[Connection, Meta]:
        """Lock and connect, until `held` is closed."""
        held.enter_context(turn(self.home, shared=not writable))
        db = held.enter_context(self._connected(self.path, writable=writable))
        meta = self._meta = self._meta or self._checked_meta(db)
        settings = f"SET VARIABLE models = {meta.models};"
        if not self.prefer_tags:
            settings += "SET VARIABLE ignore_tags = true;"
        if bounds := self.tempo_range:
            settings += (
                f"SET VARIABLE lowest_bpm = {bounds.low:f}; SET VARIABLE highest_bpm = {bounds.high:f}"
            )
        db.execute(settings)
        return db, meta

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
    def _as_current(self, db: Connection) -> Iterator[None]:
        self._current.db = db
        try:
            yield
        finally:
            self._current.db = None

    @contextmanager
    def _connected(self, path: Path, *, writable: bool) -> Iterator[Connection]:
        """The first user attaches the file, and the last detaches it. The caller holds the lock."""
        with self._sharing:
            shared = self._database = self._database or database.borrow(self.home)
            if not self._users:
                try:
                    database.attach(shared, path, writable=writable)
                except BaseException:
                    self._discard(shared)
                    raise
            self._users += 1
            connection = shared.cursor()
        try:
            with closing(connection) as db:
                yield db.execute("SET search_path = 'catalog.main,memory.main'")
        except BaseException as error:
            # After a full disk or an internal error the database is dead.
            self._failed |= writable or isinstance(error, duckdb.Error | KeyboardInterrupt)
            raise
        finally:
            with self._sharing:
                self._users -= 1
                if not self._users:
                    self._meta = None
                    self._detach(shared)

    def _detach(self, shared: Connection) -> None:
        try:
            if not self._failed:
                shared.execute("DETACH catalog")
        except BaseException:
            self._discard(shared)
            raise
        if self._failed:
            self._discard(shared)
        elif self._copy.meta is None:
            self._database = None
            database.give_back(shared, self.home)

    def _discard(self, shared: Connection) -> None:
        self._database, self._failed, self._copy = None, False, LibraryCopy()
        shared.close()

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
