"""The user's corrections of tempo, key and mood."""

from collections.abc import Collection

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.tables.user_data import IN_ITS_RECORDING

FIELDS = ("bpm", "key", "mood")


def correct(db: Connection, sound_id: int, *, bpm: float | None, key: int | None, mood: str | None) -> None:
    """`None` leaves a field as it is."""
    db.execute(
        "INSERT INTO corrections (sound_id, serial, bpm, key, mood) "
        "SELECT ?, coalesce(max(serial), 0) + 1, ?, ?, ? FROM corrections",
        [sound_id, bpm, key, mood],
    )


def clear_corrections(db: Connection, sound_id: int, fields: Collection[str] = FIELDS) -> None:
    """Clears those of every copy. Otherwise an older correction of another copy would apply."""
    cleared = ", ".join(f"{name} = NULL" for name in FIELDS if name in fields)
    db.execute(f"UPDATE corrections SET {cleared} WHERE sound_id {IN_ITS_RECORDING}", [sound_id])
    db.execute("DELETE FROM corrections WHERE bpm IS NULL AND key IS NULL AND mood IS NULL")
