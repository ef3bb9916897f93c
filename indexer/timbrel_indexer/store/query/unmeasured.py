"""The tracks whose beats or loudness are still to be measured."""

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.query.where import where
from timbrel_indexer.store.tables.beat_results import GRID_PREFIX, LOUDNESS_NAME
from timbrel_indexer.types.criteria import Filters


def tracks_lacking_results(db: Connection, filters: Filters, limit: int) -> list[int]:
    """The ids of tracks with no loudness or no grid for their tempo, the newest first."""
    stored = "(SELECT (sound_id, method) FROM method_results)"
    grid = f"'{GRID_PREFIX}' || floor(coalesce(bpm, 0) + 0.5)::INTEGER"
    with where(db, filters) as condition:
        rows = db.execute(
            f"SELECT id FROM library WHERE ({condition.text}) AND NOT ((sound_id, {grid}) IN {stored} "
            f"AND (sound_id, '{LOUDNESS_NAME}') IN {stored}) ORDER BY id DESC LIMIT {int(limit)}",
            condition.parameters,
        ).fetchall()
    return [track_id for (track_id,) in rows]
