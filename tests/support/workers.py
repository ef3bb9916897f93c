"""Starting a worker costs more than most of the tests' scans, so those in this process hand theirs on.

A scan in a `timbrel` process of its own, as in the daemon's tests, starts and ends its workers as usual.
"""

from contextlib import contextmanager, suppress

import pytest

from timbrel_indexer.sync.workers.process import LocalWorker

_MOST_IDLE = 2


@contextmanager
def reusing_workers():
    idle, busy = [], set()
    call, release, abort = LocalWorker.call, LocalWorker.release, LocalWorker.abort

    def take_and_call(worker, *job):
        with worker._lock, suppress(IndexError):
            busy.add(worker)
            worker._running = worker._running or (None if worker._aborted else idle.pop())
        try:
            return call(worker, *job)
        finally:
            busy.discard(worker)

    def after_handing_on(end):
        def method(worker):
            with worker._lock:
                is_whole = worker._running and worker not in busy and not worker._aborted
                if is_whole and len(idle) < _MOST_IDLE:
                    idle.append(worker._running)
                    worker._running = None
                worker._aborted |= end is abort
            end(worker)

        return method

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(LocalWorker, "call", take_and_call)
        patch.setattr(LocalWorker, "release", after_handing_on(release))
        patch.setattr(LocalWorker, "abort", after_handing_on(abort))
        yield
    for process, pipe in idle:
        pipe.close()
        process.wait()
