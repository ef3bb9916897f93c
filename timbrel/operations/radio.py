"""The radio: a station, and the catalog that it plays from."""

import os
import secrets
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from timbrel.operations.arguments import TrackRef, TrackRefs, id_or_path, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.seeds import resolve_seeds
from timbrel.operations.similar import query_for
from timbrel.operations.supply import track_supply
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.query.playlist_columns import Integers, TrackRequirements
from timbrel_indexer.store.tables import history, pairs
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.request import MOST_TRACKS, parse_request
from timbrel_recommender.playlist.shortlist import TrackSupply
from timbrel_recommender.radio.pool import RadioPool, load_pool
from timbrel_recommender.radio.station import Heard, Station, sides_of
from timbrel_recommender.similar.search import SimilarityQuery

_FIRST_DEPTH, _GROWTH = 1_000, 4
# A new song in the library waits at most this long for its chance.
_RELOAD_SECONDS = 300
# A song that was skipped this recently is not offered by a new radio either.
_SKIP_SECONDS = 12 * 3600
_RELATIVE_PATHS = PathStyle()


class Radio(Iterator[Track]):
    """An endless stream of tracks, made by `Library.radio`. It may be shared between threads.

    It follows the library: a song that is blocked or removed meanwhile does not come, and a new one may.
    """

    def __init__(
        self,
        context: Context,
        seeds: TrackRefs,
        played: TrackRefs,
        skipped: TrackRefs,
        random_seed: int | None,
        whole_files: bool,
        filters: FilterOptions,
    ) -> None:
        context.require_music()
        self._context, self._filters = context, context.filters(filters)
        self._request = parse_request(whole_files=whole_files)
        self._seeds = resolve_seeds(context, track_list(seeds))
        self._lock = threading.RLock()
        self._pool: RadioPool | None = None
        self._models: int | None = None
        # The library's state at the last call, and tracks that were read in that state.
        self._state: object = None
        self._tracks: dict[int, Track] = {}
        # When the pool was loaded, and whether that was in this state.
        self._loaded_at, self._is_current = 0.0, False
        #: With the same seeds, `played` and `skipped`, this number continues the same stream.
        self.random_seed = secrets.randbits(31) if random_seed is None else random_seed
        played, skipped = self._ids(played), self._ids(skipped)
        with self._supply() as supply:
            self._station = Station(None, int(self.random_seed) % (1 << 64))
            if query := self._place_seeds(supply):
                if first := query.seeds[:1]:
                    self._station.play(Heard.of(supply.rows_of(first), 0, first[0].vector))
                self._station.hold_back(query.excluded)
            for song in _heard(supply, played):
                self._station.play(song)
            for song in _heard(supply, skipped):
                self._station.skip(song)
            if lately := history.skipped_since(supply.db, time.time() - _SKIP_SECONDS):
                self._station.hold_back(frozenset(one.recording for one in pairs.members(supply.db, lately)))

    def __next__(self) -> Track:
        return next(iter(self.take(1)))

    def take(self, n: int) -> list[Track]:
        """The next `n` tracks. If no track passes the filters, there are none, and a warning."""
        if (count := values.count("-n", n)) > MOST_TRACKS:
            raise values.invalid("-n", n, f"is over the limit of {MOST_TRACKS:,} tracks at a time.")
        with self._lock, self._supply() as supply:
            is_unchanged = self._follow_library(supply, count)
            songs = []
            for _ in range(count):
                if (choice := self._choose(supply)) is None:
                    warn(self._context.why_no_track_passes(self._filters))
                    return []
                pool, row = choice
                self._station.play(Heard.of(pool.tracks, row, pool.vectors[row]))
                songs.append(pool.tracks[[row]])
            chosen = sum(songs[1:], songs[0])
            if np.isin(chosen.id, pool.tracks.id[pool.has_copies]).any():
                chosen = supply.best_copies(chosen)
            if not self._tracks.keys() >= set(chosen.id.tolist()):
                # A caller that draws song after song is served from memory from now on.
                ahead = self._station.likely_rows(pool) if is_unchanged and count == 1 else slice(0)
                self._read_tracks(supply, np.append(chosen.id, pool.tracks.id[ahead]))
            return [self._tracks[one] for one in chosen.id.tolist()]

    def skip(self, track: TrackRef) -> None:
        """Turn away from this track, and never play it again. `Library.record_play` tells the history."""
        ids = self._ids(track)
        with self._lock, self._supply() as supply:
            for song in _heard(supply, ids):
                self._station.skip(song)

    def hold_back(self, tracks: TrackRefs) -> None:
        """Count these tracks as played, as for those that the listener queued."""
        ids = self._ids(tracks)
        with self._lock, self._context.catalog.read() as db:
            found = select.columns(db, Filters(track_ids=id_array(ids)), "recording")
            self._station.hold_back(frozenset(found["recording"].tolist()))

    def feed_mpd(
        self, stop: threading.Event | None = None, *, style: PathStyle = _RELATIVE_PATHS
    ) -> Iterator[Track]:
        """Keep a few songs ahead in MPD's queue until `stop` is set, and yield each as it is added.

        Plays and skips go into the history. If MPD goes away, it waits, and logs to the logger `timbrel`.
        """
        from timbrel.operations.radio_mpd import feed_mpd

        return feed_mpd(self._context, self, stop or threading.Event(), style)

    def _ids(self, tracks: TrackRefs) -> list[int]:
        names = map(id_or_path, track_list(tracks))
        ids = (name if isinstance(name, int) else self._context.entry(name).track.id for name in names)
        return [one for one in ids if one and 0 < one < 1 << 62]

    @contextmanager
    def _supply(self) -> Iterator[TrackSupply]:
        with self._context.catalog.read():
            offline = tuple(os.fsencode(folder.path) for folder in self._context.offline_folders())
            filters = replace(self._filters, offline=offline)
            with track_supply(self._context, filters, self._request, self._seeds, self.random_seed) as supply:
                yield supply

    def _place_seeds(self, supply: TrackSupply) -> SimilarityQuery | None:
        """Once, and again when an upgrade has changed the models."""
        if not self._seeds or self._models == (models := read_meta(supply.db).models):
            return None
        query = query_for(self._context, supply.space, self._seeds)
        self._station.sides, self._models = sides_of(query), models
        return query

    def _follow_library(self, supply: TrackSupply, count: int) -> bool:
        """Load the pool again if need be. Returns whether the library is as it was at the last call."""
        meta = read_meta(supply.db)
        state = (meta.catalog_id, meta.stamp, supply.filters.offline)
        if not (is_unchanged := state == self._state):
            self._state, self._tracks, self._is_current = state, {}, False
        # Every recorded play changes the catalog, so for one song it is enough to check that song.
        if not (self._is_current or (count == 1 and self._next_still_passes(supply))):
            self._place_seeds(supply)
            self._load(supply, self._pool.depth if self._pool else _FIRST_DEPTH)
        return is_unchanged

    def _next_still_passes(self, supply: TrackSupply) -> bool:
        if self._pool is None or time.monotonic() > self._loaded_at + _RELOAD_SECONDS:
            return False
        if (row := self._station.choose(self._pool)) is None:
            return False
        if (track_id := int(self._pool.tracks.id[row])) not in self._tracks:
            self._read_tracks(supply, id_array([track_id]))
        return track_id in self._tracks

    def _read_tracks(self, supply: TrackSupply, ids: Integers) -> None:
        """Those that pass the filters."""
        found = select.passing_entries(supply.db, replace(supply.filters, track_ids=ids))
        self._tracks = {entry.track.id or 0: entry.track for entry in found}

    def _load(self, supply: TrackSupply, depth: int) -> RadioPool:
        self._pool = load_pool(supply, self._station.sides, depth, self._station.random_seed)
        self._loaded_at, self._is_current = time.monotonic(), True
        return self._pool

    def _choose(self, supply: TrackSupply) -> tuple[RadioPool, int] | None:
        pool = self._pool or self._load(supply, _FIRST_DEPTH)
        while (row := self._station.choose(pool)) is None:
            if pool.complete:
                return None
            pool = self._load(supply, pool.depth * _GROWTH)
        return pool, row


def _heard(supply: TrackSupply, track_ids: Iterable[int]) -> list[Heard]:
    """In order, without the tracks that have left the library."""
    if not len(ids := id_array(track_ids)):
        return []
    tracks = playlist_columns.load(supply.db, Filters(track_ids=ids), TrackRequirements(music=False))
    stored = supply.space.vectors(tracks.sound_id)
    songs = {one: Heard.of(tracks, row, stored[row]) for row, one in enumerate(tracks.id.tolist())}
    return [songs[one] for one in ids.tolist() if one in songs]
