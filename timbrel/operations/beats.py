"""Beat grids and loudness: on request, and by the daemon when it is idle."""

import logging
import os
import threading
from pathlib import Path

from timbrel.operations.arguments import TrackRefs, id_or_path, track_list
from timbrel.operations.context import Context
from timbrel_indexer.beats import stored
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.unmeasured import tracks_lacking_results
from timbrel_indexer.types.beats import BeatGrid, Loudness
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.tracks.arguments import expand

log = logging.getLogger("timbrel")

_IDLE_BATCH = 40


def _tracks(context: Context, tracks: TrackRefs) -> list[Track | Path]:
    """A `Track` from outside the index is taken as it is, since it may be one entry of a cue sheet."""
    found: list[Track | Path] = []
    for track in track_list(tracks):
        if isinstance(track, Track) and track.id is None:
            found.append(track)
        else:
            named = expand(context.catalog, id_or_path(track))
            found += [each if isinstance(each, Path) else each.track for each in named]
    return found


def beats(context: Context, tracks: TrackRefs, progress: Progress) -> list[BeatGrid]:
    found, jobs = _tracks(context, tracks), context.settings.jobs
    return list(filter(None, stored.beat_grids(context.catalog, found, progress, jobs=jobs, required=True)))


def loudness(context: Context, tracks: TrackRefs, progress: Progress) -> list[Loudness]:
    found, jobs = _tracks(context, tracks), context.settings.jobs
    return list(filter(None, stored.loudnesses(context.catalog, found, progress, jobs=jobs, required=True)))


class IdleMeasuring:
    """The daemon's job. A call stores the results of a batch, and that commit causes the next call."""

    def __init__(self, context: Context, jobs: int | None) -> None:
        self._context, self._jobs = context, jobs
        # Tracks that could not be read wait until the daemon is restarted.
        self._skipped: set[int] = set()

    def _waiting(self) -> list[int]:
        offline = tuple(os.fsencode(folder.path) for folder in self._context.offline_folders())
        with self._context.catalog.read() as db:
            ids = tracks_lacking_results(db, Filters(offline=offline), _IDLE_BATCH + len(self._skipped))
        return [track_id for track_id in ids if track_id not in self._skipped][:_IDLE_BATCH]

    def __call__(self, stop: threading.Event) -> None:
        catalog = self._context.catalog
        while not stop.is_set() and (ids := self._waiting()):
            with catalog.read() as db:
                tracks = [entry.track for entry in select.entries_by_id(db, ids)]
            problems = stored.prepare(catalog, tracks, self._jobs, stop)
            for problem in problems.values():
                log.warning("%s", problem)
            self._skipped |= problems.keys()
            if len(problems) < len(ids):
                return
