"""The followed folders as the scanner knows them: which are online, and their links and unreadable parts."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

from timbrel_indexer.disk.online import is_readable, offline_folders
from timbrel_indexer.disk.walk import FollowedFolders, Root, WalkedFolders, compile_patterns
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.store.tables.subfolders import Subfolder

log = logging.getLogger("timbrel")

# Long enough for a share to wake its disks.
_TIMEOUT_SECONDS = 1.0


class RootMonitor:
    def __init__(self, catalog: Catalog, default_ignore: Sequence[str]) -> None:
        self._catalog = catalog
        self._default_ignore = default_ignore
        self.online: list[Folder] = []
        # Followed folders and subfolders.
        self.offline: list[Folder] = []
        self._returned: set[str] = set()
        self._followed: list[Folder] = []
        self._removable: dict[str, Subfolder] = {}
        self._unreadable: set[str] = set()
        self._linked: set[str] = set()
        # The online folders.
        self.folders = FollowedFolders([], catalog.home)
        self.refresh()

    def refresh(self, *, reload: bool = True) -> None:
        """Check again what is online. Only `reload` asks the catalog which folders are followed."""
        if reload:
            with self._catalog.read() as db:
                self._followed, self._removable = folders.followed(db), subfolders.removable(db)
        offline = offline_folders(self._catalog, self._followed, self._removable, timeout=_TIMEOUT_SECONDS)
        away, were_away = ({folder.path for folder in each} for each in (offline, self.offline))
        for path in sorted(away - were_away):
            log.warning("%s is offline; its tracks are kept", path)
        for path in sorted(filter(os.path.exists, were_away - away)):
            log.info("%s is back online", path)
        self._returned.update(map(str, were_away - away))
        self.offline = offline
        online = [folder for folder in self._followed if folder.path not in away]
        if online != self.online:
            self.online = online
            self.folders = FollowedFolders(map(self._root, online), self._catalog.home)

    def _root(self, folder: Folder) -> Root:
        patterns = self._default_ignore if folder.ignore is None else folder.ignore
        return Root(folder.id, str(folder.path), compile_patterns(patterns))

    def take_returned(self) -> set[str]:
        """The places that were offline or unreadable at some time since the last call, and are not now."""
        readable = set(filter(is_readable, self._unreadable))
        returned, self._returned = self._returned | readable, set()
        self._unreadable -= readable
        return returned

    def note_walk(self, tops: Sequence[str], walked: WalkedFolders) -> None:
        """Remember the linked and unreadable folders below `tops`. An unreadable one is logged once."""
        for path in walked.unreadable.keys() - self._unreadable:
            log.warning("%s: %s", path, walked.unreadable[path])
        covered = set(tops)
        known = self._unreadable | self._linked
        below = {path for path in known if not covered.isdisjoint([path, *map(str, Path(path).parents)])}
        self._returned |= (self._unreadable & below) - walked.unreadable.keys()
        self._unreadable = (self._unreadable - below) | walked.unreadable.keys()
        # A walk that starts at a link does not report that link.
        self._linked = (self._linked - below) | {
            *walked.linked_folders,
            *filter(os.path.islink, tops),
        }

    def linked_folders(self, folder_id: int) -> list[str]:
        roots = {path: self.folders.root_of(path) for path in self._linked}
        return sorted(path for path, root in roots.items() if root and root.id == folder_id)
