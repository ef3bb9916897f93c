"""The scanner's view of the followed folders: which are online, and what in them counts."""

import logging
import os
from collections.abc import Mapping, Sequence

from timbrel_indexer.disk.online import is_readable, offline_folders
from timbrel_indexer.disk.walk import FollowedFolders, Root, compile_patterns, is_inside
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.store.tables.subfolders import Subfolder

log = logging.getLogger("timbrel")

# Long enough for a share to wake its disks.
_PATIENCE_SECONDS = 1.0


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
        self.unreadable: dict[str, str] = {}
        self.folders = FollowedFolders([], catalog.home)
        self.refresh()

    def refresh(self, *, reload: bool = True) -> None:
        """Look at the folders again. Without `reload`, which of them are followed is taken as known."""
        if reload:
            with self._catalog.read() as db:
                self._followed, self._removable = folders.followed(db), subfolders.removable(db)
        offline = offline_folders(self._catalog, self._followed, self._removable, timeout=_PATIENCE_SECONDS)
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
        returned, self._returned = self._returned, set()
        returned.update(filter(is_readable, self.unreadable))
        self.unreadable = {path: why for path, why in self.unreadable.items() if path not in returned}
        return returned

    def note_unreadable(self, walked: Sequence[str], found: Mapping[str, str]) -> None:
        """Each folder that cannot be listed is reported once, until it has been readable again."""
        for path in found.keys() - self.unreadable.keys():
            log.warning("%s: %s", path, found[path])
        elsewhere = (path for path in self.unreadable if not any(is_inside(path, top) for top in walked))
        before, self.unreadable = (
            self.unreadable,
            {path: self.unreadable[path] for path in elsewhere} | dict(found),
        )
        self._returned.update(before.keys() - self.unreadable.keys())
