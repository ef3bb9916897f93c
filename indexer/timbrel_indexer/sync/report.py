"""Counting and logging what a scan did."""

import logging
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from timbrel_indexer.store.tables.files import KnownFile

log = logging.getLogger("timbrel")

# A commit with more changes of one kind gets one line for them all.
_MOST_LINES = 10


@dataclass(frozen=True)
class ScanReport:
    """Counts of files. `updated` are retagged files and exact copies, whose audio was known already."""

    analyzed: int = 0
    unchanged: int = 0
    moved: int = 0
    removed: int = 0
    failed: int = 0
    updated: int = 0

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class Changes:
    """The paths that one commit touched, by what happened to them."""

    analyzed: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    moved: list[tuple["KnownFile", str]] = field(default_factory=list)
    removed: list["KnownFile"] = field(default_factory=list)
    failed: list[tuple[str, str]] = field(default_factory=list)
    # Their sounds were purged while they were read.
    to_redo: list[str] = field(default_factory=list)


class ChangeCounter:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._removed: set[int] = set()
        self._moved: set[str] = set()

    def add(self, changes: Changes) -> None:
        self._counts.update({kind: len(getattr(changes, kind)) for kind in ("analyzed", "moved", "failed")})
        # A file that was moved and retagged counts once, as moved.
        self._moved.update(path for _, path in changes.moved)
        self._counts["updated"] += sum(path not in self._moved for path in changes.updated)
        self._removed.update(file.id for file in changes.removed)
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
