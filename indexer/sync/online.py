"""Whether a followed folder is there, or its disk or share is away."""

import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from indexer.store import folders
from indexer.store.catalog import Catalog
from indexer.store.folders import Folder

# What a desktop leaves in a bare mount point.
_LITTER = frozenset({".DS_Store", ".directory", ".localized", "Thumbs.db", "desktop.ini", "lost+found"})
# A share that has not answered for this long is offline.
_SILENT_SECONDS = 30.0


def _has_entries(path: Path) -> bool | None:
    """`None` when the folder cannot be listed."""
    try:
        with os.scandir(path) as entries:
            return any(entry.name not in _LITTER for entry in entries)
    except OSError:
        return None


class _Probe(threading.Thread):
    """A look at one folder, on a thread, since a share that has gone may never answer."""

    def __init__(self, path: Path) -> None:
        super().__init__(daemon=True)
        self._path = path
        self.started = time.monotonic()
        self.has_entries: bool | None = True
        self.start()

    def run(self) -> None:
        self.has_entries = _has_entries(self._path)

    @property
    def answer(self) -> bool | None:
        hangs = self.is_alive() and time.monotonic() - self.started > _SILENT_SECONDS
        return None if hangs else self.has_entries


# The latest probe of each folder. One that hangs is not joined by others.
_probes: dict[Path, _Probe] = {}


def offline_ids(catalog: Catalog, roots: Sequence[Folder], *, patience: float) -> set[int]:
    """The folders that are missing, unreadable, or empty though music is expected in them.

    A share that gives no answer within `patience` seconds may only be waking its disks: it counts as online.
    """
    for root in roots:
        if root.path not in _probes or not _probes[root.path].is_alive():
            _probes[root.path] = _Probe(root.path)
    probes = {root.id: _probes[root.path] for root in roots}
    for probe in probes.values():
        probe.join(max(probe.started + patience - time.monotonic(), 0))
    answers = {folder_id: probe.answer for folder_id, probe in probes.items()}
    offline = {folder_id for folder_id, has_entries in answers.items() if has_entries is None}
    if empty := [folder_id for folder_id, has_entries in answers.items() if has_entries is False]:
        with catalog.read() as db:
            offline |= folders.with_music(db, empty)
    return offline
