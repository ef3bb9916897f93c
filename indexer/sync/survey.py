"""The disk against the catalog: which paths differ."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from indexer.store import files
from indexer.store.catalog import Catalog
from indexer.store.files import Standing
from indexer.sync.discover import Findings, Territory


@dataclass(frozen=True)
class Survey:
    """Only hints: a walk takes time, so each path gets a fresh look before anything is changed."""

    arrivals: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)


def survey(
    catalog: Catalog,
    territory: Territory,
    tops: Sequence[str],
    retry: Sequence[Standing],
    stop: threading.Event,
) -> Survey:
    """Files whose standing is in `retry` count as arrivals even when they have not changed."""
    result = Survey()
    for top in tops:
        if (root := territory.root_of(top)) is None:
            continue
        with catalog.read() as db:
            expected = files.states_below(db, root.id, top, retry=retry)
        for path, state in territory.walk(top, result.findings, stop):
            if expected.pop(path, None) != hash(state):
                result.arrivals.append(path)
        if not stop.is_set():
            result.departures.extend(expected)
    return result
