"""Cached results of the published methods, by method and sound."""

from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk


def load(db: Connection, method: str, sound_ids: Iterable[int]) -> dict[int, bytes]:
    query = "SELECT sound_id, data FROM method_results WHERE method = ? AND sound_id IN (FROM given)"
    return dict(bulk.fetch(db, query, sound_ids, method))


def add(db: Connection, method: str, results: Mapping[int, bytes]) -> None:
    with bulk.given(db, id=bulk.id_array(results), data=results.values()):
        db.execute(
            "INSERT INTO method_results SELECT id, $method, data FROM given "
            "WHERE id NOT IN (SELECT sound_id FROM method_results WHERE method = $method)",
            {"method": method},
        )
