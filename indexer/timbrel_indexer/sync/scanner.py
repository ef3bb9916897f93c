"""The one reconciliation of disk and catalog, behind `scan`, the daemon's start, its events and its sweeps.

Surveys find paths that differ. Triage settles the moves and departures among them, and makes jobs of the
rest. Workers read those files, and their results are committed in batches. All writing happens in `step`.
"""

import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from timbrel_indexer.disk.walk import PathChecker
from timbrel_indexer.fingerprint.recordings import Matcher
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.tables import files, subfolders, tracks, upgrades
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync.commit import Changes, commit_plan, commit_results
from timbrel_indexer.sync.diff import Survey, survey
from timbrel_indexer.sync.plan import ReadJob, triage
from timbrel_indexer.sync.queue import Backlog, Hint
from timbrel_indexer.sync.read import KnownAudio, ReadResult, examine, is_unchanged
from timbrel_indexer.sync.report import ScanReport
from timbrel_indexer.sync.roots import RootMonitor
from timbrel_indexer.sync.tally import Tally, log_changes
from timbrel_indexer.sync.upgrade import Upgrade
from timbrel_indexer.sync.workers.pool import Task, WorkerPool
from timbrel_indexer.sync.workers.process import Worker

# Triage pauses while this many files wait for a worker.
_MOST_ERRANDS = 20_000
_LARGEST_BATCH = 200
# A batch waits this long, or ten times what a commit costs, so that committing stays a small part of a scan.
_BATCH_SECONDS = (4.0, 10.0)
_URGENT_BATCH_SECONDS = 0.5
_COMMIT_SHARE = 0.1
# A scan gives up on a file that has changed this often while it was read.
_MOST_CHANGES = 3


class Scanner:
    """For one thread, which holds the home's scanner lock and calls `step` until `idle`."""

    def __init__(
        self,
        catalog: Catalog,
        roots: RootMonitor,
        lanes: WorkerPool,
        *,
        settle_seconds: float,
        code_page: str | None,
        stop: threading.Event,
    ) -> None:
        """A file is read once it has stood still for `settle_seconds`."""
        self._catalog, self._roots, self._lanes = catalog, roots, lanes
        self._settle_seconds, self._stop = settle_seconds, stop
        self._code_page = code_page
        with catalog.read() as db:
            code_page_changed = tracks.code_page(db) != code_page
        if code_page_changed:
            with catalog.write() as db:
                tracks.use_code_page(db, code_page)
        self._matcher = Matcher(catalog)
        self._vectors = VectorIndex(catalog)
        self._known = KnownAudio(catalog)
        # What other threads hand to `step`. Bounded, so that workers wait when the disk is full.
        self._inbox: queue.Queue[Callable[[], None]] = queue.Queue(2 * _LARGEST_BATCH)
        self._surveys = 0
        self._backlog = Backlog(settle_seconds)
        self._jobs: dict[str, ReadJob] = {}
        self._inodes: dict[int, str] = {}
        self._look_again: set[str] = set()
        self._changes_seen: Counter[str] = Counter()
        self._batch: list[ReadResult] = []
        self._batch_due = self._commit_seconds = 0.0
        self._indexes_behind = True
        self._done = 0
        self.tallies: list[Tally] = []
        self._upgrade = Upgrade(catalog, self._submit)
        self._renewals_planned = False

    @property
    def idle(self) -> bool:
        waiting = self._surveys or self._jobs or self._backlog
        return self._renewals_planned and not (waiting or self._upgrade.under_way or self._indexes_behind)

    @property
    def progress(self) -> tuple[int, int]:
        """Files done and in all, since the scanner was last idle."""
        left = len(self._backlog) + len(self._jobs) - len(self._batch) + self._upgrade.left
        done = self._done + len(self._batch)
        return done, done + left

    def report(self, tally: Tally) -> ScanReport:
        with self._catalog.read() as db:
            return tally.report(files.count_present(db, [root.id for root in self._roots.followed.roots]))

    def survey(
        self,
        tops: Sequence[str],
        *,
        retry: tuple[FileStatus, ...] = (),
        then: Callable[[Survey, float], None] | None = None,
    ) -> None:
        """Walk these folders on another thread. `then` gets the result and the seconds that it took."""
        followed = self._roots.followed

        def walk() -> None:
            started = time.monotonic()
            found, error = Survey(), None
            try:
                found = survey(self._catalog, followed, tops, retry, self._stop)
            except Exception as raised:
                error = raised
            self._inbox.put(partial(arrive, found, time.monotonic() - started, error))

        def arrive(found: Survey, seconds: float, error: Exception | None) -> None:
            self._surveys -= 1
            # Arrivals first: most departures then turn out to have been moves.
            self.look_at([*found.arrivals, *found.departures], retry=retry)
            self._roots.note_unreadable(tops, found.walked.unreadable)
            if then:
                then(found, seconds)
            if found.changed_subfolders:
                with self._catalog.write() as db:
                    subfolders.update(db, found.changed_subfolders)
                self._roots.refresh()
            if error:
                raise error

        self._surveys += 1
        threading.Thread(target=walk, daemon=True).start()

    def look_at(self, paths: Sequence[str], *, retry: tuple[FileStatus, ...] = ()) -> None:
        self._backlog.add(self._not_being_read(paths), retry)

    def _not_being_read(self, paths: Sequence[str]) -> list[str]:
        """The others get their look once their job is over."""
        self._look_again.update(path for path in paths if path in self._jobs)
        return [path for path in paths if path not in self._jobs]

    def rebuild_indexes(self) -> None:
        self._vectors.rebuild()
        self._matcher.rebuild()

    def check_catalog(self) -> None:
        """Look again for sounds to renew: `doctor` may have marked some, or their folder may be back."""
        self._renewals_planned = False

    def check_indexes(self) -> None:
        """Have the derived indexes looked at, in case something has deleted them."""
        self._indexes_behind = True

    def step(self, timeout: float) -> None:
        """Do what there is to do, or wait up to `timeout` seconds for it. An error loses nothing."""
        hint = self._backlog.next(only_urgent=len(self._jobs) >= _MOST_ERRANDS)
        self._collect(0 if hint or (self._indexes_behind and not self._jobs) else timeout)
        if hint:
            self._triage(hint)
        finished = len(self._batch) == len(self._jobs) or len(self._batch) >= _LARGEST_BATCH
        if self._batch and (finished or time.monotonic() >= self._batch_due):
            self.commit()
        elif self._indexes_behind:
            self._indexes_behind = self._vectors.refresh() | (not self._matcher.refresh(0))
        if not (self._renewals_planned or self._surveys or self._backlog):
            self._plan_renewals()
        if self._upgrade.advance(audio_is_done=self._renewals_planned and not self._jobs):
            self._indexes_behind = True
            self._renewals_planned = False
        if self.idle and self._done:
            self._done = 0
            self._known.forget()
            self._changes_seen.clear()
            self._catalog.close()

    def _collect(self, timeout: float) -> None:
        try:
            while len(self._batch) < _LARGEST_BATCH:
                self._inbox.get(timeout=timeout)()
                timeout = 0
        except queue.Empty:
            pass

    def _submit(self, task: Task, *, urgent: bool = False) -> None:
        def guarded(worker: Worker) -> None:
            try:
                task(worker)
            except Exception as error:
                self._inbox.put(partial(retry_after, error))

        def retry_after(error: Exception) -> None:
            self._lanes.submit(guarded, urgent=urgent)
            raise error

        self._lanes.submit(guarded, urgent=urgent)

    def _triage(self, hint: Hint) -> None:
        # Asked afresh, or a share that has just gone away would look like a mass departure.
        self._roots.refresh()
        paths = self._not_being_read(hint.paths)
        plan = triage(self._catalog, self._roots.followed, paths, retry=hint.retry, being_read=self._inodes)
        if plan.moves or plan.links or plan.gone or plan.offline:
            self._announce(commit_plan(self._catalog, plan))
        if plan.offline:
            self._roots.refresh()
        settled = self._backlog.done(hint, [(job.path, job.state) for job in plan.jobs])
        for job in plan.jobs:
            if job.path in settled:
                self._start(job, urgent=hint.urgent)
        self._done += len(paths) - len(plan.jobs)
        self.look_at(plan.check_again)

    def _start(self, job: ReadJob, *, urgent: bool) -> None:
        def deliver(result: ReadResult) -> None:
            self._inbox.put(partial(self._receive, result, urgent))

        self._jobs[job.path] = job
        self._inodes[job.state.inode] = job.path
        self._submit(
            lambda worker: examine(job, worker, self._known, self._code_page, deliver), urgent=urgent
        )

    def _receive(self, result: ReadResult, urgent: bool) -> None:
        if self._stop.is_set() and result.status is not FileStatus.PRESENT:
            return  # whatever stops the scanner may have stopped its workers too
        path = result.job.path
        if result.status is None:
            self._changes_seen[path] += 1
            if not self._settle_seconds and self._changes_seen[path] >= _MOST_CHANGES:
                result = replace(result, status=FileStatus.POSTPONED, failure="it is still being written")
        shortest, longest = _BATCH_SECONDS
        wait = min(max(shortest, self._commit_seconds / _COMMIT_SHARE), longest)
        due = time.monotonic() + (_URGENT_BATCH_SECONDS if urgent and self._settle_seconds else wait)
        self._batch_due = min(self._batch_due, due) if self._batch else due
        self._batch.append(result)

    def commit(self) -> None:
        """Store the results that have come in."""
        started = time.monotonic()
        usable = [result for result in self._batch if result.status]
        changes = commit_results(self._catalog, self._roots.followed, self._matcher, usable)
        batch, self._batch = self._batch, []
        self._done += len(batch)
        self._commit_seconds = time.monotonic() - started
        self._indexes_behind |= bool(changes.analyzed)
        if changes.to_redo:
            self._known.forget()
        again = set(changes.to_redo)
        for result in batch:
            job = self._jobs.pop(result.job.path)
            self._inodes.pop(job.state.inode, None)
            # Its folder may have been moved since it was read, which gives no event for the file.
            stale = result.status is not FileStatus.POSTPONED and not is_unchanged(job)
            if stale or result.status is None or job.path in self._look_again:
                again.add(job.path)
        self._look_again -= again
        self.look_at(sorted(again))
        self._announce(changes)

    def _announce(self, changes: Changes) -> None:
        log_changes(changes)
        for tally in self.tallies:
            tally.add(changes)

    def _plan_renewals(self) -> None:
        """Sounds that an earlier release measured are heard again, once their files have been found.

        That can take days, so those that the new models can describe as they are wait for the switch.
        """
        with self._catalog.read() as db:
            paths = upgrades.outdated_paths(db, only_unusable=self._upgrade.under_way)
        checker = PathChecker(self._roots.followed)
        for path in paths:
            if path not in self._jobs and (state := checker.state(path)):
                self._start(ReadJob(path, state, outdated=True), urgent=False)
        self._renewals_planned = True

    def close(self) -> None:
        """End the workers, and keep what they had finished."""
        try:
            self._collect(0)
        finally:
            self._lanes.close()
        if self._batch:
            self.commit()
