"""Beat grids and loudness in `method_results`. A grid is stored under the tempo that it was made for."""

from collections.abc import Collection, Mapping

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import versions
from timbrel_indexer.store import bulk
from timbrel_indexer.types.beats import whole_bpm

LOUDNESS_NAME = f"loudness {versions.LOUDNESS}"
GRID_PREFIX = f"beats {versions.BEATS} at "

# A sound's id, and the name of the result.
ResultKey = tuple[int, str]


def grid_name(bpm: float | None) -> str:
    return f"{GRID_PREFIX}{whole_bpm(bpm)}"


def read(db: Connection, keys: Collection[ResultKey]) -> dict[ResultKey, bytes]:
    sound_ids, names = zip(*keys, strict=True)
    with bulk.given(db, sound_id=bulk.id_array(sound_ids), method=names):
        rows = db.execute(
            "SELECT sound_id, method, data FROM method_results SEMI JOIN given USING (sound_id, method) "
            "WHERE sound_id BETWEEN ? AND ?",
            [min(sound_ids), max(sound_ids)],
        ).fetchall()
    return {(sound_id, name): data for sound_id, name, data in rows}


def keep(db: Connection, results: Mapping[ResultKey, bytes]) -> None:
    """Skips what another process has stored meanwhile, and sounds that it has purged."""
    sound_ids, names = zip(*results, strict=True)
    with bulk.given(db, sound_id=bulk.id_array(sound_ids), method=names, data=results.values()):
        db.execute(
            "INSERT INTO method_results SELECT sound_id, method, data FROM given "
            "ANTI JOIN method_results USING (sound_id, method) WHERE sound_id IN (SELECT id FROM sounds)"
        )
