"""The scanner brings the catalog in line with the disk, for `scan` and for the daemon alike.

A file passes through these stages. `queue.py` records where each file is.

1. `diff.py` walks folders on a thread and finds the paths that differ from the catalog.
2. `plan.py` sorts those into moves, links, deletions and files to read.
3. `read.py` has a worker process read the tags, and analyse the audio if it is new.
4. `commit.py` writes a batch of results to the catalog.
5. The vector and fingerprint indexes catch up with the catalog.
"""

import queue
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

from timbrel_indexer.disk.walk import FollowedFolders, PathChecker
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.tables import arrivals, files, library_changes, subfolders, upgrades
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync.commit import commit_plan, commit_results
from timbrel_indexer.sync.diff import Walk, find_differences
from timbrel_indexer.sync.plan import ReadJob, make_plan
from timbrel_indexer.sync.queue import FileQueue, PendingFile, Stage
from timbrel_indexer.sync.read import FileReader, ReadResult
from timbrel_indexer.sync.read_ahead import ReadAhead
from timbrel_indexer.sync.report import ChangeCounter, Changes, ScanReport, log_changes
from timbrel_indexer.sync.roots import RootMonitor
from timbrel_indexer.sync.upgrade import Upgrade
from timbrel_indexer.sync.workers.pool import WorkerPool

# The daemon reads a file once it has not changed for this long.
_SETTLE_SECONDS = 1.0
# Only urgent files are planned while this many wait for a worker.
_MOST_JOBS = 20_000
_MOST_SAMPLED_JOBS = 32
_LARGEST_COMMIT = 200
# With many files left, results gather this long, so that a step is not taken for each of them.
_GATHER_SECONDS = 0.05
# Queries wait for a commit. So results wait twenty times as long as the last one took, within these bounds.
_COMMIT_WAIT_SECONDS = (4.0, 10.0)
_COMMIT_WAIT_FACTOR = 20
_URGENT_COMMIT_WAIT_SECONDS = 0.5
# A scan postpones a file that has changed this often while it was read. The daemon keeps trying.
_MOST_CHANGES = 3


class Scanner:
    """One thread holds the home's scanner lock and calls `step` until `idle`. Only that thread writes."""

    def __init__(
        self,
        catalog: Catalog,
        roots: RootMonitor,
        pool: WorkerPool,
        read_ahead: ReadAhead,
        code_page: str | None,
        stop: threading.Event,
        *,
        watching: bool,
    ) -> None:
        self._catalog, self._roots, self._pool, self._stop = catalog, roots, pool, stop
        self._watching = watching
        self._queue = FileQueue(_SETTLE_SECONDS if watching else 0)
        # What other threads have finished. It is bounded, so workers wait while commits fail.
        self._inbox: queue.Queue[Walk | ReadResult] = queue.Queue(2 * _LARGEST_COMMIT)
        self._walks: list[Walk] = []
        # The folders that were walked since the scanner was last idle.
        self._walked: set[str] = set()
        self._reader = FileReader(catalog, read_ahead, code_page, deliver=self._inbox.put)
        self._commit_due = self._commit_seconds = 0.0
        self._matcher, self._vectors = RecordingMatcher(catalog), VectorIndex(catalog)
        self._indexes_behind = True
        self._upgrade = Upgrade(catalog, pool)
        self._renewals_started = False
        self.counters: list[ChangeCounter] = []

    def step(self, timeout: float) -> None:
        """Do a bounded amount of work, or wait up to `timeout` seconds for some. An error loses nothing."""
        self._sample_walks()
        batch = self._queue.next_batch(only_urgent=self._jobs >= _MOST_JOBS)
        if not batch and self._queue.count(Stage.READING) > _LARGEST_COMMIT:
            self._stop.wait(min(timeout, _GATHER_SECONDS))
        self._receive(0 if batch or (self._indexes_behind and not self._jobs) else timeout)
        self._pool.retry_failed_tasks()
        if batch:
            self._plan(batch)
        if self._commit_is_due():
            self._commit()
        elif self._indexes_behind:
            self._indexes_behind = self._vectors.refresh() | (not self._matcher.refresh(0))
        self._advance_upgrade()
        if self.idle and self._walked and not self._stop.is_set():
            self._end_first_scans()
        if self.idle and self._queue.finished:
            self._queue.finished = 0
            self._reader.known_audio.clear()
            if self._watching:
                self._catalog.close()

    def _receive(self, timeout: float) -> None:
        while self._queue.count(Stage.READ) < _LARGEST_COMMIT:
            try:
                finished = self._inbox.get(timeout=timeout)
            except queue.Empty:
                return
            if isinstance(finished, Walk):
                self._finish_walk(finished)
            else:
                self._finish_reading(finished)
            timeout = 0

    # 1. Find the paths that differ.

    def walk(self, tops: Sequence[str], *, retry: tuple[FileStatus, ...] = ()) -> Walk:
        """Start to compare these folders with the catalog."""
        walk = Walk(tops, retry)
        threading.Thread(target=self._run_walk, args=(walk, self._roots.folders), daemon=True).start()
        self._walks.append(walk)
        return walk

    def _run_walk(self, walk: Walk, followed: FollowedFolders) -> None:
        try:
            find_differences(self._catalog, followed, walk.tops, walk.retry, self._stop, walk.diff)
            walk.put_in_order()
        except Exception as error:
            walk.error = error
        walk.seconds = time.monotonic() - walk.started
        self._inbox.put(walk)

    def _sample_walks(self) -> None:
        """Walking a large share takes many minutes, in which the workers start on what it has found."""
        for walk in self._walks:
            if self._queue.unplanned + self._queue.count(Stage.READING) < _MOST_SAMPLED_JOBS:
                self._queue.add(walk.sample(), walk.retry, may_be_urgent=False)

    def check(self, paths: Iterable[str]) -> None:
        """Queue files that may have changed."""
        self._queue.add(paths)

    def _finish_walk(self, walk: Walk) -> None:
        self._walks.remove(walk)
        diff, unsampled = walk.end()
        if walk.error:
            raise walk.error
        # New paths go first: most absent files then turn out to have moved.
        self._queue.add([*unsampled, *diff.absent], walk.retry)
        self._roots.note_walk(walk.tops, diff.walked)
        self._walked.update(walk.tops)
        if diff.changed_subfolders:
            with self._catalog.write() as db:
                subfolders.update(db, diff.changed_subfolders)
                library_changes.note(db)
            self._roots.refresh()

    # 2. Decide what each change means. Moves, links and deletions are committed at once.

    def _plan(self, batch: Sequence[PendingFile]) -> None:
        # Without a refresh, the files of a share that has just gone offline would count as deleted.
        self._roots.refresh()
        reading = (file.job for file in self._queue.at(Stage.READING, Stage.READ))
        plan = make_plan(
            self._catalog,
            self._roots.folders,
            {file.path: file.retry for file in batch},
            being_read={job.state.inode: job.path for job in reading if job},
        )
        if plan.moves or plan.links or plan.gone or plan.offline:
            self._announce(commit_plan(self._catalog, plan))
        if plan.offline:
            self._roots.refresh()
        for job in self._queue.planned(batch, plan.jobs):
            self._start_reading(job)
        self._queue.add(plan.check_again)

    # 3. Read and analyse, in worker processes.

    def _start_reading(self, job: ReadJob) -> None:
        urgent = self._queue.being_read(job.path).urgent
        self._pool.submit(self._reader.task(job, urgent=urgent), urgent=urgent)

    def _finish_reading(self, result: ReadResult) -> None:
        if self._stop.is_set() and result.status is not FileStatus.PRESENT:
            return  # the signal that stops the scanner may have killed the worker
        file = self._queue.being_read(result.job.path)
        if result.status is None:
            file.changes_while_read += 1
            if not self._watching and file.changes_while_read >= _MOST_CHANGES:
                result = replace(result, status=FileStatus.POSTPONED, failure="it is still being written")
        shortest, longest = _COMMIT_WAIT_SECONDS
        wait = min(max(shortest, self._commit_seconds * _COMMIT_WAIT_FACTOR), longest)
        due = time.monotonic() + (_URGENT_COMMIT_WAIT_SECONDS if file.urgent and self._watching else wait)
        self._commit_due = min(self._commit_due, due) if self._queue.count(Stage.READ) else due
        self._queue.was_read(file, result)

    # 4. Commit the results.

    def _commit_is_due(self) -> bool:
        read = self._queue.count(Stage.READ)
        return read > 0 and (read >= min(self._jobs, _LARGEST_COMMIT) or time.monotonic() >= self._commit_due)

    def _commit(self) -> None:
        started = time.monotonic()
        batch = [(file, file.result) for file in self._queue.at(Stage.READ) if file.result]
        results = [result for _, result in batch if result.status]
        changes = commit_results(self._catalog, self._roots.folders, self._matcher, results)
        self._commit_seconds = time.monotonic() - started
        self._indexes_behind |= bool(changes.analyzed)
        if changes.to_redo:
            self._reader.known_audio.clear()
        for file, result in batch:
            # Its folder may have been moved since it was read, which gives no event for the file.
            changed = result.status is not FileStatus.POSTPONED and not result.job.is_unchanged()
            file.check_again |= changed or result.status is None or file.path in changes.to_redo
        self._queue.committed()
        self._announce(changes)

    def _announce(self, changes: Changes) -> None:
        log_changes(changes)
        for counter in self.counters:
            counter.add(changes)

    # 5. Keep the derived indexes, and the analysis of earlier releases, up to date.

    def check_indexes(self) -> None:
        """Have the next step bring the derived indexes up to date, in case they were deleted."""
        self._indexes_behind = True

    def rebuild_indexes(self) -> None:
        self._vectors.rebuild()
        self._matcher.rebuild()

    def check_for_outdated_sounds(self) -> None:
        """`doctor` may have marked some, or their folder may be back online."""
        self._renewals_started = False

    def _advance_upgrade(self) -> None:
        # Outdated sounds are analysed again last, when every moved file has been found and read.
        if not (self._renewals_started or self._walks or self._queue.unplanned or self._jobs):
            # That can take days, so sounds that the new models can use as they are wait for the switch.
            with self._catalog.read() as db:
                paths = upgrades.outdated_paths(db, only_unusable=self._upgrade.under_way)
            checker = PathChecker(self._roots.folders)
            for path in paths:
                state = checker.state(path)
                if state and self._queue.add_job(job := ReadJob(path, state, outdated=True)):
                    self._start_reading(job)
            self._renewals_started = True
        if self._upgrade.advance(audio_is_done=self._renewals_started and not self._jobs):
            self._indexes_behind, self._renewals_started = True, False

    # Progress, and the end.

    def _end_first_scans(self) -> None:
        with self._catalog.read() as db:
            ended = arrivals.in_first_scan(db, self._walked & {str(root.path) for root in self._roots.online})
        if ended:
            with self._catalog.write() as db:
                arrivals.end_first_scan(db, ended)
                library_changes.note(db)
        self._walked.clear()

    @property
    def _jobs(self) -> int:
        return self._queue.count(Stage.READING, Stage.READ)

    @property
    def idle(self) -> bool:
        busy = self._walks or self._jobs or self._queue.unplanned or self._indexes_behind
        return self._renewals_started and not busy and not self._upgrade.under_way

    @property
    def progress(self) -> tuple[int, int]:
        """The files done and in all, since the scanner was last idle."""
        done = self._queue.finished + self._queue.count(Stage.READ)
        return done, done + self._queue.unplanned + self._queue.count(Stage.READING) + self._upgrade.left

    def report(self, counter: ChangeCounter) -> ScanReport:
        with self._catalog.read() as db:
            offline = [str(folder.path) for folder in self._roots.offline]
            return counter.report(files.count_present(db, [root.id for root in self._roots.online], offline))

    def close(self) -> None:
        """End the workers, and commit what they had finished."""
        try:
            self._receive(0)
        finally:
            self._pool.close()
        if self._queue.count(Stage.READ):
            self._commit()
