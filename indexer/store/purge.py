"""The only deletions of analysis and of what the user said. Both are asked for by name."""

from duckdb import DuckDBPyConnection as Connection

from indexer.store import bulk, pairs

# Tables that the analysis fills. Any other table with a sound column holds what the user said.
_ANALYSIS_TABLES = ("descriptions", "vectors", "measurements", "fingerprints", "method_results", "pairs")


def sound_columns(db: Connection) -> list[tuple[str, str]]:
    """Every table and column that refers to a sound, apart from the tracks."""
    return db.execute(
        "SELECT table_name, column_name FROM duckdb_columns() WHERE database_name = 'catalog' "
        "AND table_name NOT IN ('meta', 'tracks') "
        "AND (column_name = 'sound_id' OR ends_with(column_name, '_sound_id'))"
    ).fetchall()


def _ids(db: Connection, query: str) -> list[int]:
    return [value for (value,) in db.execute(query).fetchall()]


def _drop_files(db: Connection, condition: str) -> tuple[int, set[int]]:
    """Returns how many tracks went, and their sounds."""
    held = _ids(db, f"SELECT sound_id FROM tracks WHERE file_id IN (SELECT id FROM files WHERE {condition})")
    db.execute(f"DELETE FROM tracks WHERE file_id IN (SELECT id FROM files WHERE {condition})")
    db.execute(f"DELETE FROM files WHERE {condition}")
    return len(held), set(held)


def _unused_sounds(db: Connection) -> set[int]:
    return set(_ids(db, "SELECT id FROM sounds WHERE id NOT IN (SELECT sound_id FROM tracks)"))


def _drop_sounds(db: Connection, sound_ids: set[int]) -> None:
    if not sound_ids:
        return
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        # A correction belongs to the whole recording, so a copy that stays takes it over.
        db.execute(
            "UPDATE corrections SET sound_id = heir "
            "FROM (SELECT gone.id, min(kept.id) AS heir FROM sounds gone "
            "JOIN sounds kept USING (recording) WHERE gone.id IN (SELECT id FROM given) "
            "AND kept.id NOT IN (SELECT id FROM given) GROUP BY gone.id) heirs WHERE sound_id = heirs.id"
        )
    pairs.drop_sounds(db, sound_ids)
    for table, column in sound_columns(db):
        bulk.delete(db, table, column, sound_ids)
    bulk.delete(db, "sounds", "id", sound_ids)


def purge_folder(db: Connection, folder_id: int) -> int:
    """Drop a folder with its tracks, and the sounds that no other track has. Returns how many tracks."""
    count, held = _drop_files(db, f"folder_id = {int(folder_id)}")
    _drop_sounds(db, held & _unused_sounds(db))
    db.execute("DELETE FROM folders WHERE id = ?", [folder_id])
    return count


def prune(db: Connection, file_ids: list[int]) -> int:
    """Drop files and unused sounds. A sound that the user said something about stays, for its return."""
    with bulk.given(db, "gone", id=bulk.id_array(file_ids)):
        count, _ = _drop_files(db, "id IN (SELECT id FROM gone)")
    unused = _unused_sounds(db)
    for table, column in sound_columns(db):
        if table not in _ANALYSIS_TABLES:
            unused.difference_update(_ids(db, f'SELECT "{column}" FROM {table}'))
    _drop_sounds(db, unused)
    return count
