"""Seeds that stand for many tracks: `artist:NAME`, `album:NAME`, a folder, or a cell of the map."""

import os
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.query import conditions, groups, select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import fold
from timbrel_indexer.types.criteria import Condition, Filters
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.tracks.best_copy import best_among

KINDS = ("artist", "album", "map")
# A larger set is represented by this many of its recordings.
_SAMPLE = 500


@dataclass(frozen=True)
class TrackSet:
    name: str
    # A sample, with one sound of each recording.
    sound_ids: NDArray[np.int64]
    recordings: frozenset[int]


def kind_and_name(typed: object) -> tuple[str, str] | None:
    """The two parts of `artist:NAME` and the like."""
    kind, colon, name = typed.partition(":") if isinstance(typed, str) else ("", "", "")
    kind = kind.strip().lower()
    return (kind, name.strip()) if colon and kind in KINDS else None


def is_set(reference: int | str) -> bool:
    """`artist:NAME` and the like, or a folder. A file that is called `artist:NAME` is that file."""
    if isinstance(reference, int) or not reference.strip():
        return False
    if kind_and_name(reference):
        return not os.path.lexists(reference)
    return os.path.isdir(real_path(reference))


def set_of(db: Connection, name: str, filters: Filters) -> TrackSet | None:
    found = select.columns(db, filters, "sound_id", "recording")
    by_sound = np.argsort(found["sound_id"])
    recordings, first = np.unique(found["recording"][by_sound], return_index=True)
    sample = np.random.default_rng(0).permutation(found["sound_id"][by_sound][first])[:_SAMPLE]
    return TrackSet(name, sample, frozenset(recordings.tolist())) if len(sample) else None


def album_ids(db: Connection, entry: CatalogEntry) -> NDArray[np.int64]:
    own = Filters(track_ids=np.array([entry.track.id]))
    titles = [fold(title) for title in select.columns(db, own, "album_key")["album_key"] if title]
    namesakes = groups.members(db, Filters({"album": Condition(conditions.album, tuple(titles))}), "album")
    return namesakes.id[np.isin(namesakes.group, namesakes.group[namesakes.id == entry.track.id])]


def in_album_order(entries: list[CatalogEntry]) -> list[CatalogEntry]:
    return sorted(
        entries,
        key=lambda one: (
            one.track.disc or 1,
            one.track.track_number or 0,
            one.track.path,
            one.track.start or 0,
        ),
    )


def album_of(db: Connection, entry: CatalogEntry) -> list[CatalogEntry]:
    """The tracks of the entry's album in order, each as its best copy there."""
    return in_album_order(best_among(db, select.entries_by_id(db, album_ids(db, entry))))
