"""Saved playlists, as the catalog keeps them."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection

from indexer.text import fold


@dataclass(frozen=True)
class Record:
    name: str
    # Both are JSON. A list that the user put in order has no query.
    query: str | None
    destination: str | None
    track_ids: tuple[int, ...]
    # Tracks with a higher id are new to this playlist.
    last_track_id: int


def records(db: Connection, name: str | None = None) -> list[Record]:
    """All by name, or the one called `name`, ignoring case and accents."""
    rows = db.execute(
        "SELECT name, query, destination, track_ids, last_track_id FROM saved_playlists "
        "WHERE $1 IS NULL OR name_key = $1 ORDER BY name_key",
        [None if name is None else fold(name)],
    ).fetchall()
    return [Record(title, query, place, tuple(ids), last) for title, query, place, ids, last in rows]


def put(db: Connection, record: Record) -> None:
    remove(db, record.name)
    db.execute(
        "INSERT INTO saved_playlists VALUES (?, ?, ?, ?, ?::BIGINT[], ?)",
        # As text, because a bound list is slow.
        [
            fold(record.name),
            record.name,
            record.query,
            record.destination,
            str(list(record.track_ids)),
            record.last_track_id,
        ],
    )


def remove(db: Connection, name: str) -> None:
    db.execute("DELETE FROM saved_playlists WHERE name_key = ?", [fold(name)])
