"""What every operation works with: the home's catalog, settings and caches."""

import os
import time
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, TypeVar

from timbrel.operations.arguments import PathName, TrackRef, id_or_path
from timbrel.settings import find_home, load_settings
from timbrel_indexer.disk.online import offline_folders
from timbrel_indexer.errors import EmptyLibraryError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.query.select import CatalogEntry, entries_by_id
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.blocks import blocked
from timbrel_recommender.filters.parse import near_misses, parse_filters, waiting_for_upgrade
from timbrel_recommender.tracks import lookup
from timbrel_recommender.tracks.lookup import ResolvedTrack

Cached = TypeVar("Cached")

# A query waits this long for a network share to answer, and keeps the answer for as long.
_ONLINE_SECONDS = 0.5
_MOST_CACHED = 16
_MOST_OFFLINE_WARNINGS = 5


def warn(message: str) -> None:
    """Called from an operation, it points at the line that called `Library`."""
    warnings.warn(message, TimbrelWarning, stacklevel=4)


class Context:
    def __init__(self, home: PathName | None) -> None:
        self.home = find_home(home)
        self.reload()

    def reload(self) -> None:
        """Read the settings, and start with empty caches."""
        self.settings = load_settings(self.home)
        self.prefer_tags = self.settings.prefer == "tags"
        self.catalog = Catalog(self.home, prefer_tags=self.prefer_tags, tempo_range=self.settings.tempo_range)
        self.vector_index = VectorIndex(self.catalog)
        self._cache: tuple[tuple[str, int], dict[Hashable, Any]] = (("", 0), {})
        self._offline: tuple[float, object, list[Folder]] = (0.0, None, [])

    def cached(self, key: Hashable, make: Callable[[Any], Cached]) -> Cached:
        """`make(db)`, remembered until the next commit by any process."""
        with self.catalog.read() as db:
            meta = read_meta(db)
            state, values = self._cache
            if state != (meta.catalog_id, meta.stamp) or len(values) > _MOST_CACHED:
                _, values = self._cache = ((meta.catalog_id, meta.stamp), {})
            if key not in values:
                values[key] = make(db)
            return values[key]

    def opened_once(
        self, tracks: Iterable[TrackRef] = (), filters: Mapping[str, Any] = {}
    ) -> AbstractContextManager[Any]:
        """One read around a query's many small ones, unless it reads a file, for which writers would wait."""
        reads_files = any(filters.get(name) for name in ("from_file", "exclude", "taught")) or any(
            isinstance(id_or_path(track), str) for track in tracks
        )
        return nullcontext() if reads_files or not self.catalog.exists else self.catalog.read()

    def followed_folders(self) -> list[Folder]:
        return self.cached("folders", folders.followed) if self.catalog.exists else []

    def offline_folders(self) -> list[Folder]:
        """The followed folders and the subfolders that are offline now."""
        roots = self.followed_folders()
        removable = self.cached("removable", subfolders.removable) if roots else {}
        checked_at, checked, offline = self._offline
        if checked != (roots, removable) or time.monotonic() - checked_at > _ONLINE_SECONDS:
            offline = offline_folders(self.catalog, roots, removable, timeout=_ONLINE_SECONDS)
            self._offline = (time.monotonic(), (roots, removable), offline)
        return offline

    def require_music(self) -> None:
        """Raises `EmptyLibraryError` while no folder is followed."""
        if not self.followed_folders():
            raise EmptyLibraryError(self.empty_message())

    def empty_message(self) -> str:
        if self.followed_folders():
            return "The library has no tracks yet. `timbrel status` shows whether a scan is under way."
        return f"The library in {self.home} is empty. Add music with `timbrel scan FOLDER`."

    def filters(self, options: Mapping[str, Any]) -> Filters:
        """The user's filters, narrowed to the folders that are online."""
        with self.opened_once((), options):
            filters = parse_filters(self.catalog, options)
            waiting, offline = waiting_for_upgrade(self.catalog, options), self.offline_folders()
        if waiting:
            warn(waiting)
        for folder in offline[:_MOST_OFFLINE_WARNINGS]:
            warn(f"{folder.path} is offline, so its tracks are left out.")
        if offline[_MOST_OFFLINE_WARNINGS:]:
            warn("More is offline: `timbrel status` lists it.")
        return replace(filters, offline=tuple(os.fsencode(folder.path) for folder in offline))

    def recommendable(self, filters: Filters) -> Filters:
        """The filters without what the user has blocked. Every recommendation goes through this."""
        if not self.catalog.exists:
            return filters
        return replace(filters, blocked=self.cached("blocked", lambda _: blocked(self.catalog)))

    def why_no_track_passes(self, filters: Filters) -> str:
        advice = near_misses(self.catalog, filters) or ["Loosen them."]
        return " ".join(["No track passes the filters.", *advice])

    def entry(self, track: TrackRef) -> CatalogEntry:
        """An indexed track."""
        return lookup.find_entry(self.catalog, id_or_path(track))

    def resolve(self, track: TrackRef) -> ResolvedTrack:
        """An indexed track, or any music file, which is then analysed."""
        return lookup.resolve_track(self.catalog, id_or_path(track), prefer_tags=self.prefer_tags)

    def resolve_all(self, tracks: Sequence[TrackRef]) -> list[ResolvedTrack]:
        """As `resolve`, with one query for all the ids."""
        references = [id_or_path(track) for track in tracks]
        ids = [each for each in references if isinstance(each, int) and 0 < each < 1 << 62]
        known: dict[int | str | None, ResolvedTrack] = {}
        if ids and self.catalog.exists:
            with self.catalog.read() as db:
                entries = entries_by_id(db, ids)
                known = {entry.track.id: ResolvedTrack(entry.track, entry) for entry in entries}
        return [known.get(reference) or self.resolve(reference) for reference in references]

    def tracks(self, tracks: Iterable[TrackRef]) -> list[Track]:
        """A `Track` is taken as it is. Ids and paths are resolved."""
        return [track if isinstance(track, Track) else self.resolve(track).track for track in tracks]
