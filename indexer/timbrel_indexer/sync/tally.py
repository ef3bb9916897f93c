"""Counting and logging what a scan does."""

import logging
from collections import Counter

from timbrel_indexer.sync.commit import Changes
from timbrel_indexer.sync.report import ScanReport

log = logging.getLogger("timbrel")

# A commit with more changes of one kind gets one line for them all.
_MOST_LINES = 10


class Tally:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._removed: set[int] = set()
        self._moved: set[str] = set()

    def add(self, changes: Changes) -> None:
        self._counts.update({kind: len(getattr(changes, kind)) for kind in ("analyzed", "moved", "failed")})
        # A file that was moved and retagged counts once.
        self._moved.update(path for _, path in changes.moved)
        self._counts["updated"] += sum(path not in self._moved for path in changes.updated)
        self._removed.update(file.id for file in changes.removed)
        # A file that was moved and changed is missed before it is found.
        self._removed.difference_update(file.id for file, _ in changes.moved)

    def report(self, present_files: int) -> ScanReport:
        touched = sum(self._counts[kind] for kind in ("analyzed", "updated", "moved"))
        return ScanReport(
            **self._counts, removed=len(self._removed), unchanged=max(present_files - touched, 0)
        )


def log_changes(changes: Changes) -> None:
    kinds = {
        "analysed": changes.analyzed,
        "updated": changes.updated,
        "moved": [f"{file.path} to {path}" for file, path in changes.moved],
        "missing": [file.path for file in changes.removed],
    }
    for kind, lines in kinds.items():
        for line in lines if len(lines) <= _MOST_LINES else [f"{len(lines)} files, such as {lines[0]}"]:
            log.info("%s %s", kind, line)
    for path, reason in changes.failed:
        log.info("failed %s: %s", path, reason)
