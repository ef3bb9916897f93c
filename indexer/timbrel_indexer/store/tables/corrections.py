"""The user's corrections of tempo, key and mood."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.store.tables.user_data import with_copies

FIELDS = ("bpm", "key", "mood")


class CorrectionRow(NamedTuple):
    """`None` leaves a field as it is."""

    sound_id: int
    bpm: float | None
    key: int | None
    mood: str | None


def add(db: Connection, rows: Sequence[CorrectionRow]) -> None:
    """Of two rows for one recording, the later wins."""
    last = db.execute("SELECT coalesce(max(serial), 0) FROM corrections").fetchall()[0][0]
    numbered = [row._asdict() | {"serial": serial} for serial, row in enumerate(rows, last + 1)]
    bulk.insert(db, "corrections", numbered)


def clear_corrections(db: Connection, sound_ids: Iterable[int], fields: Collection[str] = FIELDS) -> None:
    """Clears those of every copy. Otherwise an older correction of another copy would apply."""
    cleared = ", ".join(f"{name} = NULL" for name in FIELDS if name in fields)
    with bulk.given(db, id=with_copies(db, sound_ids)):
        db.execute(f"UPDATE corrections SET {cleared} WHERE sound_id IN (SELECT id FROM given)")
    db.execute("DELETE FROM corrections WHERE bpm IS NULL AND key IS NULL AND mood IS NULL")
