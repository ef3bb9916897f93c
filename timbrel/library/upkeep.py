"""Checking, repairing, backing up and restoring the index."""

import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from indexer import atomic
from indexer.errors import EmptyLibraryError
from indexer.progress import no_progress
from indexer.store import purge
from indexer.sync import desk
from timbrel.library.base import LibraryBase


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
        from indexer.store import integrity
        from indexer.sync.matching import Matcher
        from recommender.duplicates import journal

        self._require_catalog()
        atomic.clear_drafts(self._home)
        integrity.read_everything(self._catalog)
        in_catalog = integrity.mend(self._catalog)
        matcher = Matcher(self._catalog)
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
        from indexer.sync.roots import Roots
        from indexer.sync.vanished import vanished_files

        roots = Roots(self._catalog, self._settings.ignore)
        gone = vanished_files(self._catalog, roots.territory)
        with self._catalog.write() as db:
            return purge.prune(db, gone)

    def _repair(self, *, rebuild: bool, rescan: bool) -> None:
        """The derived indexes have one writer: the daemon if it runs, else we."""
        from indexer.sync.matching import Matcher
        from indexer.sync.scan import ScanOptions, ask_daemon, scan_here

        stop = threading.Event()
        if desk.activity(self._home) and not rebuild and not rescan:
            return
        if ask_daemon(self._catalog, desk.Request(rebuild_indexes=rebuild), no_progress, stop) is not None:
            return
        with desk.sole_scanner(self._home):
            matcher = Matcher(self._catalog)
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
        from indexer.store import backup, integrity

        self._require_catalog()
        # A damaged catalog must not replace a good backup.
        integrity.read_everything(self._catalog)
        backup.back_up(self._catalog, Path(file).expanduser().absolute())

    def restore(self, file: str | os.PathLike[str]) -> Path | None:
        """Bring a backup back. Returns the folder in the home that keeps what it replaced, if anything."""
        from indexer.store import backup

        with desk.sole_scanner(self._home):
            kept = backup.restore(self._catalog, Path(file).expanduser().absolute())
        LibraryBase.__init__(self, self._home)  # the settings came back too
        self._repair(rebuild=True, rescan=False)
        return kept
