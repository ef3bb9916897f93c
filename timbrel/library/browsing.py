"""Listing and finding tracks."""

from dataclasses import replace
from functools import partial
from typing import Unpack

from timbrel.library.base import LibraryBase, TrackRef
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import FilterOptions, near_misses
from timbrel_recommender.parsing import values
from timbrel_recommender.tracks import lookup


class Browsing(LibraryBase):
    def track(self, track: TrackRef) -> Track:
        """An indexed track, by id or path."""
        return self._entry(track).track

    def find(self, words: str) -> Track:
        """The one recording that the words name. Raises when there is none, or several."""
        self._require_music()
        return lookup.find_by_words(self._catalog, words).track

    def search(self, words: str, *, n: int | None = None, **filters: Unpack[FilterOptions]) -> list[Track]:
        """The tracks that have every word in their artist, title or file name.

        Case, accents and apostrophes do not count. If no track has the words, a typo in each is forgiven.
        """
        return self.tracks(words=words, n=n, **filters)

    def tracks(
        self,
        *,
        words: str = "",
        sort: str = "path",
        n: int | None = None,
        offset: int = 0,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """The tracks that pass the filters. `sort` is a field of a track; `-bpm` sorts from the highest."""
        field = values.choice("--sort", sort.strip().removeprefix("-"), select.SORT_FIELDS)
        limit = None if n is None else values.count("-n", n, least=0)
        offset = values.count("offset", offset, least=0)
        wanted = replace(self._filters(filters), words=lookup.split_words(words))
        descending = sort.strip().startswith("-")
        found: list[select.CatalogEntry] = []
        if self._catalog.exists:
            with self._catalog.read() as db:
                page = partial(
                    select.sorted_ids, db, sort=field, descending=descending, limit=limit, offset=offset
                )
                ids = page(wanted)
                near = None if len(ids) else lookup.with_near_words(self._catalog, wanted)
                if near and len(ids := page(near)):
                    self._warn(f"Nothing matches '{printable(words)}' exactly. These are spelled nearly so.")
                found = select.entries_by_id(db, ids, wanted)
        if not found and not offset:
            self._explain_no_tracks(wanted)
        return [entry.track for entry in found]

    def count(self, *, words: str = "", **filters: Unpack[FilterOptions]) -> int:
        """How many tracks `tracks` would give."""
        wanted = replace(self._filters(filters), words=lookup.split_words(words))
        if not self._catalog.exists:
            return 0
        with self._catalog.read() as db:
            if found := select.count(db, wanted):
                return found
            near = lookup.with_near_words(self._catalog, wanted)
            return select.count(db, near) if near else 0

    def _explain_no_tracks(self, filters: Filters) -> None:
        if not self._followed() or not self._cached("size", lambda db: select.count(db, Filters())):
            self._warn(self._empty_message())
            return
        for note in near_misses(self._catalog, filters):
            self._warn(note)
