"""What moving duplicates asks of the catalog, and tells it."""

from collections.abc import Iterable
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from indexer.store import bulk


class Shelved(NamedTuple):
    """Where a track stands. A tuple, because there is one for every track."""

    path: bytes
    start: float | None
    # Without case and accents.
    album: str | None
    number: int | None
    recording: int


def shelved(db: Connection, track_ids: Iterable[int]) -> list[Shelved]:
    """The tracks whose album tag, or lack of one, is that of one of these."""
    with bulk.given(db, id=bulk.id_array(track_ids)):
        rows = db.execute(
            "SELECT path, start, album_key, track_number, recording FROM library "
            "WHERE coalesce(album_key, '') IN "
            "(SELECT coalesce(album_key, '') FROM tracks SEMI JOIN given USING (id))"
        ).fetchall()
    return list(map(Shelved._make, rows))


def hashes(db: Connection, sound_ids: Iterable[int]) -> dict[int, str]:
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        return dict(db.execute("SELECT id, hash FROM sounds SEMI JOIN given USING (id)").fetchall())


def sounds_by_hash(db: Connection, wanted: Iterable[str]) -> dict[str, tuple[int, int]]:
    """The id and the recording of each of these sounds that has a track."""
    with bulk.given(db, hash=["", *wanted]):
        rows = db.execute(
            "SELECT hash, id, recording FROM sounds SEMI JOIN given USING (hash) "
            "WHERE id IN (SELECT sound_id FROM library)"
        ).fetchall()
    return {content: (sound_id, recording) for content, sound_id, recording in rows}


def linked_files(db: Connection) -> set[tuple[int, int]]:
    """The size and mtime of each file that the library also knows by another name."""
    return set(db.execute("SELECT size, mtime_ns FROM files WHERE state = 'link'").fetchall())


def mark_returned(db: Connection, file_ids: Iterable[int], paths: Iterable[bytes]) -> None:
    """Files are back. Those whose place the catalog has given away are left to the next scan."""
    with bulk.given(db, id=bulk.id_array(file_ids), path=paths):
        db.execute(
            "UPDATE files SET state = 'present' WHERE state = 'missing' "
            "AND (id, path) IN (SELECT id, path FROM given) "
            "AND path NOT IN (SELECT path FROM files WHERE state != 'missing')"
        )
