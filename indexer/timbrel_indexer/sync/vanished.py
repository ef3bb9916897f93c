"""Which files are really gone, for `doctor --prune`."""

import os
import threading

from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.walk import FollowedFolders
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files
from timbrel_indexer.sync.diff import survey


def vanished_files(catalog: Catalog, followed: FollowedFolders) -> list[int]:
    """The files that a scan found missing, or would, and that are neither back nor offline.

    A file that may have moved since the last scan is left for the next one to decide.
    """
    found = survey(catalog, followed, [root.path for root in followed.roots], (), threading.Event())
    with catalog.read() as db:
        candidates = files.missing(db)
        if not found.arrivals:
            candidates += files.at_paths(db, found.departures).values()
    finder = OfflineFinder(catalog)
    return [
        file.id
        for file in candidates
        if (root := followed.root_of(file.path))
        and not os.path.exists(file.path)
        and not finder.offline_place(root.path, file.path)
    ]
