"""The tracks that `teach`, `classify` and `sonify` are given: indexed or not, one by one or as folders."""

import os
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from timbrel_indexer.analysis.music_file import analyze_file
from timbrel_indexer.disk.walk import WalkedFolders, music_files
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning, UnknownTrackError, UnreadableFileError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.sound import Sound
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing.paths import real_path, spellings
from timbrel_recommender.tracks import lookup

_MOST_OUTSIDE_FILES = 3000


def expand(catalog: Catalog, reference: int | str) -> Sequence[CatalogEntry | Path]:
    """The tracks that an argument names. A folder gives its indexed tracks, or else its music files."""
    if isinstance(reference, int):
        return [lookup.find_entry(catalog, reference)]
    path = real_path(reference)
    if not path.is_dir():
        return lookup.entries_of_file(catalog, reference) or [path]
    if catalog.exists:
        with catalog.read() as db:
            if entries := select.entries(db, Filters(under=tuple(spellings(reference)))):
                return entries
    files = sorted(islice(_distinct_files(path, catalog.home), _MOST_OUTSIDE_FILES + 1))
    if not files:
        raise UnknownTrackError(f"There is no music in {printable(path)}. Check the folder's name.")
    if len(files) > _MOST_OUTSIDE_FILES:
        raise InvalidValueError(
            f"{printable(path)} holds more than the limit of {_MOST_OUTSIDE_FILES:,} files "
            "outside the library. Add it with `timbrel scan` first."
        )
    return files


def _distinct_files(folder: Path, home: Path) -> Iterator[Path]:
    """The music files below `folder`. A file with several names counts once."""
    top, seen = os.path.realpath(folder), set()
    for path, state in music_files(top, home, WalkedFolders()):
        if not state.inode or (state.inode, state.size, state.mtime_ns) not in seen:
            seen.add((state.inode, state.size, state.mtime_ns))
            yield folder / os.path.relpath(path, top)


def analyze_files(
    paths: Sequence[Path], progress: Progress, *, prefer_tags: bool = True
) -> dict[Path, tuple[Track, Sound]]:
    """Analyse files outside the library. An unreadable one is a warning, unless none can be read."""
    analysed, failures = {}, []
    for done, path in enumerate(paths):
        progress(done, len(paths))
        try:
            [analysed[path]] = analyze_file(path, split=False, prefer_tags=prefer_tags)
        except UnreadableFileError as error:
            failures.append(error)
    if failures and not analysed:
        raise failures[0]
    for failure in failures:
        warnings.warn(str(failure), TimbrelWarning, stacklevel=2)
    return analysed
