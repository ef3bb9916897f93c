"""Reading what was measured of many sounds, a batch at a time, with the catalog free in between."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.versions import OLDEST_USABLE_MEASUREMENTS

# A batch is the wanted sounds within a run of this many ids. Scattered or not, they then lie within about
# 50 MB of the file, which bounds both the memory and the time for which the catalog is held.
_RUN = 4096


def measured_sounds(db: Connection) -> NDArray[np.int64]:
    """The sounds that have measurements that this release can use, in order."""
    query = "SELECT DISTINCT sound_id FROM measurements WHERE version >= ? ORDER BY sound_id"
    return bulk.id_array(db.execute(query, [OLDEST_USABLE_MEASUREMENTS]).fetchnumpy()["sound_id"])


def measurement_batches(catalog: Catalog, sound_ids: Iterable[int]) -> Iterator[dict[int, Measurements]]:
    """By sound. One that is silent, or still waits for an upgrade, is left out."""
    wanted = np.unique(bulk.id_array(sound_ids))
    for run in np.unique(wanted // _RUN):
        batch = wanted[wanted // _RUN == run]
        with catalog.read() as db, bulk.given(db, id=batch):
            rows = db.execute(
                "SELECT sound_id, data FROM measurements "
                "WHERE sound_id BETWEEN ? AND ? AND version >= ? AND sound_id IN (SELECT id FROM given)",
                [int(batch[0]), int(batch[-1]), OLDEST_USABLE_MEASUREMENTS],
            ).fetchall()
        yield {sound_id: Measurements.from_bytes(data) for sound_id, data in sorted(rows) if data}


def measurements_of(catalog: Catalog, sound_ids: Iterable[int]) -> dict[int, Measurements]:
    """As `measurement_batches`, for as few sounds as fit in memory."""
    return {key: each for batch in measurement_batches(catalog, sound_ids) for key, each in batch.items()}


def method_results(db: Connection, method: str, sound_ids: Iterable[int]) -> dict[int, bytes]:
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        query = (
            "SELECT sound_id, data FROM method_results "
            "WHERE method = ? AND sound_id IN (SELECT id FROM given)"
        )
        return dict(db.execute(query, [method]).fetchall())


def keep_method_results(db: Connection, method: str, results: Mapping[int, bytes]) -> None:
    with bulk.given(db, id=bulk.id_array(results), data=results.values()):
        db.execute(
            "INSERT INTO method_results SELECT id, $method, data FROM given "
            "WHERE id NOT IN (SELECT sound_id FROM method_results WHERE method = $method)",
            {"method": method},
        )
