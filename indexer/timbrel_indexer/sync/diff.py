"""The disk against the catalog: which paths differ."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.walk import FollowedFolders, WalkedFolders
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files, subfolders
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.subfolders import Subfolder


@dataclass(frozen=True)
class Survey:
    """Only collector: a walk takes time, so each path gets a fresh look before anything is changed."""

    arrivals: list[str] = field(default_factory=list)
    # Without the files that are only offline.
    departures: list[str] = field(default_factory=list)
    walked: WalkedFolders = field(default_factory=WalkedFolders)
    # For `subfolders.update`.
    changed_subfolders: dict[str, Subfolder | None] = field(default_factory=dict)


def survey(
    catalog: Catalog,
    followed: FollowedFolders,
    tops: Sequence[str],
    retry: Sequence[FileStatus],
    stop: threading.Event,
) -> Survey:
    """Files whose status is in `retry` count as arrivals even when they have not changed."""
    result, finder = Survey(), OfflineFinder(catalog)
    for top in tops:
        if (root := followed.root_of(top)) is None:
            continue
        with catalog.read() as db:
            expected = files.states_below(db, root.id, top, retry=retry)
            known = subfolders.below(db, top)
        result.walked.subfolders.clear()
        for path, state in followed.walk(top, result.walked, stop):
            if expected.pop(path, None) != hash(state):
                result.arrivals.append(path)
        if stop.is_set():
            break
        offline = set()
        for path in expected:
            if place := followed.offline_place(finder, path):
                offline.add(place)
            else:
                result.departures.append(path)
        seen = result.walked.subfolders
        for path in known.keys() | seen.keys():
            changed = known.get(path) != seen.get(path) and followed.root_of(path) == root
            if changed and offline.isdisjoint([path, *map(str, Path(path).parents)]):
                result.changed_subfolders[path] = seen.get(path)
    result.changed_subfolders.update(finder.newly_offline)
    return result
