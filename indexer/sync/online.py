"""Whether a followed folder is there, or its disk or share is away."""

import os
import threading
from collections.abc import Sequence
from pathlib import Path

from indexer.store import folders
from indexer.store.catalog import Catalog
from indexer.store.folders import Folder

# What a desktop leaves in a bare mount point.
_LITTER = frozenset({".DS_Store", ".directory", ".localized", "Thumbs.db", "desktop.ini", "lost+found"})


def _has_entries(path: Path) -> bool | None:
    """`None` when the folder cannot be listed."""
    try:
        with os.scandir(path) as entries:
            return any(entry.name not in _LITTER for entry in entries)
    except OSError:
        return None


def offline_ids(catalog: Catalog, roots: Sequence[Folder], *, patience: float | None = None) -> set[int]:
    """The folders that are missing, unreadable, or empty though music is expected in them.

    A share that gives no answer within `patience` seconds may only be waking its disks: it counts as online.
    """
    found: dict[int, bool | None] = {}

    def look() -> None:
        for root in roots:
            found[root.id] = _has_entries(root.path)

    looking = threading.Thread(target=look, daemon=True)
    looking.start()
    looking.join(patience)
    answers = dict(found)
    offline = {folder_id for folder_id, has_entries in answers.items() if has_entries is None}
    if empty := [folder_id for folder_id, has_entries in answers.items() if has_entries is False]:
        with catalog.read() as db:
            offline |= folders.with_music(db, empty)
    return offline
