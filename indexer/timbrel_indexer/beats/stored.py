"""The beat grids and loudness of many tracks: from the catalog, or measured in parallel and then stored."""

import json
import queue
import threading
import time
import warnings
import zlib
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from timbrel_indexer.beats.jobs import find_beats, measure_loudness, place_of
from timbrel_indexer.errors import TimbrelWarning, UnreadableFileError, reason_of
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry, is_as_indexed
from timbrel_indexer.store.tables import beat_results
from timbrel_indexer.store.tables.beat_results import LOUDNESS_NAME, ResultKey, grid_name
from timbrel_indexer.sync.workers.pool import WorkerPool
from timbrel_indexer.sync.workers.process import LocalWorker, Worker, WorkerDied, WorkerStalled, usable_cores
from timbrel_indexer.text import printable
from timbrel_indexer.types.beats import BeatGrid, CuePoint, Loudness
from timbrel_indexer.types.track import Track

# Results are stored this often, so an interrupted run loses little.
_STORE_SECONDS = 10.0
_READ_BATCH = 500

Outcome = BeatGrid | Loudness | UnreadableFileError


@dataclass(frozen=True)
class _TrackJob:
    # A path stands for a whole file outside the index.
    track: Track | Path
    run: Callable[..., BeatGrid | Loudness]
    # Both are `None` for a track outside the index, whose result is not stored.
    entry: CatalogEntry | None
    key: ResultKey | None


def _packed(result: BeatGrid | Loudness) -> bytes:
    values = {name: value for name, value in vars(result).items() if name not in ("path", "start")}
    return zlib.compress(json.dumps(values, default=vars).encode())


def _unpacked(data: bytes, track: Track | Path) -> BeatGrid | Loudness:
    stored = json.loads(zlib.decompress(data))
    values: dict[str, Any] = stored | {
        name: tuple(each) for name, each in stored.items() if isinstance(each, list)
    }
    path, start, _ = place_of(track)
    if "cues" not in values:
        return Loudness(**values, path=path, start=start)
    values["cues"] = tuple(CuePoint(**cue) for cue in values["cues"])
    return BeatGrid(**values, path=path, start=start)


def _outcome(request: _TrackJob, worker: Worker | None) -> Outcome:
    try:
        return worker.call(request.run) if worker else request.run()
    except UnreadableFileError as error:
        return error
    except WorkerDied:
        reason = "the process that decoded it ended"
    except WorkerStalled:
        reason = "reading it hangs"
    except Exception as error:
        if worker is None:
            raise
        reason = f"the analysis failed: {reason_of(error)}"
    return UnreadableFileError(f"Cannot read {printable(place_of(request.track)[0])}: {reason}.")


def _outcomes(requests: list[_TrackJob], workers: int) -> Generator[tuple[_TrackJob, Outcome], None, None]:
    """In the order in which they finish. With no workers, in this process."""
    if not workers:
        yield from ((request, _outcome(request, None)) for request in requests)
        return
    finished: queue.SimpleQueue[tuple[_TrackJob, Outcome]] = queue.SimpleQueue()

    def task(request: _TrackJob, worker: Worker) -> None:
        finished.put((request, _outcome(request, worker)))

    with closing(WorkerPool([LocalWorker() for _ in range(workers)])) as pool:
        for request in requests:
            pool.submit(partial(task, request))
        yield from (finished.get() for _ in requests)


def _measure(
    catalog: Catalog, requests: list[_TrackJob], progress: Progress, workers: int
) -> dict[object, bytes | UnreadableFileError]:
    """By each request's key, or by its track where it has none."""
    results: dict[object, bytes | UnreadableFileError] = {}
    unstored: dict[ResultKey, bytes] = {}

    def store() -> float:
        if unstored:
            with catalog.write() as db:
                beat_results.keep(db, unstored)
            unstored.clear()
        return time.monotonic()

    stored_at = time.monotonic()
    progress(0, len(requests))
    with closing(_outcomes(requests, workers)) as outcomes:
        for done, (request, outcome) in enumerate(outcomes, 1):
            if isinstance(outcome, UnreadableFileError):
                results[request.key or request.track] = outcome
            else:
                results[request.key or request.track] = data = _packed(outcome)
                if request.key and request.entry and is_as_indexed(request.entry):
                    unstored[request.key] = data
            if time.monotonic() - stored_at > _STORE_SECONDS:
                stored_at = store()
            progress(done, len(requests))
    store()
    return results


def _outcomes_for(
    catalog: Catalog,
    tracks: Sequence[Track | Path],
    name: Callable[[Track], str],
    run: Callable[..., BeatGrid | Loudness],
    progress: Progress,
    workers: int,
) -> list[Any]:
    ids = [track.id for track in tracks if isinstance(track, Track) and track.id is not None]
    entries: dict[int | None, CatalogEntry] = {}
    if ids and catalog.exists:
        with catalog.read() as db:
            entries = {entry.track.id: entry for entry in select.entries_by_id(db, set(ids))}
    requests = []
    for track in tracks:
        if isinstance(track, Track) and (entry := entries.get(track.id)) and entry.track.path == track.path:
            requests.append(_TrackJob(track, partial(run, track), entry, (entry.sound_id, name(track))))
        else:
            requests.append(_TrackJob(track, partial(run, track), None, None))
    keys = sorted({request.key for request in requests if request.key})
    results: dict[Any, bytes | UnreadableFileError] = {}
    for first in range(0, len(keys), _READ_BATCH):
        with catalog.read() as db:
            results |= beat_results.read(db, keys[first : first + _READ_BATCH])
    missing = {each.key or each.track: each for each in requests if (each.key or each.track) not in results}
    if missing:
        results |= _measure(catalog, list(missing.values()), progress, min(workers, len(missing)))
    found = (results[request.key or request.track] for request in requests)
    return [
        _unpacked(each, track) if isinstance(each, bytes) else each
        for each, track in zip(found, tracks, strict=True)
    ]


def _grid_outcomes(
    catalog: Catalog, tracks: Sequence[Track | Path], progress: Progress, workers: int
) -> list[Any]:
    run = partial(find_beats, prefer_tags=catalog.prefer_tags)
    return _outcomes_for(catalog, tracks, lambda track: grid_name(track.bpm), run, progress, workers)


def _loudness_outcomes(
    catalog: Catalog, tracks: Sequence[Track | Path], progress: Progress, workers: int
) -> list[Any]:
    return _outcomes_for(catalog, tracks, lambda _: LOUDNESS_NAME, measure_loudness, progress, workers)


def _workers(tracks: Sequence[Track | Path], jobs: int | None) -> int:
    """None for a single track, which takes less time than starting a process."""
    return 0 if len(tracks) == 1 else jobs or usable_cores()


def _readable(outcomes: list[Any], required: bool) -> list[Any]:
    errors = [each for each in outcomes if isinstance(each, UnreadableFileError)]
    if required and errors and len(errors) == len(outcomes):
        raise errors[0]
    if errors:
        more = f" Nor could {len(errors) - 1:,} more be read." if len(errors) > 1 else ""
        warnings.warn(f"{errors[0]}{more}", TimbrelWarning, stacklevel=3)
    return [None if isinstance(each, UnreadableFileError) else each for each in outcomes]


def beat_grids(
    catalog: Catalog,
    tracks: Sequence[Track | Path],
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
    required: bool = False,
) -> list[BeatGrid | None]:
    """A grid at each track's `bpm`. Files that cannot be read give `None`, and one warning.

    With `required`, it is an error if none can be read.
    """
    return _readable(_grid_outcomes(catalog, tracks, progress, _workers(tracks, jobs)), required)


def loudnesses(
    catalog: Catalog,
    tracks: Sequence[Track | Path],
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
    required: bool = False,
) -> list[Loudness | None]:
    """As `beat_grids`."""
    return _readable(_loudness_outcomes(catalog, tracks, progress, _workers(tracks, jobs)), required)


def prepare(
    catalog: Catalog, tracks: Sequence[Track], jobs: int | None, stop: threading.Event
) -> dict[Any, str]:
    """Store both results of indexed tracks. Returns why those that cannot be read failed, by their ids."""

    def check_stop(done: int, total: int) -> None:
        if stop.is_set():
            raise InterruptedError

    problems: dict[Any, str] = {}
    with suppress(InterruptedError):
        for outcomes_of in (_grid_outcomes, _loudness_outcomes):
            outcomes = outcomes_of(catalog, tracks, check_stop, jobs or usable_cores())
            pairs = zip(tracks, outcomes, strict=True)
            problems |= {
                track.id: str(each) for track, each in pairs if isinstance(each, UnreadableFileError)
            }
    return problems
