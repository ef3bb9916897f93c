"""The scanner's view of the followed folders: which are online, and what in them counts."""

import logging
from collections.abc import Mapping, Sequence

from indexer.store import folders
from indexer.store.catalog import Catalog
from indexer.store.folders import Folder
from indexer.sync.discover import Root, Territory, compile_patterns, is_inside
from indexer.sync.online import offline_ids

log = logging.getLogger("timbrel")

# Long enough for a share to wake its disks.
_PATIENCE_SECONDS = 1.0


class Roots:
    def __init__(self, catalog: Catalog, default_ignore: Sequence[str]) -> None:
        self._catalog = catalog
        self._default_ignore = default_ignore
        self.online: list[Folder] = []
        self.offline: list[Folder] = []
        self.unreadable: dict[str, str] = {}
        self.territory = Territory([], catalog.home)
        self.refresh()

    def refresh(self, *, reload: bool = True) -> None:
        """Look at the folders again. Without `reload`, which of them are followed is taken as known."""
        followed = sorted(self.online + self.offline, key=lambda folder: folder.path)
        if reload:
            with self._catalog.read() as db:
                followed = sorted(folders.followed(db), key=lambda folder: folder.path)
        away = offline_ids(self._catalog, followed, patience=_PATIENCE_SECONDS)
        were_away = {folder.id for folder in self.offline}
        for folder in followed:
            if folder.id in away - were_away:
                log.warning("%s is offline; its tracks are kept", folder.path)
            elif folder.id in were_away - away:
                log.info("%s is back online", folder.path)
        self.offline = [folder for folder in followed if folder.id in away]
        online = [folder for folder in followed if folder.id not in away]
        if online != self.online:
            self.online = online
            self.territory = Territory(map(self._root, online), self._catalog.home)

    def _root(self, folder: Folder) -> Root:
        patterns = self._default_ignore if folder.ignore is None else folder.ignore
        return Root(folder.id, str(folder.path), compile_patterns(patterns))

    def note_unreadable(self, walked: Sequence[str], found: Mapping[str, str]) -> None:
        """Each folder that cannot be listed is reported once, until it has been readable again."""
        for path in found.keys() - self.unreadable.keys():
            log.warning("%s: %s", path, found[path])
        elsewhere = (path for path in self.unreadable if not any(is_inside(path, top) for top in walked))
        self.unreadable = {path: self.unreadable[path] for path in elsewhere} | dict(found)
