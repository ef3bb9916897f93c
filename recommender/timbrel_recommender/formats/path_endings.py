"""Finding the library's files from the paths that another machine has for them."""

import os
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import files, folders
from timbrel_indexer.types.criteria import Filters

_DRIVE = re.compile(r".*/[a-z]:/", re.DOTALL)
# Many albums have a folder of such a name, so it does not tell which one is meant.
_COMMON_FOLDER = re.compile(
    r"(cd|dis[ck]|side|vol(ume)?)\W*\w{1,2}|\d\d?|unknown.*|greatest hits|best of|live"
)

Ending = tuple[str, ...]


def loosely(name: str) -> str:
    """Windows and macOS spell the same name with another case or other accents."""
    return unicodedata.normalize("NFC", name).casefold()


def parts_of(path: str) -> Ending:
    return tuple(filter(None, _DRIVE.sub("", loosely(path)).split("/")))


def is_distinctive(ending: Ending) -> bool:
    """Whether an ending can identify a file. A name alone cannot: many albums have an `01 Intro.mp3`."""
    return not all(map(_COMMON_FOLDER.fullmatch, ending[:-1]))


def by_ending(catalog: Catalog, paths: Collection[Path]) -> dict[Path, Path]:
    """For each path that has one, the indexed file with which it shares the longest ending.

    The ending must hold a distinctive folder, all of the path, or all of the file's path within its followed
    folder. Among equals, which must be copies of one recording, the first by name is taken. A path at which
    the library has known a file stands for that file alone.
    """
    if not paths or not catalog.exists:
        return {}
    with catalog.read() as db:
        known = files.at_paths(db, map(str, paths))
        found = select.columns(db, Filters(), "path", "recording", "folder_id")
        depths = {root.id: len(root.path.parts) - 1 for root in folders.followed(db)}
    wanted = {path: parts for path in paths if str(path) not in known and (parts := parts_of(str(path)))}
    names = {parts[-1] for parts in wanted.values()}
    # For each ending: the recordings in each file that has it, and whether it is some file's whole path.
    holders: dict[Ending, dict[str, set[int]]] = {}
    whole: set[Ending] = set()
    for stored, recording, folder_id in zip(*found.values(), strict=True):
        file = os.fsdecode(bytes(stored))
        if loosely(file.rpartition("/")[2]) in names:
            parts = parts_of(file)
            whole.add(parts[depths[folder_id] :])
            for first in range(len(parts)):
                holders.setdefault(parts[first:], {}).setdefault(file, set()).add(recording)

    only: dict[Ending, str | None] = {}
    matches = {}
    for path, parts in wanted.items():
        ending = next((parts[first:] for first in range(len(parts)) if parts[first:] in holders), None)
        if ending and (ending == parts or ending in whole or is_distinctive(ending)):
            if ending not in only:
                are_copies = len(set(map(frozenset, holders[ending].values()))) == 1
                only[ending] = min(holders[ending]) if are_copies else None
            if match := only[ending]:
                matches[path] = Path(match)
    return matches
