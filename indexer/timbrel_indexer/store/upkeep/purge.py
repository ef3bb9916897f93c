"""The only deletions of analysis and user data: purging a folder, and pruning. The user asks for both."""

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.store.tables import pairs, user_data

# Tables that the analysis fills. Any other table with a sound column holds user data.
ANALYSIS_TABLES = (
    "descriptions",
    "vectors",
    "measurements",
    "fingerprints",
    "method_results",
    "pairs",
    "outdated_pairs",
)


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
    pairs.drop_sounds(db, sound_ids)
    for table, column in sound_columns(db):
        bulk.delete(db, table, column, sound_ids)
    bulk.delete(db, "sounds", "id", sound_ids)


def purge_folder(db: Connection, folder_id: int) -> int:
    """Drop a folder with its tracks, and the sounds that no other track has. Returns how many tracks.

    A recording's user data is deleted only with its last copy.
    """
    count, held = _drop_files(db, f"folder_id = {int(folder_id)}")
    leaving = held & _unused_sounds(db)
    user_data.hand_over(db, user_data.successors_of(db, leaving))
    _drop_sounds(db, leaving)
    db.execute("DELETE FROM folders WHERE id = ?", [folder_id])
    return count


def prune(db: Connection, file_ids: list[int]) -> int:
    """Drop files and unused sounds. A sound stays if it has user data that no other copy can take over."""
    with bulk.given(db, "gone", id=bulk.id_array(file_ids)):
        count, _ = _drop_files(db, "id IN (SELECT id FROM gone)")
    unused = _unused_sounds(db)
    user_data.hand_over(db, user_data.successors_of(db, unused))
    for table, column in sound_columns(db):
        if table not in ANALYSIS_TABLES:
            unused.difference_update(_ids(db, f'SELECT "{column}" FROM {table}'))
    _drop_sounds(db, unused)
    return count
