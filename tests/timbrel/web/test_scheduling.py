import threading

import anyio
import pytest

from tests.support.daemons import eventually
from timbrel.web.scheduling import RequestQueue
from timbrel_indexer.sync import control


def most_at_once(home):
    """Each job waits a moment for a second one to join it."""
    pair, sizes = threading.Barrier(2), []

    def job():
        try:
            pair.wait(timeout=1)
            sizes.append(2)
        except threading.BrokenBarrierError:
            sizes.append(1)

    async def ask_twice():
        queue = RequestQueue(home, threads=2)
        async with anyio.create_task_group() as requests:
            requests.start_soon(queue.run, job)
            requests.start_soon(queue.run, job)

    anyio.run(ask_twice)
    return max(sizes)


@pytest.mark.parametrize(("files_to_scan", "expected"), [(0, 2), (10, 1)])
def test_requests_run_one_at_a_time_only_while_a_scan_has_work(home, files_to_scan, expected):
    with control.scanner_lock(home, watching=True) as scanner:
        eventually(lambda: scanner.publish(0, files_to_scan) or control.activity(home).total == files_to_scan)
        assert most_at_once(home) == expected
