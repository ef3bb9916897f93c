"""Stage 1 of a scan: walk folders, and find the paths that differ from the catalog."""

import os
import random
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.order import sample_first
from timbrel_indexer.disk.walk import FollowedFolders, PathChecker, WalkedFolders
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files, subfolders
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.subfolders import Subfolder

_SLOW_SECONDS = 1.0
_SAMPLE_FILES = 4


@dataclass(frozen=True)
class Diff:
    """A walk takes time, so stage 2 checks each of these paths again before anything is changed."""

    new_or_changed: list[str] = field(default_factory=list)
    # Known files that are neither there nor offline.
    absent: list[str] = field(default_factory=list)
    walked: WalkedFolders = field(default_factory=WalkedFolders)
    # For `subfolders.update`.
    changed_subfolders: dict[str, Subfolder | None] = field(default_factory=dict)


def find_differences(
    catalog: Catalog,
    followed: FollowedFolders,
    tops: Sequence[str],
    retry: Sequence[FileStatus],
    stop: threading.Event,
    diff: Diff | None = None,
) -> Diff:
    """Files whose status is in `retry` count as changed. A `diff` that is given fills as the walk goes on."""
    diff, finder = diff or Diff(), OfflineFinder(catalog)
    for top in tops:
        if (root := followed.root_of(top)) is None:
            continue
        with catalog.read() as db:
            expected = files.states_below(db, root.id, top, retry=retry)
            known = subfolders.below(db, top)
        seen = diff.walked.subfolders
        seen.clear()
        for path, state in followed.walk(top, diff.walked, stop, shuffled=not expected):
            if expected.pop(path, None) != hash(state):
                diff.new_or_changed.append(path)
        if stop.is_set():
            break
        offline = set()
        for path in expected:
            if place := followed.offline_place(finder, path):
                offline.add(place)
            else:
                diff.absent.append(path)
        for path in known.keys() | seen.keys():
            changed = known.get(path) != seen.get(path) and followed.root_of(path) == root
            if changed and offline.isdisjoint([path, *map(str, Path(path).parents)]):
                diff.changed_subfolders[path] = seen.get(path)
    diff.changed_subfolders.update(finder.newly_offline)
    return diff


@dataclass(eq=False)
class Walk:
    """One run of `find_differences` on a thread."""

    tops: Sequence[str]
    retry: tuple[FileStatus, ...]
    diff: Diff = field(default_factory=Diff)
    error: Exception | None = None
    seconds: float = 0.0
    # By the monotonic clock. It has ended when the scanner has taken the result.
    started: float = field(default_factory=time.monotonic)
    ended: float | None = None
    _in_order: list[str] = field(default_factory=list)
    _sampled: set[str] = field(default_factory=set)

    def sample(self) -> list[str]:
        """While it is under way and slow: a few of the new or changed files, each of them only once."""
        found = self.diff.new_or_changed
        if not found or time.monotonic() - self.started < _SLOW_SECONDS:
            return []
        chosen = set(random.choices(found, k=_SAMPLE_FILES)) - self._sampled - self.diff.walked.linked_files
        self._sampled |= chosen
        return sorted(chosen)

    def put_in_order(self) -> None:
        """Links stay last, so that a file is known by its real name."""
        found, links = self.diff.new_or_changed, self.diff.walked.linked_files
        self._in_order = sample_first([path for path in found if path not in links])
        self._in_order += (path for path in found if path in links)

    def end(self) -> tuple[Diff, list[str]]:
        """The result, and its new or changed files that are still to be queued. The walk lets go of both."""
        result = self.diff, [path for path in self._in_order if path not in self._sampled]
        self.diff, self._in_order, self._sampled, self.ended = Diff(), [], set(), time.monotonic()
        return result


def vanished_files(catalog: Catalog, followed: FollowedFolders) -> list[int]:
    """For `doctor --prune`: the files that a scan found missing, or would, and are neither back nor offline.

    A file that may have moved since the last scan is left for the next one to decide.
    """
    diff = find_differences(catalog, followed, [root.path for root in followed.roots], (), threading.Event())
    arrived = {state.size for state in map(PathChecker(followed).state, diff.new_or_changed) if state}
    with catalog.read() as db:
        candidates = [file for file in files.missing(db) if file.state.size not in arrived]
        if not diff.new_or_changed:
            candidates += files.at_paths(db, diff.absent).values()
    finder = OfflineFinder(catalog)
    return [
        file.id
        for file in candidates
        if (root := followed.root_of(file.path))
        and not os.path.exists(file.path)
        and not finder.offline_place(root.path, file.path)
    ]
