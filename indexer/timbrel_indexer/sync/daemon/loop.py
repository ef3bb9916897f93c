"""The daemon: one scanner, kept busy by events, polling and sweeps."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from timbrel_indexer.disk.mounts import mounted_inside
from timbrel_indexer.errors import BusyError, CatalogError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.sync import control
from timbrel_indexer.sync.daemon.events import EventCollector, FolderWatch
from timbrel_indexer.sync.daemon.notice import noticing_changes
from timbrel_indexer.sync.diff import Survey
from timbrel_indexer.sync.roots import RootMonitor
from timbrel_indexer.sync.run import STEP_SECONDS, ScanOptions, running_scanner, standings_to_retry
from timbrel_indexer.sync.scanner import Scanner
from timbrel_indexer.sync.tally import Tally

log = logging.getLogger("timbrel")

_CHECK_SECONDS = 2.0
# A walk is followed by a rest of this many times its length: when polling, and when events do the work.
_POLL_REST = 20
_SWEEP_REST = 1000
_SWEEP_SECONDS = 900.0
# After this many events the kernel's queue may have overflowed, so a sweep follows.
_BURST_EVENTS = 2000
_RETRY_SECONDS = 3.0
_POLLING = "polling %s, because %s"


@dataclass
class _Post:
    """How one online folder is kept an eye on."""

    folder: Folder
    identity: object
    watch: FolderWatch | None = None
    next_sweep: float = 0.0
    # Events do not reach through links to folders, so those are polled.
    linked: set[str] = field(default_factory=set)
    next_link_poll: float = 0.0

    @property
    def has_events(self) -> bool:
        return self.watch is not None and self.watch.problem is None


def _identity(folder: Folder) -> object:
    """Changes when the folder is replaced, or a disk is mounted on or in it. Neither gives an event."""
    try:
        status = os.stat(folder.path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, mounted_inside(str(folder.path))


class _Daemon:
    def __init__(
        self,
        scanner: Scanner,
        roots: RootMonitor,
        front: control.ScannerControl,
        *,
        poll: bool,
        poll_interval: float,
    ) -> None:
        self._scanner, self._roots, self._desk = scanner, roots, front
        self._poll, self._poll_interval = poll, poll_interval
        self._collector = EventCollector()
        self._posts: dict[int, _Post] = {}
        self._next_check = 0.0
        self._events_swept = 0
        self._requests: dict[str, control.Request] = {}
        self._answering: dict[str, Tally] = {}

    def step(self) -> None:
        self._requests |= self._desk.take_requests()
        if self._requests or time.monotonic() >= self._next_check:
            self._roots.refresh(reload=bool(self._requests))
            self._tend_posts()
            self._next_check = time.monotonic() + _CHECK_SECONDS
        for name in list(self._requests):
            self._serve(name, self._requests[name])
            del self._requests[name]
        files, folders = self._collector.take()
        if folders:
            self._scanner.survey(folders, then=self._note_links)
            self._check_watch_limit()
        self._scanner.look_at(files)
        if self._collector.count - self._events_swept > _BURST_EVENTS and self._scanner.idle:
            self._events_swept = self._collector.count
            for post in self._posts.values():
                post.next_sweep = 0.0
        self._walk_what_is_due()
        self._scanner.step(STEP_SECONDS)
        if self._scanner.idle:
            self._answer()

    def _tend_posts(self) -> None:
        online = {folder.id: folder for folder in self._roots.online}
        # A subfolder that is within reach again has no watch yet, so its followed folder starts afresh.
        returned = {self._roots.followed.root_of(path) for path in self._roots.take_returned()}
        for post in list(self._posts.values()):
            watch_ended = post.has_events and post.watch is not None and not post.watch.alive
            if (
                online.get(post.folder.id) != post.folder
                or _identity(post.folder) != post.identity
                or watch_ended
                or any(root and root.id == post.folder.id for root in returned)
            ):
                self._leave(self._posts.pop(post.folder.id))
        for folder in online.values():
            if folder.id not in self._posts:
                post = self._posts[folder.id] = _Post(folder, _identity(folder))
                # The watch starts before the first walk, so nothing falls between them.
                post.watch = None if self._poll else FolderWatch(str(folder.path), self._collector)
                if post.watch and post.watch.problem:
                    log.warning(_POLLING, folder.path, post.watch.problem)
                else:
                    log.info("%s %s", "polling" if self._poll else "watching", folder.path)
                self._sweep(post, retry=(FileStatus.POSTPONED,))
                self._scanner.check_catalog()

    def _check_watch_limit(self) -> None:
        for post in self._posts.values():
            if post.watch and post.has_events:
                post.watch.check_limit()
                if post.watch.problem:
                    log.warning(_POLLING, post.folder.path, post.watch.problem)
                    post.next_sweep = 0.0

    @staticmethod
    def _leave(post: _Post) -> None:
        if post.watch:
            post.watch.close()

    def _serve(self, name: str, request: control.Request) -> None:
        if request.rebuild_indexes:
            self._scanner.rebuild_indexes()
        if request.wants_answer:
            self._scanner.check_catalog()
            self._answering[name] = Tally()
            self._scanner.tallies.append(self._answering[name])
            for post in self._posts.values():
                self._sweep(post, retry=standings_to_retry(request.retry_failed))

    def _answer(self) -> None:
        for name, tally in list(self._answering.items()):
            self._desk.answer(name, self._scanner.report(tally).to_dict())
            self._scanner.tallies.remove(self._answering.pop(name))

    def _walk_what_is_due(self) -> None:
        now = time.monotonic()
        for post in self._posts.values():
            if now >= post.next_sweep:
                self._sweep(post, retry=(FileStatus.POSTPONED,) if post.has_events else ())
            elif post.has_events and post.linked and now >= post.next_link_poll:
                post.next_link_poll = math.inf
                self._scanner.survey(sorted(post.linked), then=partial(self._links_polled, post))

    def _sweep(self, post: _Post, *, retry: tuple[FileStatus, ...]) -> None:
        def swept(found: Survey, seconds: float) -> None:
            post.linked = set(found.walked.linked_folders)
            if post.has_events:
                rest = max(_SWEEP_SECONDS, seconds * _SWEEP_REST)
                self._scanner.check_indexes()
            else:
                rest = max(self._poll_interval, seconds * _POLL_REST)
            post.next_sweep = time.monotonic() + rest

        post.next_sweep = math.inf
        self._scanner.survey([str(post.folder.path)], retry=retry, then=swept)

    def _links_polled(self, post: _Post, found: Survey, seconds: float) -> None:
        post.next_link_poll = time.monotonic() + max(self._poll_interval, seconds * _POLL_REST)

    def _note_links(self, found: Survey, seconds: float) -> None:
        for link in found.walked.linked_folders:
            if (root := self._roots.followed.root_of(link)) and root.id in self._posts:
                self._posts[root.id].linked.add(link)

    def close(self) -> None:
        for post in self._posts.values():
            self._leave(post)


def watch(
    catalog: Catalog,
    options: ScanOptions,
    *,
    poll: bool,
    poll_interval: float,
    on_start: Callable[[], None],
    on_change: Callable[[], None],
    progress: Progress,
    stop: threading.Event,
) -> None:
    """Run until `stop` is set. `on_start` runs once this is the home's only scanner.

    `on_change` runs on another thread, after commits by any process and when a folder goes or returns.
    """
    with control.scanner_lock(catalog.home, watching=True) as front:
        on_start()
        roots = RootMonitor(catalog, options.ignore)
        with running_scanner(catalog, roots, options, stop, watching=True) as scanner:
            daemon = _Daemon(scanner, roots, front, poll=poll, poll_interval=poll_interval)
            try:
                with noticing_changes(catalog, roots, on_change):
                    _run(daemon, scanner, front, progress, stop)
            finally:
                daemon.close()
    log.info("stopped")


def _run(
    daemon: _Daemon,
    scanner: Scanner,
    front: control.ScannerControl,
    progress: Progress,
    stop: threading.Event,
) -> None:
    trouble = None
    announced = False
    while not stop.is_set():
        try:
            daemon.step()
        except (CatalogError, BusyError, OSError) as error:
            if getattr(error, "code", None) == "newer_catalog":
                raise
            # A full disk passes. What was analysed waits in memory, and the workers wait for it.
            if str(error) != trouble:
                log.error("%s Trying again every few seconds.", trouble := str(error))
            stop.wait(_RETRY_SECONDS)
            continue
        if scanner.idle and (trouble or not announced):
            log.info("up to date")
            trouble, announced = None, True
        progress(*scanner.progress)
        front.publish(*scanner.progress)
