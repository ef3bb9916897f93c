"""Decoding indexed tracks again, for a method that needs more than the index keeps."""

import os
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

from timbrel_indexer.audio.source import Source
from timbrel_indexer.errors import TimbrelWarning, UnreadableFileError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query.select import CatalogEntry, is_as_indexed
from timbrel_indexer.store.tables import method_results
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track

Result = TypeVar("Result")

_MOST_THREADS = 4
# Results are stored this often, so an interrupted run loses little.
_BATCH = 100


def source_of(track: Track) -> Source:
    return Source(track.path, track.start, track.end)


def run_on(
    sources: Sequence[Source], method: Callable[[Source], Result], progress: Progress
) -> Generator[Result | None, None, None]:
    """The result for each source, in order. Those that cannot be read give `None`, and one warning."""

    def attempt(source: Source) -> Result | UnreadableFileError:
        try:
            return method(source)
        except UnreadableFileError as error:
            return error

    failures = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for first in range(0, len(sources), _BATCH):
            for done, result in enumerate(pool.map(attempt, sources[first : first + _BATCH]), first + 1):
                progress(done, len(sources))
                if isinstance(result, UnreadableFileError):
                    failures.append(result)
                yield None if isinstance(result, UnreadableFileError) else result
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        more = f" Nor could {len(failures) - 1} more be read." if len(failures) > 1 else ""
        warnings.warn(f"{printable(str(failures[0]))}{more}", TimbrelWarning, stacklevel=2)


def cached_results(
    catalog: Catalog,
    entries: Sequence[CatalogEntry],
    name: str,
    method: Callable[[Source], bytes],
    progress: Progress,
) -> dict[int, bytes]:
    """The method's result for each readable sound, from the catalog where it has been run before."""
    by_sound = {entry.sound_id: entry for entry in entries}
    with catalog.read() as db:
        results = method_results.load(db, name, by_sound)
    waiting = [entry for sound_id, entry in by_sound.items() if sound_id not in results]
    fresh: dict[int, bytes] = {}

    def store() -> None:
        if fresh:
            with catalog.write() as db:
                method_results.add(db, name, fresh)
            fresh.clear()

    with closing(run_on([source_of(entry.track) for entry in waiting], method, progress)) as outcomes:
        for entry, result in zip(waiting, outcomes, strict=True):
            if result is not None:
                results[entry.sound_id] = result
                if is_as_indexed(entry):  # a changed file may hold another sound by now
                    fresh[entry.sound_id] = result
            if len(fresh) >= _BATCH:
                store()
    store()
    return results
