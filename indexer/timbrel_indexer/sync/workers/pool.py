"""A thread for each worker, taking tasks from two queues: the urgent ones, then the backlog."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from timbrel_indexer.sync.workers.process import Worker

Task = Callable[[Worker], None]

# A worker's process ends after this long without a task.
_IDLE_SECONDS = 5.0
# How long an urgent task waits behind long files before the spare worker starts for it.
_OVERDUE_SECONDS = 1.0
_CLOSE_SECONDS = 0.3


class WorkerPool:
    def __init__(self, workers: Sequence[Worker], spare: Worker | None = None) -> None:
        self._urgent: deque[tuple[float, Task]] = deque()
        self._backlog: deque[Task] = deque()
        self._changed = threading.Condition()
        self._closed = False
        self._failed: deque[tuple[Task, Exception]] = deque()
        self._workers = [*workers, *filter(None, [spare])]
        self._threads = [
            threading.Thread(target=self._serve, args=(worker, worker is spare), daemon=True)
            for worker in self._workers
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, task: Task, *, urgent: bool = False) -> None:
        with self._changed:
            if urgent:
                self._urgent.append((time.monotonic(), task))
            else:
                self._backlog.append(task)
            self._changed.notify_all()

    def retry_failed_tasks(self) -> None:
        """Queue the tasks that raised an error again, and raise the first of those errors in this thread."""
        failed = [self._failed.popleft() for _ in range(len(self._failed))]
        with self._changed:
            self._backlog.extendleft(task for task, _ in reversed(failed))
            if failed:
                self._changed.notify_all()
                raise failed[0][1]

    def _take(self, is_spare: bool, timeout: float | None) -> Task | None:
        """The next task; `None` after `timeout` seconds without one, or on closing."""
        started = time.monotonic()
        with self._changed:
            while not self._closed:
                now = time.monotonic()
                due_in = self._urgent[0][0] + is_spare * _OVERDUE_SECONDS - now if self._urgent else None
                if due_in is not None and due_in <= 0:
                    return self._urgent.popleft()[1]
                if self._backlog and not is_spare:
                    return self._backlog.popleft()
                left = None if timeout is None else started + timeout - now
                if left is not None and left <= 0:
                    break
                self._changed.wait(due_in or left)
        return None

    def _serve(self, worker: Worker, is_spare: bool) -> None:
        task = None
        while not self._closed:
            if task := self._take(is_spare, _IDLE_SECONDS if task else None):
                try:
                    task(worker)
                except Exception as error:
                    self._failed.append((task, error))
            else:
                worker.release()
        worker.release()

    def close(self) -> None:
        """Drop the tasks that wait, and abort those that are running."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for worker in self._workers:
            worker.abort()
        deadline = time.monotonic() + _CLOSE_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
