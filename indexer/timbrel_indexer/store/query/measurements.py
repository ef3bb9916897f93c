"""Reading the measurements of many sounds in batches. The catalog is released between batches."""

from collections.abc import Iterable, Iterator

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.versions import OLDEST_USABLE_MEASUREMENTS

# A batch covers a range of this many ids, which is about 50 MB of the file. That bounds the memory, and the
# time for which the catalog is locked.
_BATCH_IDS = 4096


def measured_sounds(db: Connection) -> NDArray[np.int64]:
    """The sounds that have measurements that this release can use, in order."""
    query = "SELECT DISTINCT sound_id FROM measurements WHERE version >= ? ORDER BY sound_id"
    return bulk.id_array(db.execute(query, [OLDEST_USABLE_MEASUREMENTS]).fetchnumpy()["sound_id"])


def measurement_batches(catalog: Catalog, sound_ids: Iterable[int]) -> Iterator[dict[int, Measurements]]:
    """Batches by sound id. Silent sounds, and those that await an upgrade, are left out."""
    wanted = np.unique(bulk.id_array(sound_ids))
    for run in np.unique(wanted // _BATCH_IDS):
        batch = wanted[wanted // _BATCH_IDS == run]
        with catalog.read() as db, bulk.given(db, id=batch):
            rows = db.execute(
                "SELECT sound_id, data FROM measurements "
                "WHERE sound_id BETWEEN ? AND ? AND version >= ? AND sound_id IN (SELECT id FROM given)",
                [int(batch[0]), int(batch[-1]), OLDEST_USABLE_MEASUREMENTS],
            ).fetchall()
        yield {sound_id: Measurements.from_bytes(data) for sound_id, data in sorted(rows) if data}


def measurements_of(catalog: Catalog, sound_ids: Iterable[int]) -> dict[int, Measurements]:
    """As `measurement_batches`, but all at once, so the sounds must fit in memory."""
    return {key: each for batch in measurement_batches(catalog, sound_ids) for key, each in batch.items()}
