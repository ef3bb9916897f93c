"""A fair lock for the catalog, shared by processes and threads alike.

A plain shared/exclusive lock lets overlapping readers keep a writer out for ever. Here everyone first
passes a turnstile, and whoever waits keeps it shut. The kernel drops both locks when a process dies.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from timbrel_indexer.errors import BusyError
from timbrel_indexer.store.lock_holders import describe_holders

PATIENCE_SECONDS = 600.0
_RETRY_SECONDS = 0.002
# A wait that lasts this long is explained on stderr.
_QUIET_SECONDS = 4.0
# A writer that waits for a suspended reader keeps the turnstile shut indefinitely. So a process waits there
# only this long, and then walks past it for a while, after which the writer gets another chance.
_TURNSTILE_SECONDS, _BYPASS_SECONDS = 2.0, 10.0

_bypass_until: dict[Path, float] = {}


@contextmanager
def _attempt(path: Path, *, shared: bool, patience: float) -> Iterator[bool]:
    """Yields whether the lock was had within `patience` seconds."""
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    started, explained = time.monotonic(), False
    try:
        while not (held := _take(descriptor, shared=shared)):
            waited = time.monotonic() - started
            if waited >= patience:
                break
            if waited >= _QUIET_SECONDS and not explained:
                import logging

                logging.getLogger("timbrel").warning("Waiting for %s", describe_holders(path))
                explained = True
            time.sleep(_RETRY_SECONDS)
        yield held
    finally:
        # Closing is not enough when a forked child has inherited the descriptor.
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _take(descriptor: int, *, shared: bool) -> bool:
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(path: Path, *, shared: bool = False, patience: float = PATIENCE_SECONDS) -> Iterator[None]:
    """Hold a lock on `path`, or raise `BusyError` after `patience` seconds."""
    with _attempt(path, shared=shared, patience=patience) as held:
        if not held:
            holders = describe_holders(path) if patience else "another timbrel process."
            raise BusyError(f"{path.parent} is locked by {holders} Let it finish, or stop it.")
        yield


def no_writers(home: Path) -> AbstractContextManager[None]:
    """Keeps writers away from the turnstile, so that queries go on however long it is held."""
    return locked(home / "writer.lock")


@contextmanager
def turn(home: Path, *, shared: bool) -> Iterator[None]:
    with ExitStack() as held:
        if not shared:
            held.enter_context(no_writers(home))
        patience = 0.0 if time.monotonic() < _bypass_until.get(home, 0.0) else _TURNSTILE_SECONDS
        with _attempt(home / "turnstile.lock", shared=False, patience=patience) as passed:
            if passed:
                _bypass_until.pop(home, None)
            elif patience:
                _bypass_until[home] = time.monotonic() + _BYPASS_SECONDS
            held.enter_context(locked(home / "catalog.lock", shared=shared))
        yield
