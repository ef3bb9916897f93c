"""Telling whoever keeps answers fresh that the library has changed."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.sync.roots import RootMonitor

log = logging.getLogger("timbrel")

_LOOK_SECONDS = 0.5
# After a call, a rest of this many times its length: a long scan commits all the time.
_REST = 5
_CLOSE_SECONDS = 0.5


@contextmanager
def noticing_changes(catalog: Catalog, roots: RootMonitor, callback: Callable[[], None]) -> Iterator[None]:
    """Call back, on another thread, after commits by any process and when a folder goes or returns."""
    closed = threading.Event()

    def run() -> None:
        seen = None
        while not closed.wait(_LOOK_SECONDS):
            started = time.monotonic()
            try:
                if (now := (catalog.path.stat().st_mtime_ns, roots.offline)) != seen:
                    seen = now
                    callback()
            except Exception as error:  # the daemon's own work must go on
                log.warning("%s", error)
            closed.wait((time.monotonic() - started) * _REST)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        closed.set()
        thread.join(_CLOSE_SECONDS)
