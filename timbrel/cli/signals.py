"""Long-running commands: their log, and their end on Ctrl-C or SIGTERM."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from timbrel.cli.terminal import note
from timbrel_indexer.text import printable

# After this long the process exits at once. That is safe: the next scan redoes at most one batch.
_GRACE_SECONDS = 1.5


@contextmanager
def stop_on_signal(*, exit_code: int) -> Iterator[threading.Event]:
    """An event that Ctrl-C and SIGTERM set. `exit_code` is for when stopping takes too long."""
    stop = threading.Event()

    def stop_then_exit() -> None:
        stop.set()
        time.sleep(_GRACE_SECONDS)
        os._exit(exit_code)

    def handle(*_: Any) -> None:
        threading.Thread(target=stop_then_exit, daemon=True).start()

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


class _StderrHandler(logging.Handler):
    def __init__(self, *, stamped: bool) -> None:
        super().__init__()
        # The journal stamps lines itself.
        self._stamped = stamped and "JOURNAL_STREAM" not in os.environ

    def emit(self, record: logging.LogRecord) -> None:
        stamp = time.strftime("%Y-%m-%d %H:%M:%S ") if self._stamped else ""
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        note(stamp + level + printable(record.getMessage()))


@contextmanager
def logging_to_stderr(*, every_event: bool) -> Iterator[None]:
    log, handler = logging.getLogger("timbrel"), _StderrHandler(stamped=every_event)
    log.setLevel(logging.INFO if every_event else logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
