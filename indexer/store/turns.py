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

from indexer.errors import BusyError

PATIENCE_SECONDS = 600.0
_RETRY_SECONDS = 0.002


@contextmanager
def locked(path: Path, *, shared: bool = False, patience: float = PATIENCE_SECONDS) -> Iterator[None]:
    """Hold a lock on `path`, or raise `BusyError` after `patience` seconds."""
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    deadline = time.monotonic() + patience
    try:
        while True:
            try:
                fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise BusyError(
                        f"Another timbrel process keeps {path.parent} locked. Let it finish, or stop it."
                    ) from None
                time.sleep(_RETRY_SECONDS)
        yield
    finally:
        # Closing is not enough when a forked child has inherited the descriptor.
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def no_writers(home: Path) -> AbstractContextManager[None]:
    """Keeps writers away from the turnstile, so that queries go on however long it is held."""
    return locked(home / "writer.lock")


@contextmanager
def turn(home: Path, *, shared: bool) -> Iterator[None]:
    with ExitStack() as held:
        if not shared:
            held.enter_context(no_writers(home))
        with locked(home / "turnstile.lock"):
            held.enter_context(locked(home / "catalog.lock", shared=shared))
        yield
