"""Tracks grouped by artist or by album."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.query.where import where
from timbrel_indexer.types.criteria import Filters

Grouping = Literal["artist", "album"]

_FOLDER = "regexp_replace(path::VARCHAR, '/[^/]*$', '')"
# An album is a title and its owner. Without an album artist, the owner is one of the artists in the folder:
# a compilation stays whole, and the discs and copies of an album are one.
_OWNER = (
    "coalesce(album_artist_key, "
    f"min(artist_keys[1]) OVER (PARTITION BY album_key, if(album_artist_key IS NULL, {_FOLDER}, '')), '')"
)
# For each grouping: a row's key, and its place in the track's list of artists.
_KEYS = {
    "artist": ("unnest(artist_keys[:len(artists)])", "unnest(range(len(artists)))", "true"),
    "album": (f"album_key || chr(31) || {_OWNER}", "0", "album_key <> ''"),
}


@dataclass(frozen=True)
class Members:
    """A row for each track of each group, in no set order. A duet is in both artists' groups."""

    group: NDArray[np.int64]
    id: NDArray[np.int64]
    sound_id: NDArray[np.int64]
    recording: NDArray[np.int64]
    # Which of the track's `artists` the group is.
    credit: NDArray[np.int64]


def members(db: Connection, filters: Filters, by: Grouping) -> Members:
    key, credit, has_one = _KEYS[by]
    with where(db, filters) as condition:
        query = (
            'SELECT (hash(name) >> 1)::BIGINT AS "group", id, sound_id, recording, credit FROM ('
            f"SELECT {key} AS name, {credit} AS credit, id, sound_id, recording FROM library "
            f"WHERE {condition.text} AND {has_one})"
        )
        found = db.execute(query, condition.parameters).fetchnumpy()
    return Members(**{name: np.asarray(column, np.int64) for name, column in found.items()})
