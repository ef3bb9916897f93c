"""The daemon's background jobs. Each has a thread of its own, so none can hold up a scan or another job."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

log = logging.getLogger("timbrel")

_CHECK_SECONDS = 0.5
# After a run, a job pauses this many times as long as it ran, because a long scan commits all the time.
_PAUSE_FACTOR = 5
_LONGEST_PAUSE_SECONDS = 300.0
_CLOSE_SECONDS = 0.5


@dataclass(frozen=True)
class BackgroundJob:
    """It runs when the daemon starts, and again whenever all of its conditions hold.

    A job that keeps a connection open may run until its event is set; if it ends early, it is started again.
    """

    # It gets an event that is set when the daemon stops. An error is logged, and the job stays scheduled.
    run: Callable[[threading.Event], object]
    # The least number of seconds between two runs.
    every: float = 0.0
    # Only after a commit by any process, or after a folder went offline or came back.
    on_change: bool = False
    # Only while the scanner has nothing to do. A run is not interrupted, so it should do a small piece.
    when_idle: bool = False
    # It waits on a connection, so a long run is no reason to pause for longer.
    stays: bool = False


def _repeat(
    job: BackgroundJob, library_state: Callable[[], object], idle: threading.Event, stop: threading.Event
) -> None:
    seen, last_error = None, None
    while not stop.wait(_CHECK_SECONDS):
        started = time.monotonic()
        try:
            state = library_state()
            if (job.on_change and state == seen) or (job.when_idle and not idle.is_set()):
                continue
            seen = state
            job.run(stop)
            last_error = None
        except Exception as error:
            if str(error) != last_error:
                log.warning("%s", last_error := str(error))
        pause = min((time.monotonic() - started) * _PAUSE_FACTOR, _LONGEST_PAUSE_SECONDS)
        stop.wait(job.every if job.stays else max(pause, job.every))


@contextmanager
def running_jobs(
    jobs: Sequence[BackgroundJob], library_state: Callable[[], object], idle: threading.Event
) -> Iterator[None]:
    """`library_state` gives a value that differs after each change."""
    stop = threading.Event()
    threads = [
        threading.Thread(target=_repeat, args=(job, library_state, idle, stop), daemon=True) for job in jobs
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + _CLOSE_SECONDS
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
