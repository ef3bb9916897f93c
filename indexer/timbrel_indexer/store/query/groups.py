"""Tracks grouped by artist or by album."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.query.where import where
from timbrel_indexer.types.criteria import Filters

Grouping = Literal["artist", "album"]


@dataclass(frozen=True)
class Members:
    """A row for each track of each group, in no set order. A duet is in both artists' groups."""

    group: NDArray[np.int64]
    id: NDArray[np.int64]
    sound_id: NDArray[np.int64]
    recording: NDArray[np.int64]
    # Which of the track's `artists` the group is.
    credit: NDArray[np.int64]


def _number(text: str) -> str:
    return f"(hash({text}) >> 1)::BIGINT"


def _read(db: Connection, filters: Filters, columns: str, has_one: str) -> dict[str, NDArray[np.int64]]:
    with where(db, filters) as condition:
        query = f"SELECT id, sound_id, recording, {columns} FROM library WHERE {condition.text} AND {has_one}"
        found = db.execute(query, condition.parameters).fetchnumpy()
    return {name: np.asarray(column, np.int64) for name, column in found.items()}


def _of_artists(db: Connection, filters: Filters) -> Members:
    name = _number("unnest(artist_keys[:len(artists)])")
    return Members(**_read(db, filters, f'{name} AS "group", unnest(range(len(artists))) AS credit', "true"))


def _of_albums(db: Connection, filters: Filters) -> Members:
    """An album is a title and its album artist, or else one of the artists of that title in the folder.

    A compilation thus stays whole, and the discs and copies of an album are one.
    """
    name = _number("album_key, coalesce(album_artist_key, artist_keys[1])")
    place = _number("album_key, coalesce(album_artist_key, parse_dirpath(path::VARCHAR, 'forward_slash'))")
    found = _read(db, filters, f"{name} AS name, {place} AS place", "album_key <> ''")
    places, place_of_row = np.unique(found.pop("place"), return_inverse=True)
    names = np.full(len(places), np.iinfo(np.int64).max)
    np.minimum.at(names, place_of_row, found.pop("name"))
    return Members(group=names[place_of_row], credit=np.zeros(len(place_of_row), np.int64), **found)


def members(db: Connection, filters: Filters, by: Grouping) -> Members:
    return _of_artists(db, filters) if by == "artist" else _of_albums(db, filters)
