"""Saved playlists, as the catalog keeps them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import xxhash
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.text import fold

# The arguments of a query that hold track ids.
ID_ARGUMENTS = ("like", "ids")


@dataclass(frozen=True)
class PlaylistRow:
    name: str
    # Both are JSON. A list that the user put in order has no query.
    query: str | None
    destination: str | None
    track_ids: tuple[int, ...]
    # Tracks with a higher id are new to this playlist.
    last_track_id: int
    # "daily" or "weekly", and when the tracks were last chosen afresh, in seconds since 1970.
    renew: str | None = None
    renewed_at: int | None = None

    @property
    def revision(self) -> str:
        """Of what the user saved. A refresh of a query's tracks does not change it."""
        return xxhash.xxh3_64_hexdigest(json.dumps([self.query or self.track_ids, self.destination]).encode())

    @property
    def named_ids(self) -> set[int]:
        """The ids of its entries, and of the tracks that its query names."""
        query = json.loads(self.query or "{}")
        named = (one for name in ID_ARGUMENTS for one in query.get(name, ()))
        return {*self.track_ids, *ids_and_sets(named)[0]}


def ids_and_sets(named: Iterable[int | str]) -> tuple[list[int], list[str]]:
    """Beside ids, `like` may hold the names of sets of tracks, such as `artist:NAME`."""
    named = list(named)
    sets = [one for one in named if isinstance(one, str) and not one.strip().isdecimal()]
    return [int(one) for one in named if one not in sets], sets


def load(db: Connection, name: str | None = None) -> list[PlaylistRow]:
    """All by name, or the one called `name`, ignoring case and accents."""
    rows = db.execute(
        "SELECT name, query, destination, track_ids, last_track_id, renew, renewed_at FROM saved_playlists "
        "WHERE $1 IS NULL OR name_key = $1 ORDER BY name_key",
        [None if name is None else fold(name)],
    ).fetchall()
    return [PlaylistRow(title, query, place, tuple(ids), *rest) for title, query, place, ids, *rest in rows]


def put(db: Connection, record: PlaylistRow) -> None:
    """Store a playlist. A track that was in it before stays tied to the sound that it had then."""
    key = [fold(record.name)]
    db.execute("DELETE FROM saved_playlists WHERE name_key = ?", key)
    with bulk.given(db, id=bulk.id_array(record.named_ids)):
        db.execute("DELETE FROM saved_sounds WHERE name_key = ? AND track_id NOT IN (FROM given)", key)
        db.execute(
            "INSERT INTO saved_sounds SELECT $1, id, sound_id FROM tracks SEMI JOIN given USING (id) "
            "WHERE id NOT IN (SELECT track_id FROM saved_sounds WHERE name_key = $1)",
            key,
        )
    db.execute(
        "INSERT INTO saved_playlists VALUES (?, ?, ?, ?, ?::BIGINT[], ?, ?, ?)",
        # As text, because a bound list is slow.
        [
            fold(record.name),
            record.name,
            record.query,
            record.destination,
            str(list(record.track_ids)),
            record.last_track_id,
            record.renew,
            record.renewed_at,
        ],
    )


def remove(db: Connection, name: str) -> None:
    for table in ("saved_playlists", "saved_sounds"):
        db.execute(f"DELETE FROM {table} WHERE name_key = ?", [fold(name)])


def lost_sounds(db: Connection, name: str) -> dict[int, int]:
    """From track id to the sound saved for it, for tracks that are gone or now hold other music."""
    lost = db.execute(
        "SELECT track_id, s.id FROM saved_sounds JOIN sounds s ON s.id = sound_id "
        "ANTI JOIN library l ON l.id = track_id AND l.recording = s.recording "
        "WHERE saved_sounds.name_key = ?",
        [fold(name)],
    ).fetchall()
    return dict(lost)
