"""Stage 2 of a scan: decide, without opening it, whether a path is a move, a link, gone, or to be read."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.walk import FollowedFolders, PathChecker, state_of
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files, sounds
from timbrel_indexer.store.tables.files import FileStatus, KnownFile
from timbrel_indexer.store.tables.subfolders import Subfolder
from timbrel_indexer.types.file_state import FileState

_SECOND_NS = 10**9


@dataclass(frozen=True, slots=True)
class ReadJob:
    """A file to read."""

    path: str
    state: FileState
    # The opening and content hash that the file had, when only its ctime or the cue sheets beside it changed.
    stored_audio: tuple[int, str] | None = None
    # Its stored analysis is of an earlier version.
    outdated: bool = False
    was_postponed: bool = False

    def is_unchanged(self) -> bool:
        state = state_of(self.path, self.state.cue_stamp)
        return state is not None and state.same_content(self.state) and state.ctime_ns == self.state.ctime_ns


@dataclass(frozen=True)
class FileMove:
    file: KnownFile
    path: str
    state: FileState


@dataclass
class Plan:
    """`jobs` go on to stage 3. The rest needs no reading and is committed at once."""

    moves: list[FileMove] = field(default_factory=list)
    links: dict[str, FileState] = field(default_factory=dict)
    gone: list[KnownFile] = field(default_factory=list)
    jobs: list[ReadJob] = field(default_factory=list)
    offline: dict[str, Subfolder] = field(default_factory=dict)
    # Moved files whose tags may have changed, and links to files that are gone.
    check_again: list[str] = field(default_factory=list)


def _same_time(first: int, second: int) -> bool:
    """Some copies and file systems keep only whole seconds."""
    coarse = first % _SECOND_NS == 0 or second % _SECOND_NS == 0
    return first == second or (coarse and first // _SECOND_NS == second // _SECOND_NS)


def _shared_ending(first: str, second: str) -> int:
    """How many of the last parts of two paths agree."""
    parts = zip(reversed(first.split("/")), reversed(second.split("/")), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], parts))


def _has_left(checker: PathChecker, file: KnownFile) -> bool:
    if file.status is FileStatus.MISSING:
        return True
    state = checker.state(file.path)
    return state is None or not state.same_content(file.state)


class _Planner:
    def __init__(
        self, checker: PathChecker, alike: Sequence[KnownFile], being_read: Mapping[int, str]
    ) -> None:
        self.plan = Plan()
        self._checker = checker
        self._being_read = being_read
        # The first path of each inode in this batch.
        self._first_paths: dict[int, str] = {}
        self.moved: set[int] = set()
        # The ids of files to read whose size and mtime are unchanged, by path.
        self.same_content: dict[str, int] = {}
        self._by_inode: dict[int, list[KnownFile]] = defaultdict(list)
        self._by_name: dict[tuple[str, int], list[KnownFile]] = defaultdict(list)
        for file in alike:
            if file.state.inode:
                self._by_inode[file.state.inode].append(file)
            self._by_name[os.path.basename(file.path), file.state.size].append(file)

    def _same_inode(self, state: FileState) -> list[KnownFile]:
        return [file for file in self._by_inode[state.inode] if file.state.same_file(state)]

    def _is_link(self, path: str, state: FileState) -> bool:
        names = [
            file.path
            for file in self._same_inode(state)
            if file.status not in (FileStatus.LINK, FileStatus.MISSING)
        ]
        names += filter(None, (self._first_paths.get(state.inode), self._being_read.get(state.inode)))
        return any(
            name != path and (other := self._checker.state(name)) and other.same_file(state) for name in names
        )

    def _moved_from(self, path: str, state: FileState) -> KnownFile | None:
        """The known file that was moved here, recognised by its inode, or by its name, size and mtime."""

        def is_candidate(file: KnownFile) -> bool:
            has_tracks = file.status in (FileStatus.PRESENT, FileStatus.MISSING)
            return has_tracks and file.id not in self.moved and _has_left(self._checker, file)

        if same := next(filter(is_candidate, self._same_inode(state)), None):
            return same
        same_name = [
            (_shared_ending(file.path, path), file)
            for file in self._by_name[os.path.basename(path), state.size]
            if _same_time(file.state.mtime_ns, state.mtime_ns) and is_candidate(file)
        ]
        closest = max((shared for shared, _ in same_name), default=0)
        best = [file for shared, file in same_name if shared == closest]
        return best[0] if len(best) == 1 else None

    def add_found(self, path: str, state: FileState, here: KnownFile | None) -> None:
        same_content = here and here.status is FileStatus.PRESENT and here.state.same_content(state)
        if here and same_content and (here.state.inode == state.inode or not self._is_link(path, state)):
            if here.state._replace(inode=state.inode) != state:
                self.plan.jobs.append(ReadJob(path, state))
                self.same_content[path] = here.id
            elif here.state != state:  # some shares number their files anew at each mount
                self.plan.moves.append(FileMove(here, path, state))
        elif self._is_link(path, state):
            self.plan.links[path] = state
            self.add_gone(here)
            return
        elif former := self._moved_from(path, state):
            renamed = os.path.basename(former.path) != os.path.basename(path)
            other_sheet = former.state.cue_stamp != state.cue_stamp or (state.cue_stamp and renamed)
            # A new ctime may come from the move, or from a tagger that restored the mtime.
            if other_sheet or former.state.ctime_ns != state.ctime_ns:
                # Storing a wrong ctime makes the file due for reading, even after a crash.
                state = state._replace(ctime_ns=0)
                self.plan.check_again.append(path)
            self.moved.add(former.id)
            self.plan.moves.append(FileMove(former, path, state))
            self.add_gone(here)
        else:
            postponed = here is not None and here.status is FileStatus.POSTPONED
            self.plan.jobs.append(ReadJob(path, state, was_postponed=postponed))
        self._first_paths[state.inode] = path

    def add_gone(self, file: KnownFile | None) -> None:
        if file is not None:
            self.plan.gone.append(file)
            if file.status is not FileStatus.LINK:
                self.plan.check_again += (
                    same.path for same in self._same_inode(file.state) if same.status is FileStatus.LINK
                )


def make_plan(
    catalog: Catalog,
    followed: FollowedFolders,
    paths: Mapping[str, Sequence[FileStatus]],
    *,
    being_read: Mapping[int, str],
) -> Plan:
    """Each of `paths` has the statuses for which it is read even if it has not changed.

    `being_read` has the files that are not in the catalog yet, by inode.
    """
    checker = PathChecker(followed)
    seen = {path: checker.state(path) for path in paths if followed.root_of(path)}
    with catalog.read() as db:
        known = files.at_paths(db, seen)
        alike = files.alike(db, [*filter(None, seen.values()), *(file.state for file in known.values())])
    planner, finder = _Planner(checker, alike, being_read), OfflineFinder(catalog)
    # A file's real name is preferred to a link to it.
    for path in sorted(seen, key=checker.is_link):
        state, here = seen[path], known.get(path)
        if state is None:
            if here and not followed.offline_place(finder, path):
                planner.add_gone(here)
        elif not here or here.state != state or here.status in (FileStatus.LINK, *paths[path]):
            planner.add_found(path, state, here)
    plan = planner.plan
    plan.gone = [file for file in plan.gone if file.id not in planner.moved]
    plan.offline = finder.newly_offline
    if planner.same_content:
        with catalog.read() as db:
            audio = sounds.audio_of_files(db, planner.same_content.values())
        by_path = {path: audio.get(file_id) for path, file_id in planner.same_content.items()}
        plan.jobs = [replace(job, stored_audio=by_path.get(job.path)) for job in plan.jobs]
    return plan
