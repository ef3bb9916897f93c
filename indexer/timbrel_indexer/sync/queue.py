"""The files that a scan is working on, with one record of how far each has come."""

import os
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from itertools import islice

from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync.plan import ReadJob
from timbrel_indexer.sync.read import ReadResult

# Planning lists each folder, which is slow on a share, and holds up commits. The batches of a long queue
# double from the smallest, so that the workers start at once.
_SMALLEST_BATCH, _LARGEST_BATCH, _BATCH_FOLDERS = 8, 2000, 200
# Up to this many paths added at once are urgent, so that a new song need not wait for a long scan.
_MOST_URGENT = 50
# A file that has failed to settle this often, such as a live recording, no longer keeps the scanner busy.
_MOST_SETTLE_WAITS = 5


class Stage(IntEnum):
    # Waiting to be planned. Urgent files go first.
    QUEUED = auto()
    URGENT = auto()
    # It changed a moment ago and may still be being written. It is queued again at `settles_at`.
    SETTLING = auto()
    # With a worker, or waiting for one.
    READING = auto()
    # Its `result` waits for the next commit.
    READ = auto()


@dataclass(slots=True)
class PendingFile:
    path: str
    stage: Stage = Stage.QUEUED
    urgent: bool = False
    # It is read even if it has not changed, when its status in the catalog is one of these.
    retry: tuple[FileStatus, ...] = ()
    job: ReadJob | None = None
    result: ReadResult | None = None
    settles_at: float = 0.0
    settle_waits: int = 0
    # An event or a walk named it while it was being read.
    check_again: bool = False
    changes_while_read: int = 0


class FileQueue:
    def __init__(self, settle_seconds: float) -> None:
        self._settle_seconds = settle_seconds
        # Each file is in the dictionary of its stage, in order of arrival.
        self._stages: dict[Stage, dict[str, PendingFile]] = {stage: {} for stage in Stage}
        self.finished = 0
        self._batch_size = _SMALLEST_BATCH

    def _find(self, path: str) -> PendingFile | None:
        for files in self._stages.values():
            if path in files:
                return files[path]
        return None

    def _move(self, file: PendingFile, stage: Stage) -> None:
        self._stages[file.stage].pop(file.path, None)
        self._stages[stage][file.path] = file
        file.stage = stage

    def at(self, *stages: Stage) -> list[PendingFile]:
        return [file for stage in stages for file in self._stages[stage].values()]

    def count(self, *stages: Stage) -> int:
        return sum(len(self._stages[stage]) for stage in stages)

    @property
    def unplanned(self) -> int:
        settling = sum(file.settle_waits <= _MOST_SETTLE_WAITS for file in self.at(Stage.SETTLING))
        return self.count(Stage.QUEUED, Stage.URGENT) + settling

    def add(
        self, paths: Iterable[str], retry: tuple[FileStatus, ...] = (), *, may_be_urgent: bool = True
    ) -> None:
        new = []
        for path in paths:
            if (file := self._find(path)) is None:
                new.append(PendingFile(path, retry=retry))
                continue
            file.retry = max(file.retry, retry, key=len)
            file.check_again = file.stage in (Stage.READING, Stage.READ)
            if file.stage is Stage.SETTLING:
                new.append(file)
        self._queue(new, may_be_urgent)

    def _queue(self, files: Sequence[PendingFile], may_be_urgent: bool = True) -> None:
        for file in files:
            file.urgent = may_be_urgent and len(files) <= _MOST_URGENT
            self._move(file, Stage.URGENT if file.urgent else Stage.QUEUED)

    def next_batch(self, *, only_urgent: bool) -> list[PendingFile]:
        """The files to plan next. They keep their stage until `planned`, so an error loses none."""
        now = time.monotonic()
        self._queue([file for file in self.at(Stage.SETTLING) if file.settles_at <= now])
        if only_urgent or self.count(Stage.URGENT):
            return list(islice(self._stages[Stage.URGENT].values(), _LARGEST_BATCH))
        batch, folders = [], set()
        for file in islice(self._stages[Stage.QUEUED].values(), self._batch_size):
            folders.add(os.path.dirname(file.path))
            if len(folders) > _BATCH_FOLDERS:
                break
            batch.append(file)
        self._batch_size = min(max(2 * len(batch), _SMALLEST_BATCH), _LARGEST_BATCH)
        return batch

    def planned(self, batch: Sequence[PendingFile], jobs: Sequence[ReadJob]) -> list[ReadJob]:
        """Files without a job are finished. Returns the jobs of those that have settled."""
        by_path, ready = {job.path: job for job in jobs}, []
        for file in batch:
            if (job := by_path.get(file.path)) is None:
                del self._stages[file.stage][file.path]
                self.finished += 1
                continue
            now, age = time.monotonic(), time.time() - job.state.ctime_ns / 1e9
            # A share's clock may be wrong, so a file has also settled if it is the same after a wait.
            waited = file.settle_waits and file.job and file.job.state == job.state and file.settles_at <= now
            file.job = job
            if waited or abs(age) >= self._settle_seconds:
                file.settle_waits = 0
                self._move(file, Stage.READING)
                ready.append(job)
            else:
                file.settles_at = now + self._settle_seconds - max(age, 0)
                file.settle_waits += 1
                self._move(file, Stage.SETTLING)
        return ready

    def add_job(self, job: ReadJob) -> bool:
        """Have a file read without planning it. Returns false if it is in the queue already."""
        if is_new := self._find(job.path) is None:
            self._move(PendingFile(job.path, job=job), Stage.READING)
        return is_new

    def being_read(self, path: str) -> PendingFile:
        return self._stages[Stage.READING][path]

    def was_read(self, file: PendingFile, result: ReadResult) -> None:
        file.result = result
        self._move(file, Stage.READ)

    def committed(self) -> None:
        """The files that were read are finished, except those marked `check_again`."""
        read = self.at(Stage.READ)
        self._stages[Stage.READ].clear()
        self.finished += len(read)
        self._queue(
            [PendingFile(f.path, changes_while_read=f.changes_while_read) for f in read if f.check_again]
        )
