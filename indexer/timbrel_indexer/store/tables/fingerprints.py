"""Reading fingerprints from the catalog. Those of another version count as absent."""

from collections.abc import Iterable

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer import versions
from timbrel_indexer.fingerprint.compute import Fingerprint

_CURRENT = f"version = {versions.FINGERPRINT}"


def sound_ids(db: Connection) -> NDArray[np.int64]:
    """Every sound that has a fingerprint, in rising order."""
    found = db.execute(f"SELECT sound_id FROM fingerprints WHERE {_CURRENT}").fetchnumpy()["sound_id"]
    return np.sort(np.asarray(found, np.int64))


def durations(db: Connection, first_id: int, last_id: int) -> dict[int, float]:
    query = "SELECT id, duration FROM sounds WHERE id BETWEEN ? AND ?"
    return dict(db.execute(query, [first_id, last_id]).fetchall())


def total_seconds(db: Connection) -> float:
    return db.execute("SELECT coalesce(sum(duration), 0) FROM sounds").fetchall()[0][0]


def load(db: Connection, wanted: Iterable[int]) -> dict[int, Fingerprint]:
    """The fingerprints that exist, by sound id."""
    found: dict[int, Fingerprint] = {}
    # A plain range lets DuckDB skip the other rows' large values, which a list of ids makes it read.
    for first, last in _runs(sorted(set(wanted))):
        rows = db.execute(
            f"SELECT sound_id, data FROM fingerprints WHERE {_CURRENT} "
            f"AND sound_id BETWEEN {first} AND {last}"
        ).fetchall()
        found |= {sound_id: Fingerprint.from_bytes(data) for sound_id, data in rows}
    return found


def _runs(ids: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for sound_id in map(int, ids):
        if runs and runs[-1][1] == sound_id - 1:
            runs[-1][1] = sound_id
        else:
            runs.append([sound_id, sound_id])
    return runs
