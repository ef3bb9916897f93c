"""Finding the music files in the followed folders. Paths are strings here: there may be a million."""

import os
import re
import stat
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xxhash

from timbrel_indexer.audio.file_names import is_audio, is_cue_sheet, is_skipped_folder
from timbrel_indexer.disk.online import OfflineFinder
from timbrel_indexer.disk.order import shuffle_key
from timbrel_indexer.errors import InvalidValueError, reason_of
from timbrel_indexer.store.tables.subfolders import Subfolder
from timbrel_indexer.types.file_state import FileState, inode_of

# In a shuffled walk, a folder with no more subfolders than this keeps their order.
_FEW_SUBFOLDERS = 50


def is_inside(path: str, folder: str) -> bool:
    """A folder is inside itself."""
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def _entries(folder: str | Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        return list(entries)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself, or into a place that cannot be read
        return False


def _cue_stamp(entries: Iterable[os.DirEntry[str]]) -> int:
    """A hash that changes when a cue sheet in the folder does."""
    stamp = 0
    for entry in entries:
        if is_cue_sheet(entry.name):
            with suppress(OSError):
                status = entry.stat()
                stamp ^= xxhash.xxh3_64_intdigest(
                    ascii((entry.name, status.st_size, status.st_mtime_ns)).encode()
                )
    return stamp >> 1


def compile_patterns(patterns: Sequence[str]) -> Any:
    """The rules of `.gitignore`, but ignoring case, as the disks that music comes from do."""
    if not any(patterns):
        return None
    import pathspec

    try:
        return pathspec.GitIgnoreSpec.from_lines(pattern.lower() for pattern in patterns)
    except (ValueError, re.error) as error:
        raise InvalidValueError(
            f"An ignore pattern is not valid: {error}. Patterns look like 'Podcasts/'."
        ) from None


@dataclass(frozen=True)
class Root:
    """A followed folder with its ignore patterns."""

    id: int
    path: str
    patterns: Any = field(compare=False)

    def ignores(self, path: str, *, is_folder: bool) -> bool:
        relative = path[len(self.path.rstrip("/")) + 1 :]
        return bool(self.patterns and self.patterns.match_file(relative.lower() + ("/" if is_folder else "")))


@dataclass
class WalkedFolders:
    """The folders and links that a walk met."""

    linked_files: set[str] = field(default_factory=set)
    linked_folders: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)
    subfolders: dict[str, Subfolder] = field(default_factory=dict)


def _subfolder(path: str, status: os.stat_result, parent_device: int | None) -> Subfolder:
    if os.path.islink(path):
        return Subfolder("link", inode_of(status))
    is_mount = os.path.ismount(path) if parent_device is None else parent_device != status.st_dev
    return Subfolder("mount" if is_mount else "folder", inode_of(status))


class FollowedFolders:
    """The followed folders, and the rules for which of their files are indexed."""

    def __init__(self, roots: Iterable[Root], home: Path) -> None:
        self.roots = sorted(roots, key=lambda root: len(root.path), reverse=True)
        self._home = os.path.realpath(home)

    def root_of(self, path: str) -> Root | None:
        """The innermost followed folder that holds `path`."""
        return next((root for root in self.roots if is_inside(path, root.path)), None)

    def _skips_folder(self, root: Root, path: str) -> bool:
        if is_skipped_folder(os.path.basename(path)) or path == self._home:
            return True
        return root.ignores(path, is_folder=True)

    def _is_redundant_link(self, link: str) -> bool:
        """Whether a link to a folder is a loop, or leads to music that is found under its real name."""
        target = os.path.realpath(link)
        above = [os.path.realpath(parent) for parent in Path(link).parents]
        if any(is_inside(parent, target) for parent in above):
            return True
        return self.includes(target)

    def includes(self, folder: str) -> bool:
        """Whether a walk from the followed folder would enter this one."""
        if (root := self.root_of(folder)) is None:
            return False
        while folder != root.path:
            if self._skips_folder(root, folder) or (
                os.path.islink(folder) and self._is_redundant_link(folder)
            ):
                return False
            folder = os.path.dirname(folder)
        return True

    def offline_place(self, finder: OfflineFinder, path: str) -> str | None:
        """For a known file that cannot be found: what is offline, unless the file is ignored now."""
        root = self.root_of(path)
        if root is None or root.ignores(path, is_folder=False):
            return None
        return finder.offline_place(root.path, path)

    def walk(
        self, top: str, walked: WalkedFolders, stop: threading.Event, *, shuffled: bool = False
    ) -> Iterator[tuple[str, FileState]]:
        """The music below `top`, without that of other followed folders inside it. Links come last.

        With `shuffled`, the subfolders of a large folder are not entered in alphabetical order.
        """
        root = self.root_of(top)
        if root is None or not self.includes(top):
            return
        linked: list[tuple[str, FileState]] = []
        for entries in self._listings(root, top, walked, stop, shuffled):
            cue_stamp = _cue_stamp(entries)
            for entry in entries:
                if is_audio(entry.name) and not root.ignores(entry.path, is_folder=False):
                    state = state_of(entry.path, cue_stamp)
                    if state and entry.is_symlink():
                        walked.linked_files.add(entry.path)
                        linked.append((entry.path, state))
                    elif state:
                        yield entry.path, state
        yield from linked

    def _listings(
        self, root: Root, top: str, walked: WalkedFolders, stop: threading.Event, shuffled: bool
    ) -> Iterator[list[os.DirEntry[str]]]:
        others = {other.path for other in self.roots}
        waiting, linked_targets = deque([top]), set[str]()
        devices: dict[str, int] = {}
        while waiting and not stop.is_set():
            folder = waiting.pop()
            try:
                status = os.stat(folder + "/.")  # "/." needs the right to enter it
                entries = sorted(_entries(folder), key=lambda entry: entry.name)
            except (FileNotFoundError, NotADirectoryError):
                continue
            except OSError as error:
                walked.unreadable[folder] = f"cannot list the folder: {reason_of(error)}"
                continue
            devices[folder] = status.st_dev
            if folder != root.path:
                walked.subfolders[folder] = _subfolder(folder, status, devices.get(os.path.dirname(folder)))
            yield entries
            real = [entry.path for entry in reversed(entries) if _is_folder(entry) and not entry.is_symlink()]
            if shuffled and len(real) > _FEW_SUBFOLDERS:
                real.sort(key=shuffle_key)
            waiting.extend(path for path in real if path not in others and not self._skips_folder(root, path))
            for link in (entry.path for entry in entries if entry.is_symlink() and _is_folder(entry)):
                if (target := os.path.realpath(link)) not in linked_targets and self.includes(link):
                    linked_targets.add(target)
                    walked.linked_folders.append(link)
                    waiting.appendleft(link)


def music_files(folder: str, home: Path, walked: WalkedFolders) -> Iterator[tuple[str, FileState]]:
    """What a scan would find in a folder that need not be followed."""
    return FollowedFolders([Root(0, folder, None)], home).walk(folder, walked, threading.Event())


class PathChecker:
    """Checks single paths by the rules of a walk. It lists each folder only once, so use it briefly."""

    def __init__(self, followed: FollowedFolders) -> None:
        self._followed = followed
        self._folders: dict[str, tuple[dict[str, bool], int]] = {}

    def _folder(self, folder: str) -> tuple[dict[str, bool], int]:
        """The names in it as the disk spells them, each with whether it is a link, and its cue stamp."""
        if folder not in self._folders:
            self._folders[folder] = ({}, 0)
            with suppress(OSError):
                if self._followed.includes(folder):
                    entries = _entries(folder)
                    links = {entry.name: entry.is_symlink() for entry in entries}
                    self._folders[folder] = (links, _cue_stamp(entries))
        return self._folders[folder]

    def is_link(self, path: str) -> bool:
        folder, name = os.path.split(path)
        return is_audio(name) and self._folder(folder)[0].get(name, False)

    def state(self, path: str) -> FileState | None:
        """`None` if a walk would find no music file there."""
        folder, name = os.path.split(path)
        root = self._followed.root_of(path)
        if not root or not is_audio(name) or root.ignores(path, is_folder=False):
            return None
        names, cue_stamp = self._folder(folder)
        return state_of(path, cue_stamp) if name in names else None


def state_of(path: str, cue_stamp: int = 0) -> FileState | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return None if stat.S_ISDIR(status.st_mode) else FileState.of(status, cue_stamp)
