"""What the user never wants recommended."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk


@dataclass(frozen=True)
class BlockRow:
    """A value of `--exclude` has `what`, and a track `sound_id`. An entry of a playlist file has both."""

    what: str | None
    sound_id: int | None = None


def load(db: Connection) -> list[BlockRow]:
    """Oldest first."""
    rows = db.execute("SELECT what, sound_id FROM blocks ORDER BY rowid").fetchall()
    return list(dict.fromkeys(BlockRow(what and os.fsdecode(what), sound_id) for what, sound_id in rows))


def replace(db: Connection, rows: Iterable[BlockRow]) -> None:
    db.execute("DELETE FROM blocks")
    bulk.insert(
        db, "blocks", [{"what": row.what and os.fsencode(row.what), "sound_id": row.sound_id} for row in rows]
    )


def recordings(db: Connection, sound_ids: Iterable[int]) -> dict[int, int]:
    return dict(bulk.fetch(db, "SELECT id, recording FROM sounds SEMI JOIN given USING (id)", sound_ids))


def last_paths(db: Connection, sound_ids: Iterable[int]) -> dict[int, str]:
    """Where each sound's file was last seen."""
    rows = bulk.fetch(
        db,
        "SELECT sound_id, arg_max(path, f.id) FROM tracks JOIN files f ON f.id = file_id "
        "WHERE sound_id IN (SELECT id FROM given) GROUP BY sound_id",
        sound_ids,
    )
    return {sound_id: os.fsdecode(path) for sound_id, path in rows}
