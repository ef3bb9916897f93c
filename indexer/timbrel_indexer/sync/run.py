"""Running one scan from start to end, in this process or through the daemon."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import tracks
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync import control
from timbrel_indexer.sync.read_ahead import ReadAhead
from timbrel_indexer.sync.report import ChangeCounter, ScanReport
from timbrel_indexer.sync.roots import RootMonitor
from timbrel_indexer.sync.scanner import Scanner
from timbrel_indexer.sync.workers.pool import WorkerPool
from timbrel_indexer.sync.workers.process import LocalWorker, Worker, usable_cores

STEP_SECONDS = 0.25
# Beyond one for each worker, so that a long file between short ones leaves neither side idle.
_SPARE_FILES_AHEAD = 4


@dataclass(frozen=True)
class ScanOptions:
    # For the folders that have no patterns of their own.
    ignore: Sequence[str] = ()
    jobs: int | None = None
    cluster: str | None = None
    code_page: str | None = None


def statuses_to_retry(retry_failed: bool) -> tuple[FileStatus, ...]:
    return (FileStatus.POSTPONED, FileStatus.FAILED) if retry_failed else (FileStatus.POSTPONED,)


@contextmanager
def running_scanner(
    catalog: Catalog, roots: RootMonitor, options: ScanOptions, stop: threading.Event, *, watching: bool
) -> Iterator[Scanner]:
    with catalog.read() as db:
        code_page_changed = tracks.code_page(db) != options.code_page
    if code_page_changed:
        with catalog.write() as db:
            tracks.use_code_page(db, options.code_page)
    with ExitStack() as stack:
        workers: list[Worker] = [LocalWorker() for _ in range(options.jobs or usable_cores())]
        if options.cluster:
            from timbrel_indexer.sync.workers.cluster import cluster_workers

            workers = stack.enter_context(cluster_workers(options.cluster, options.jobs))
        # A cluster's workers read the files on their own machines.
        read_ahead = ReadAhead(catalog.home, 0 if options.cluster else len(workers) + _SPARE_FILES_AHEAD)
        stack.callback(read_ahead.close)
        pool = WorkerPool(workers, spare=LocalWorker() if watching else None)
        stack.callback(pool.close)
        scanner = Scanner(catalog, roots, pool, read_ahead, options.code_page, stop, watching=watching)
        yield scanner
        scanner.close()


def scan_here(
    catalog: Catalog,
    options: ScanOptions,
    *,
    on_start: Callable[[], None] = lambda: None,
    retry_failed: bool = False,
    progress: Progress = no_progress,
    stop: threading.Event,
) -> ScanReport:
    """`on_start` runs once this is the home's only scanner."""
    with control.scanner_lock(catalog.home) as channel:
        on_start()
        roots, counter = RootMonitor(catalog, options.ignore), ChangeCounter()
        with running_scanner(catalog, roots, options, stop, watching=False) as scanner:
            scanner.counters.append(counter)
            scanner.walk([root.path for root in roots.folders.roots], retry=statuses_to_retry(retry_failed))
            while not scanner.idle and not stop.is_set():
                scanner.step(STEP_SECONDS)
                progress(*scanner.progress)
                channel.publish(*scanner.progress)
        return scanner.report(counter)


def ask_daemon(
    catalog: Catalog, request: control.Request, progress: Progress, stop: threading.Event
) -> ScanReport | None:
    """Have the daemon do the work, and wait for it. `None` if there is no daemon, or it ends meanwhile."""
    daemon = control.activity(catalog.home)
    if not daemon or not daemon.watching:
        return None
    answer = control.send(catalog.home, request)
    while request.wants_answer and not stop.is_set():
        if (fields := control.take_answer(answer)) is not None:
            return ScanReport(**fields)
        if (now := control.activity(catalog.home)) is None or now.pid != daemon.pid:
            return None
        progress(now.done, now.total)
        time.sleep(STEP_SECONDS / 4)
    return ScanReport()
