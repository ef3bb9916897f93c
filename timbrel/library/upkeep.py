"""Checking, repairing, backing up and restoring the index."""

import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel.library.base import LibraryBase
from timbrel_indexer import atomic
from timbrel_indexer.errors import EmptyLibraryError
from timbrel_indexer.progress import no_progress
from timbrel_indexer.store.upkeep import purge
from timbrel_indexer.sync import control


@dataclass(frozen=True)
class Checkup:
    # What was wrong. All of it has been put right.
    repaired: tuple[str, ...]
    # Tracks dropped because their files are gone.
    pruned: int
    # What is wrong and only the user can put right.
    problems: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"repaired": list(self.repaired), "pruned": self.pruned, "problems": list(self.problems)}


class Upkeep(LibraryBase):
    def doctor(self, *, prune: bool = False) -> Checkup:
        """Read the whole index, mend the catalog's rows and rebuild the derived indexes that need it.

        `prune` drops the tracks of online folders whose files are gone. Damage to the catalog file itself
        raises `CatalogError`: only `restore` helps there.
        """
        from timbrel_indexer.recordings import RecordingMatcher
        from timbrel_indexer.store.upkeep import integrity
        from timbrel_recommender.duplicates.moves import journal

        self._require_catalog()
        atomic.clear_drafts(self._home)
        integrity.read_everything(self._catalog)
        in_catalog = integrity.mend(self._catalog)
        matcher = RecordingMatcher(self._catalog)
        derived = [f"The vector index: {problem}" for problem in self._vector_index.check()] + matcher.check()
        pruned = self._prune() if prune else 0
        self._repair(rebuild=bool(derived), rescan=bool(in_catalog))
        if pruned:
            self._refresh_saved_playlists()
        return Checkup(tuple(in_catalog + derived), pruned, tuple(journal.problems(self._home)))

    def _require_catalog(self) -> None:
        if not self._catalog.exists:
            raise EmptyLibraryError(self._empty_message())

    def _prune(self) -> int:
        from timbrel_indexer.sync.diff import vanished_files
        from timbrel_indexer.sync.roots import RootMonitor

        roots = RootMonitor(self._catalog, self._settings.ignore)
        gone = vanished_files(self._catalog, roots.folders)
        with self._catalog.write() as db:
            return purge.prune(db, gone)

    def _repair(self, *, rebuild: bool, rescan: bool) -> None:
        """The derived indexes have one writer: the daemon if it runs, else we."""
        from timbrel_indexer.recordings import RecordingMatcher
        from timbrel_indexer.sync.run import ScanOptions, ask_daemon, scan_here

        stop = threading.Event()
        if control.activity(self._home) and not rebuild and not rescan:
            return
        if ask_daemon(self._catalog, control.Request(rebuild_indexes=rebuild), no_progress, stop) is not None:
            return
        with control.scanner_lock(self._home):
            matcher = RecordingMatcher(self._catalog)
            if rebuild:
                self._vector_index.rebuild()
                matcher.rebuild()
            while self._vector_index.refresh():
                pass
            matcher.refresh()
        if rescan:
            options = ScanOptions(
                self._settings.ignore, self._settings.jobs, code_page=self._settings.code_page
            )
            scan_here(self._catalog, options, stop=stop)

    def backup(self, file: str | os.PathLike[str]) -> None:
        """Write everything that cannot be made again to one file. The daemon may keep running."""
        from timbrel_indexer.store.upkeep import backup, integrity

        self._require_catalog()
        # A damaged catalog must not replace a good backup.
        integrity.read_everything(self._catalog)
        backup.back_up(self._catalog, Path(file).expanduser().absolute())

    def restore(self, file: str | os.PathLike[str]) -> Path | None:
        """Bring a backup back. Returns the folder in the home that keeps what it replaced, if anything."""
        from timbrel_indexer.store.upkeep import backup

        with control.scanner_lock(self._home):
            kept = backup.restore(self._catalog, Path(file).expanduser().absolute())
        LibraryBase.__init__(self, self._home)  # the settings came back too
        self._repair(rebuild=True, rescan=False)
        return kept
