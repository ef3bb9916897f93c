"""What every part of `Library` stands on: the home, the catalog, filters and TRACK arguments."""

import os
import time
import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from timbrel.settings import find_home, load_settings
from timbrel_indexer.disk.online import offline_folders
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.tracks import lookup
from timbrel_recommender.tracks.lookup import ResolvedTrack

TrackRef = int | str | os.PathLike[str] | Track
Cached = TypeVar("Cached")

# A query waits this long for a share to say whether it is there, and believes the answer for as long.
_ONLINE_SECONDS = 0.5
_MOST_CACHED = 16
_MOST_NAMED = 5


class LibraryBase:
    def __init__(self, home: str | os.PathLike[str] | None = None) -> None:
        self._home = find_home(home)
        self._settings = load_settings(self._home)
        self._catalog = Catalog(self._home, prefer_tags=self._settings.prefer == "tags")
        self._vector_index = VectorIndex(self._catalog)
        self._cache: tuple[tuple[str, int], dict[Hashable, Any]] = (("", 0), {})
        self._offline: tuple[float, object, list[Folder]] = (0.0, None, [])

    @property
    def home(self) -> Path:
        """The folder that holds the index and `config.toml`."""
        return self._home

    def _cached(self, key: Hashable, make: Callable[[Any], Cached]) -> Cached:
        """`make(db)`, remembered until the next commit by anyone."""
        with self._catalog.read() as db:
            meta = read_meta(db)
            state, values = self._cache
            if state != (meta.catalog_id, meta.stamp) or len(values) > _MOST_CACHED:
                _, values = self._cache = ((meta.catalog_id, meta.stamp), {})
            if key not in values:
                values[key] = make(db)
            return values[key]

    def _followed(self) -> list[Folder]:
        return self._cached("folders", folders.followed) if self._catalog.exists else []

    def _require_music(self) -> None:
        """For the commands that have nothing to say before the first scan."""
        if not self._followed():
            raise EmptyLibraryError(self._empty_message())

    def _empty_message(self) -> str:
        if self._followed():
            return "The library has no tracks yet. `timbrel status` shows whether a scan is under way."
        return f"The library in {self._home} is empty. Add music with `timbrel scan FOLDER`."

    def _offline_folders(self) -> list[Folder]:
        """The followed folders and the subfolders that are offline now."""
        roots = self._followed()
        removable = self._cached("removable", subfolders.removable) if roots else {}
        looked, looked_at, offline = self._offline
        if looked_at != (roots, removable) or time.monotonic() - looked > _ONLINE_SECONDS:
            offline = offline_folders(self._catalog, roots, removable, timeout=_ONLINE_SECONDS)
            self._offline = (time.monotonic(), (roots, removable), offline)
        return offline

    def _filters(self, options: Mapping[str, Any]) -> Filters:
        """The user's filters, narrowed to the folders that are online."""
        filters = parse_filters(self._catalog, options)
        offline = self._offline_folders()
        for folder in offline[:_MOST_NAMED]:
            self._warn(f"{folder.path} is offline, so its tracks are left out.")
        if offline[_MOST_NAMED:]:
            self._warn("More is offline: `timbrel status` lists it.")
        return replace(filters, offline=tuple(os.fsencode(folder.path) for folder in offline))

    def _refresh_saved_playlists(self) -> None:
        """For the parts that add or remove tracks without a scan. They do not load playlists otherwise."""
        from timbrel.library.saved import Saved

        Saved(self._home).refresh_saved()

    @staticmethod
    def _warn(message: str) -> None:
        warnings.warn(message, TimbrelWarning, stacklevel=3)

    @staticmethod
    def _id_or_path(track: TrackRef) -> int | str:
        if isinstance(track, Track):
            return str(track.path) if track.id is None else track.id
        if isinstance(track, Integral) and not isinstance(track, bool):
            return int(track)
        if isinstance(track, str | os.PathLike):
            return lookup.id_or_path(track) if isinstance(track, str) else os.fspath(track)
        raise InvalidValueError(f"A track is an id, a path or a Track, not {type(track).__name__}.")

    def _entry(self, track: TrackRef) -> CatalogEntry:
        """An indexed track."""
        return lookup.find_entry(self._catalog, self._id_or_path(track))

    def _subject(self, track: TrackRef) -> ResolvedTrack:
        """An indexed track, or any music file, which is then analysed."""
        reference = self._id_or_path(track)
        return lookup.find_subject(self._catalog, reference, prefer_tags=self._settings.prefer == "tags")
