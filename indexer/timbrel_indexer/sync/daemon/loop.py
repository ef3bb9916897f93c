"""The daemon: one scanner, fed by file system events, by polling and by other processes' requests."""

import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from timbrel_indexer.disk.mounts import mounted_inside
from timbrel_indexer.errors import BusyError, CatalogError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.sync import control
from timbrel_indexer.sync.control import ScannerControl
from timbrel_indexer.sync.daemon.events import EventCollector, FolderWatch
from timbrel_indexer.sync.daemon.jobs import BackgroundJob, running_jobs
from timbrel_indexer.sync.diff import Walk
from timbrel_indexer.sync.report import ChangeCounter
from timbrel_indexer.sync.roots import RootMonitor
from timbrel_indexer.sync.run import STEP_SECONDS, ScanOptions, running_scanner, statuses_to_retry
from timbrel_indexer.sync.scanner import Scanner

log = logging.getLogger("timbrel")

_ONLINE_CHECK_SECONDS = 2.0
# The pause after a poll, as a multiple of how long it took.
_POLL_PAUSE_FACTOR = 20
# Events can be lost, so a folder that has them is also walked now and then: a sweep.
_SWEEP_PAUSE_FACTOR = 1000
_SWEEP_PAUSE_SECONDS = 900.0
# After this many events the kernel's queue may have overflowed, so a sweep follows.
_BURST_EVENTS = 2000
_RETRY_SECONDS = 3.0
_POLLING = "polling %s, because %s"


@dataclass
class _WatchedFolder:
    folder: Folder
    identity: object
    watch: FolderWatch | None
    last_walk: Walk | None = None
    # Events do not reach through links to folders, so those are polled.
    last_link_poll: Walk | None = None

    @property
    def has_events(self) -> bool:
        return self.watch is not None and self.watch.problem is None

    def close(self) -> None:
        if self.watch:
            self.watch.close()


def _identity(folder: Folder) -> object:
    """Changes when the folder is replaced, or a disk is mounted on or in it. Neither gives an event."""
    try:
        status = os.stat(folder.path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, mounted_inside(str(folder.path))


def _library_state(catalog: Catalog, roots: RootMonitor) -> object:
    return catalog.path.stat().st_mtime_ns, roots.offline


def _is_due(last: Walk | None, shortest_pause: float, factor: float) -> bool:
    if last is None or last.ended is None:
        return last is None
    return time.monotonic() >= last.ended + max(shortest_pause, last.seconds * factor)


class _Daemon:
    def __init__(
        self, scanner: Scanner, roots: RootMonitor, channel: ScannerControl, poll: bool, poll_interval: float
    ) -> None:
        self._scanner, self._roots, self._channel = scanner, roots, channel
        self._poll, self._poll_interval = poll, poll_interval
        self._events = EventCollector()
        self._events_at_last_sweep = 0
        self._watched: dict[int, _WatchedFolder] = {}
        self._next_online_check = 0.0
        self._requests: dict[str, control.Request] = {}
        self._unanswered: dict[str, ChangeCounter] = {}
        self.idle = threading.Event()

    def run(self, progress: Progress, stop: threading.Event) -> None:
        last_error, announced = None, False
        while not stop.is_set():
            try:
                self._step()
            except (CatalogError, BusyError, OSError) as error:
                if getattr(error, "code", None) == "newer_catalog":
                    raise
                # A full disk may get room again. Results wait in memory meanwhile, and the workers pause.
                if str(error) != last_error:
                    log.error("%s Trying again every few seconds.", last_error := str(error))
                self.idle.clear()
                stop.wait(_RETRY_SECONDS)
                continue
            if self.idle.is_set() and (last_error or not announced):
                log.info("up to date")
                last_error, announced = None, True
            progress(*self._scanner.progress)
            self._channel.publish(*self._scanner.progress)

    def _step(self) -> None:
        self._requests |= self._channel.take_requests()
        if self._requests or time.monotonic() >= self._next_online_check:
            self._roots.refresh(reload=bool(self._requests))
            self._update_watches()
            self._next_online_check = time.monotonic() + _ONLINE_CHECK_SECONDS
        self._start_requests()
        self._pass_on_events()
        self._start_due_walks()
        self._scanner.step(STEP_SECONDS)
        if self._scanner.idle:
            self.idle.set()
            self._answer_requests()
        else:
            self.idle.clear()

    def _update_watches(self) -> None:
        """Watch each online folder. A watch that is new or restarted is followed by a walk."""
        online = {folder.id: folder for folder in self._roots.online}
        # A subfolder that was offline or unreadable has no watch, so that of its followed folder restarts.
        roots = map(self._roots.folders.root_of, self._roots.take_returned())
        restart = {root.id for root in roots if root}
        for folder_id, watched in list(self._watched.items()):
            ended = watched.has_events and watched.watch is not None and not watched.watch.alive
            changed = online.get(folder_id) != watched.folder or _identity(watched.folder) != watched.identity
            if ended or changed or folder_id in restart:
                self._watched.pop(folder_id).close()
        for folder in online.values():
            if folder.id not in self._watched:
                # The watch starts before the walk, so no change falls between them.
                identity = _identity(folder)
                watch = None if self._poll else FolderWatch(str(folder.path), self._events)
                if watch and watch.problem:
                    log.warning(_POLLING, folder.path, watch.problem)
                else:
                    log.info("%s %s", "polling" if self._poll else "watching", folder.path)
                self._watched[folder.id] = _WatchedFolder(folder, identity, watch)
                self._walk(self._watched[folder.id], retry=(FileStatus.POSTPONED,))
                self._scanner.check_for_outdated_sounds()

    def _start_requests(self) -> None:
        for name, request in list(self._requests.items()):
            if request.rebuild_indexes:
                self._scanner.rebuild_indexes()
            if request.wants_answer:
                self._scanner.check_for_outdated_sounds()
                self._unanswered[name] = ChangeCounter()
                self._scanner.counters.append(self._unanswered[name])
                for watched in self._watched.values():
                    self._walk(watched, retry=statuses_to_retry(request.retry_failed))
            del self._requests[name]

    def _answer_requests(self) -> None:
        for name, counter in list(self._unanswered.items()):
            self._channel.answer(name, self._scanner.report(counter).to_dict())
            self._scanner.counters.remove(self._unanswered.pop(name))

    def _pass_on_events(self) -> None:
        files, folders = self._events.take()
        self._scanner.check(files)
        if folders:
            self._scanner.walk(folders)
            for watched in self._watched.values():
                if watched.watch and watched.has_events and watched.watch.close_if_at_limit():
                    log.warning(_POLLING, watched.folder.path, watched.watch.problem)
                    watched.last_walk = None
        if self._events.count - self._events_at_last_sweep > _BURST_EVENTS and self._scanner.idle:
            self._events_at_last_sweep = self._events.count
            for watched in self._watched.values():
                watched.last_walk = None

    def _start_due_walks(self) -> None:
        for watched in self._watched.values():
            if not watched.has_events:
                if _is_due(watched.last_walk, self._poll_interval, _POLL_PAUSE_FACTOR):
                    self._walk(watched, retry=())
            elif _is_due(watched.last_walk, _SWEEP_PAUSE_SECONDS, _SWEEP_PAUSE_FACTOR):
                self._walk(watched, retry=(FileStatus.POSTPONED,))
            elif _is_due(watched.last_link_poll, self._poll_interval, _POLL_PAUSE_FACTOR):
                links = self._roots.linked_folders(watched.folder.id)
                watched.last_link_poll = self._scanner.walk(links) if links else None

    def _walk(self, watched: _WatchedFolder, *, retry: tuple[FileStatus, ...]) -> None:
        watched.last_walk = self._scanner.walk([str(watched.folder.path)], retry=retry)
        if watched.has_events:
            self._scanner.check_indexes()

    def close(self) -> None:
        for watched in self._watched.values():
            watched.close()


def watch(
    catalog: Catalog,
    options: ScanOptions,
    *,
    poll: bool,
    poll_interval: float,
    on_start: Callable[[], None],
    jobs: Sequence[BackgroundJob],
    progress: Progress,
    stop: threading.Event,
) -> None:
    """Run until `stop` is set. `on_start` runs once this is the home's only scanner."""
    with control.scanner_lock(catalog.home, watching=True) as channel:
        on_start()
        roots = RootMonitor(catalog, options.ignore)
        with running_scanner(catalog, roots, options, stop, watching=True) as scanner:
            daemon = _Daemon(scanner, roots, channel, poll, poll_interval)
            with closing(daemon), running_jobs(jobs, lambda: _library_state(catalog, roots), daemon.idle):
                daemon.run(progress, stop)
    log.info("stopped")
