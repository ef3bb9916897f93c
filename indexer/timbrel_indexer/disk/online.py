"""Whether music that cannot be found was deleted, or is only offline because its disk or share is away.

A followed folder is offline when it is missing, cannot be listed, or is empty though it held music.
A folder below it is offline when it held music and is now

- unreadable,
- a link that leads nowhere,
- a mount point that has disappeared, or
- empty, and another folder than the one that held the music, as a mount point is without its disk.
"""

import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.store.tables.subfolders import Subfolder
from timbrel_indexer.types.file_state import inode_of

# What a desktop leaves in a bare mount point.
_DESKTOP_FILES = frozenset(
    {".DS_Store", ".directory", ".localized", "Thumbs.db", "desktop.ini", "lost+found"}
)
# A share that has not answered for this long is offline.
_SILENT_SECONDS = 30.0
# Each probe is a thread. For further subfolders, what the last scan found holds.
_MOST_PROBES = 64
_NOT_THERE = (FileNotFoundError, NotADirectoryError)


def _has_entries(path: str) -> bool | None:
    """`None` when the folder cannot be listed."""
    try:
        with os.scandir(path) as entries:
            return any(entry.name not in _DESKTOP_FILES for entry in entries)
    except OSError:
        return None


def is_readable(folder: str) -> bool:
    return _has_entries(folder + "/.") is not None  # "/." needs the right to enter it as well


def _is_online(path: str, known: Subfolder) -> bool:
    """The rule for a subfolder or file that held music. One that was deleted is not offline."""
    try:
        status = os.stat(path if known.kind == "file" else path + "/.")
    except _NOT_THERE:
        if not os.path.islink(path):
            return known.kind != "mount"
        return known.kind == "file" and bool(_has_entries(os.path.dirname(os.path.realpath(path))))
    except OSError:
        return False
    if known.kind == "file":
        return True
    has_entries = _has_entries(path)
    return has_entries is not None and (has_entries or inode_of(status) == known.inode)


class OfflineFinder:
    """Tells why known files cannot be found. It looks at each folder once, so use it briefly."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._is_online: dict[str, bool] = {}
        # The places that were found to be offline and that the catalog does not list as such yet.
        self.newly_offline: dict[str, Subfolder] = {}

    @cached_property
    def _known(self) -> dict[str, Subfolder]:
        with self._catalog.read() as db:
            return subfolders.below(db, "/")

    def offline_place(self, root: str, path: str) -> str | None:
        """The outermost offline place between the followed folder `root` and its file `path`."""
        place = root.rstrip("/")
        for name in path[len(place) + 1 :].split("/"):
            place += "/" + name
            if place not in self._is_online:
                known = self._known.get(place, Subfolder("file" if place == path else "folder"))
                self._is_online[place] = _is_online(place, known)
                if not self._is_online[place] and not known.offline:
                    self.newly_offline[place] = known._replace(offline=True)
            if not self._is_online[place]:
                return place
        return None


class _Probe(threading.Thread):
    """Checks one folder on a thread, because a share that is down may never answer."""

    def __init__(self, check: Callable[[], bool | None], assumed: bool) -> None:
        super().__init__(daemon=True)
        self._check = check
        self._answer: bool | None = assumed
        self._start_time = time.monotonic()
        self.start()

    def run(self) -> None:
        self._answer = self._check()

    def answer(self, timeout: float) -> bool | None:
        self.join(max(self._start_time + timeout - time.monotonic(), 0))
        hangs = self.is_alive() and time.monotonic() - self._start_time > _SILENT_SECONDS
        return None if hangs else self._answer


# The latest probe of each path. No second one starts while it hangs.
_probes: dict[str, _Probe] = {}


def _probe(path: str, check: Callable[[str], bool | None], *, assumed: bool) -> _Probe:
    if path not in _probes or not _probes[path].is_alive():
        _probes[path] = _Probe(partial(check, path), assumed)
    return _probes[path]


def offline_folders(
    catalog: Catalog, roots: Sequence[Folder], removable: Mapping[str, Subfolder], *, timeout: float
) -> list[Folder]:
    """What is offline now: followed folders, then subfolders, each with the id of its followed folder.

    `removable` is from `subfolders.removable`. A share that gives no answer within `timeout` seconds may
    only be waking its disks, so it counts as it did before.
    """
    of_roots = {root: _probe(str(root.path), _has_entries, assumed=True) for root in roots}
    followed = {str(root.path) for root in roots}
    removable = {path: known for path, known in removable.items() if path not in followed}
    of_subfolders = {
        path: _probe(path, partial(_is_online, known=known), assumed=not known.offline)
        for path, known in islice(removable.items(), _MOST_PROBES)
    }
    has_entries = {root: probe.answer(timeout) for root, probe in of_roots.items()}
    offline = {root.id for root in roots if has_entries[root] is None}
    empty = [root.id for root in roots if has_entries[root] is False]
    places = {
        path
        for path, known in removable.items()
        if (not of_subfolders[path].answer(timeout) if path in of_subfolders else known.offline)
    }
    outermost = [path for path in places if places.isdisjoint(map(str, Path(path).parents))]
    with_tracks: list[tuple[int, str]] = []
    if empty or outermost:
        with catalog.read() as db:
            offline |= folders.with_music(db, empty)
            with_tracks = sorted(subfolders.track_counts(db, outermost)) if outermost else []
    online = {root.id: root for root in roots if root.id not in offline}
    return [root for root in roots if root.id in offline] + [
        replace(online[folder_id], path=Path(path)) for folder_id, path in with_tracks if folder_id in online
    ]
