"""Which files are really gone, for `doctor --prune`."""

import os
import threading

from indexer.store import files
from indexer.store.catalog import Catalog
from indexer.sync.discover import Territory
from indexer.sync.survey import survey


def _is_gone(path: str) -> bool:
    """A file behind an unreadable folder or a failing disk is not gone."""
    try:
        os.stat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def vanished_files(catalog: Catalog, territory: Territory) -> list[int]:
    """The files of online folders that a scan found missing, or would, and that are still not there.

    A file that may have moved since the last scan is left for the next one to decide.
    """
    found = survey(catalog, territory, [root.path for root in territory.roots], (), threading.Event())
    with catalog.read() as db:
        candidates = files.missing(db)
        if not found.arrivals:
            candidates += files.at_paths(db, found.departures).values()
    return [file.id for file in candidates if territory.root_of(file.path) and _is_gone(file.path)]
