"""Checking, repairing, backing up and restoring the index."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context
from timbrel_indexer import atomic
from timbrel_indexer.errors import EmptyLibraryError
from timbrel_indexer.progress import no_progress
from timbrel_indexer.store.upkeep import purge
from timbrel_indexer.sync import control


@dataclass(frozen=True)
class Checkup:
    # The faults that were found and repaired.
    repaired: tuple[str, ...]
    # Tracks dropped because their files are gone.
    pruned: int
    # The faults that only the user can repair.
    problems: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"repaired": list(self.repaired), "pruned": self.pruned, "problems": list(self.problems)}


def doctor(context: Context, prune: bool) -> Checkup:
    from timbrel.operations.link_sync import check_links
    from timbrel_indexer.recordings import RecordingMatcher
    from timbrel_indexer.store.upkeep import integrity
    from timbrel_recommender.duplicates.moves import journal

    _require_catalog(context)
    atomic.clear_drafts(context.home)
    integrity.read_everything(context.catalog)
    in_catalog = integrity.repair(context.catalog)
    matcher = RecordingMatcher(context.catalog)
    derived = [f"The vector index: {problem}" for problem in context.vector_index.check()] + matcher.check()
    pruned = _prune(context) if prune else 0
    _repair(context, rebuild=bool(derived), rescan=bool(in_catalog))
    if pruned:
        from timbrel.operations.saved_refresh import refresh_saved

        refresh_saved(context)
    of_links, link_problems = check_links(context)
    problems = (*journal.problems(context.home), *link_problems)
    return Checkup((*in_catalog, *derived, *of_links), pruned, problems)


def _require_catalog(context: Context) -> None:
    if not context.catalog.exists:
        raise EmptyLibraryError(context.empty_message())


def _prune(context: Context) -> int:
    from timbrel_indexer.sync.diff import vanished_files
    from timbrel_indexer.sync.roots import RootMonitor

    roots = RootMonitor(context.catalog, context.settings.ignore)
    gone = vanished_files(context.catalog, roots.folders)
    with context.catalog.write() as db:
        return purge.prune(db, gone)


def _repair(context: Context, *, rebuild: bool, rescan: bool) -> None:
    """The derived indexes have one writer: the daemon if it runs, or else this process."""
    from timbrel_indexer.recordings import RecordingMatcher
    from timbrel_indexer.sync.run import ScanOptions, ask_daemon, scan_here

    stop = threading.Event()
    if control.activity(context.home) and not rebuild and not rescan:
        return
    if ask_daemon(context.catalog, control.Request(rebuild_indexes=rebuild), no_progress, stop) is not None:
        return
    with control.scanner_lock(context.home):
        matcher = RecordingMatcher(context.catalog)
        if rebuild:
            context.vector_index.rebuild()
            matcher.rebuild()
        while context.vector_index.refresh():
            pass
        matcher.refresh()
    if rescan:
        options = ScanOptions(
            context.settings.ignore, context.settings.jobs, code_page=context.settings.code_page
        )
        scan_here(context.catalog, options, stop=stop)


def backup(context: Context, file: PathName) -> None:
    from timbrel_indexer.store.upkeep import backup, integrity

    _require_catalog(context)
    # A damaged catalog must not replace a good backup.
    integrity.read_everything(context.catalog)
    backup.back_up(context.catalog, Path(file).expanduser().absolute())


def restore(context: Context, file: PathName) -> Path | None:
    from timbrel_indexer.store.upkeep import backup

    with control.scanner_lock(context.home):
        kept = backup.restore(context.catalog, Path(file).expanduser().absolute())
    context.reload()  # The backup holds the settings too.
    _repair(context, rebuild=True, rescan=False)
    return kept
