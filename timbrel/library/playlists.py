"""Playlists and journeys."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from timbrel.library.base import TrackRef
from timbrel.library.similarity import Similarity, TrackRefs, track_list
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import FilterOptions, near_misses
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.request import PlaylistRequest, parse_request, songs_only, with_ramp_range
from timbrel_recommender.tracks.lookup import ResolvedTrack

# Each method imports the machinery that it needs, so that other commands start faster.
if TYPE_CHECKING:
    from timbrel_recommender.playlist.build import Draft, PlaylistResult
    from timbrel_recommender.playlist.shortlist import TrackSupply


class Playlists(Similarity):
    def playlist(
        self,
        *,
        n: int | None = None,
        duration: str | float | timedelta | None = None,
        like: TrackRefs = None,
        order: str | Iterable[str] = "flow",
        ramp: str | Iterable[float] | None = None,
        random_seed: int | None = None,
        whole_files: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """The tracks that fit best, in a playable order: 25 of them, or `n`, or as many as last `duration`.

        `order` is flow, harmonic, shuffle, rising or falling; `ramp` is tempos to pass through instead.
        harmonic combines with a ramp, or as in "harmonic,rising". The first track of `like` opens the
        playlist. `whole_files` leaves out cue entries, which M3U8 cannot hold.
        What could not be done as asked comes as a `TimbrelWarning`.
        """
        from timbrel_recommender.playlist import build

        request = parse_request(n=n, duration=duration, order=order, ramp=ramp, whole_files=whole_files)
        wanted = self._filters(with_ramp_range(filters, request))
        self._require_music()
        subjects = self._subjects(track_list(like))
        with self._source(wanted, request, subjects, random_seed) as source:
            taste = self._taste(source.space, subjects) if subjects else None
            draft = build.build(source, request, taste)
            notes = build.seeds_outside(source, wanted, taste.seeds) if taste else []
        with self._arranged(source, draft, request) as (source, result):
            notes += result.notes + self._left_out(source, wanted, request, filters, result.tracks)
        for note in notes:
            self._warn(note)
        return result.tracks

    def journey(
        self,
        start: TrackRef,
        end: TrackRef,
        *,
        n: int = 12,
        random_seed: int | None = None,
        whole_files: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """`n` tracks, both ends included, that move evenly from the sound of one to that of the other."""
        from timbrel_recommender.playlist import build
        from timbrel_recommender.playlist.journey import journey

        request = parse_request(n=values.count("-n", n, least=2), whole_files=whole_files)
        wanted = self._filters(filters)
        self._require_music()
        subjects = self._subjects([start, end])
        with self._source(wanted, request, subjects, random_seed) as source:
            ends = build.distinct(self._seeds(source.space, subjects))
            if len(ends) < 2:
                raise InvalidValueError(
                    "Both ends are one recording. For tracks like it, use `playlist --like`."
                )
            draft = journey(source, ends[0], ends[1], int(n))
            notes = build.seeds_outside(source, wanted, ends)
        with self._arranged(source, draft, request) as (source, result):
            notes += self._left_out(source, wanted, request, filters, result.tracks)
        for note in notes:
            self._warn(note)
        return result.tracks

    @contextmanager
    def _arranged(
        self, source: "TrackSupply", draft: "Draft | PlaylistResult", request: PlaylistRequest
    ) -> Iterator[tuple["TrackSupply", "PlaylistResult"]]:
        """Puts the draft in order while writers can use the catalog, then reads it again."""
        from timbrel_recommender.playlist.build import Draft, finish

        sequence = draft.arrange() if isinstance(draft, Draft) else []
        with self._catalog.read() as db:
            source = replace(source, db=db)
            yield source, finish(source, draft, sequence, request) if isinstance(draft, Draft) else draft

    @contextmanager
    def _source(
        self, filters: Filters, request: PlaylistRequest, seeds: list[ResolvedTrack], random_seed: int | None
    ) -> Iterator["TrackSupply"]:
        from timbrel_recommender.playlist.build import needs_of
        from timbrel_recommender.playlist.shortlist import TrackSupply

        if random_seed is not None and not isinstance(random_seed, int | np.integer):
            raise values.invalid("--random-seed", random_seed, "must be a whole number.")
        random = np.random.default_rng(None if random_seed is None else int(random_seed) % (1 << 64))
        with self._catalog.read() as db:
            yield TrackSupply(db, self._space(seeds), songs_only(filters), needs_of(request), random)

    def _left_out(
        self,
        source: "TrackSupply",
        filters: Filters,
        request: PlaylistRequest,
        options: Mapping[str, Any],
        tracks: list[Track],
    ) -> list[str]:
        notes = []
        if request.whole_files and (entries := playlist_columns.cue_entries(source.db, source.filters)):
            notes.append(
                f"Left out the cue entries that fit ({entries:,}): this format would play their whole album. "
                "--copy-to and --mpd can play them."
            )
        got = len(tracks), sum(track.duration for track in tracks)
        if request.length.is_reached(*got, nearly=True) or (request.open_ended and tracks):
            return notes
        from timbrel_recommender.playlist import shortage

        tempo_option = "--bpm" if options.get("bpm") else "--ramp" if request.ramp else "--activity"
        explanation = shortage.explain(source, filters, request, tempo_option, got)
        return [*notes, *near_misses(self._catalog, filters), explanation]
