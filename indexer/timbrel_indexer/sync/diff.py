"""The disk against the catalog: which paths differ."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.walk import Findings, Territory
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files, subfolders
from timbrel_indexer.store.tables.files import Standing
from timbrel_indexer.store.tables.subfolders import Subfolder


@dataclass(frozen=True)
class Survey:
    """Only hints: a walk takes time, so each path gets a fresh look before anything is changed."""

    arrivals: list[str] = field(default_factory=list)
    # Without the files that are only offline.
    departures: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    # For `subfolders.update`.
    changed_subfolders: dict[str, Subfolder | None] = field(default_factory=dict)


def survey(
    catalog: Catalog,
    territory: Territory,
    tops: Sequence[str],
    retry: Sequence[Standing],
    stop: threading.Event,
) -> Survey:
    """Files whose standing is in `retry` count as arrivals even when they have not changed."""
    result, finder = Survey(), OfflineFinder(catalog)
    for top in tops:
        if (root := territory.root_of(top)) is None:
            continue
        with catalog.read() as db:
            expected = files.states_below(db, root.id, top, retry=retry)
            known = subfolders.below(db, top)
        result.findings.subfolders.clear()
        for path, state in territory.walk(top, result.findings, stop):
            if expected.pop(path, None) != hash(state):
                result.arrivals.append(path)
        if stop.is_set():
            break
        offline = set()
        for path in expected:
            if place := territory.offline_place(finder, path):
                offline.add(place)
            else:
                result.departures.append(path)
        seen = result.findings.subfolders
        for path in known.keys() | seen.keys():
            changed = known.get(path) != seen.get(path) and territory.root_of(path) == root
            if changed and offline.isdisjoint([path, *map(str, Path(path).parents)]):
                result.changed_subfolders[path] = seen.get(path)
    result.changed_subfolders.update(finder.newly_offline)
    return result
