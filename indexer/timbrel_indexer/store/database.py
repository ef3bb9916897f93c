"""In-memory DuckDB databases, to which catalog files are attached in turn.

Starting one takes longer than most queries, so a process keeps a few and lends them to any catalog.
"""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.errors import BusyError
from timbrel_indexer.store.migrations import SCHEMA

# Pinned, so that a newer DuckDB does not write what an older one cannot read.
_STORAGE_VERSION = "v1.4.0"
# Each commit rewrites the last row group of the tables that it touched.
_ROW_GROUP_SIZE = 16_384
_MOST_THREADS = 4
_MOST_IDLE = 2
# How long to wait for another program that has the file open without our lock.
_OTHER_PROGRAM_SECONDS = 5.0

# Each with the home that it served last.
_idle: list[tuple[Connection, Path | None]] = []
# A forked child lacks the databases' threads, so it may neither use nor close them.
_inherited: list[object] = []
_starting: list[threading.Thread] = []


def _set_aside() -> None:
    _inherited.extend(_idle)
    _idle.clear()


os.register_at_fork(after_in_child=_set_aside)


def quoted(text: str | Path) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def _start() -> Connection:
    database = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": "1GB",
            # The type of a column of Python objects is otherwise guessed from a sample of them.
            "pandas_analyze_sample": 1_000_000_000,
            "python_enable_replacements": False,
            "storage_compatibility_version": _STORAGE_VERSION,
            "threads": min(os.cpu_count() or 1, _MOST_THREADS),
        }
    )
    database.execute("SET enable_progress_bar = false")
    return database.execute((SCHEMA / "library.sql").read_text(encoding="utf-8"))


def start_early() -> None:
    """Start a database on another thread, while this one goes on importing."""
    if not _idle and not _starting:
        _starting.append(threading.Thread(target=lambda: _idle.append((_start(), None))))
        _starting[0].start()


def borrow(home: Path) -> Connection:
    """A database with nothing attached. What does not fit its memory goes to a folder in `home`."""
    with suppress(IndexError):
        _starting.pop().join()
    spill = f"SET temp_directory = {quoted(home / f'spill-{os.urandom(6).hex()}')}"
    # The folder cannot be changed once it has been used.
    with suppress(IndexError, duckdb.Error):
        database, served = _idle.pop()
        return database if served == home else database.execute(spill)
    return _start().execute(spill)


def give_back(database: Connection, home: Path) -> None:
    if len(_idle) < _MOST_IDLE:
        _idle.append((database, home))
    else:
        database.close()


def close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop()[0].close()


def attach(database: Connection, path: Path, *, writable: bool) -> None:
    """Under the name `catalog`."""
    mode = f"READ_WRITE, ROW_GROUP_SIZE {_ROW_GROUP_SIZE}" if writable else "READ_ONLY"
    deadline = time.monotonic() + _OTHER_PROGRAM_SECONDS
    while True:
        try:
            database.execute(f"ATTACH {quoted(path)} AS catalog (TYPE duckdb, {mode})")
            return
        except duckdb.IOException as error:
            if "Could not set lock" not in str(error):
                raise
            if time.monotonic() > deadline:
                raise BusyError(f"Another program has {path} open. Close it there and try again.") from error
            time.sleep(0.05)
