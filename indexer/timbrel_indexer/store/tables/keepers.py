"""The copies that the user chose to keep."""

from collections.abc import Iterable
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk


class KeeperChoice(NamedTuple):
    # Rises with each choice.
    serial: int
    track_id: int


def choices(db: Connection, sound_ids: Iterable[int]) -> dict[int, KeeperChoice]:
    """For each of these sounds that was chosen."""
    if not db.execute("SELECT 1 FROM keepers LIMIT 1").fetchall():
        return {}
    rows = bulk.fetch(
        db,
        "SELECT id, serial, track_id FROM keepers JOIN sounds USING (hash) "
        "WHERE id IN (SELECT id FROM given) ORDER BY serial",
        sound_ids,
    )
    return {sound_id: KeeperChoice(serial, track_id) for sound_id, serial, track_id in rows}


def clear(db: Connection, recording: int) -> None:
    db.execute("DELETE FROM keepers WHERE hash IN (SELECT hash FROM sounds WHERE recording = ?)", [recording])


def choose(db: Connection, track_id: int, sound_id: int, recording: int) -> None:
    clear(db, recording)
    db.execute(
        "INSERT INTO keepers SELECT hash, ?, (SELECT coalesce(max(serial), 0) + 1 FROM keepers) "
        "FROM sounds WHERE id = ?",
        [track_id, sound_id],
    )
