"""The catalog's side of an upgrade of the analysis."""

import os
from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import versions
from timbrel_indexer.store import bulk
from timbrel_indexer.store.tables import sounds
from timbrel_indexer.store.tables.sounds import OUTDATED, UNUSABLE
from timbrel_indexer.types.sound import Description

_UNDESCRIBED = f"id NOT IN (SELECT sound_id FROM descriptions WHERE models = {versions.MODELS})"


def outdated_paths(db: Connection, *, only_unusable: bool) -> list[str]:
    """A present file for each sound whose audio must be analysed again."""
    rows = db.execute(
        "SELECT DISTINCT min(path) FROM tracks t JOIN files f ON f.id = t.file_id "
        f"WHERE state = 'present' AND sound_id IN ({UNUSABLE if only_unusable else OUTDATED}) "
        "GROUP BY sound_id"
    ).fetchall()
    return sorted(os.fsdecode(path) for (path,) in rows)


def to_describe(db: Connection) -> list[int]:
    """The sounds that have usable measurements, but no description by the new models."""
    query = f"SELECT id FROM sounds WHERE {_UNDESCRIBED} AND id NOT IN ({UNUSABLE}) ORDER BY id"
    return db.execute(query).fetchnumpy()["id"].tolist()


def measurements_of(db: Connection, sound_ids: Iterable[int]) -> dict[int, bytes]:
    return dict(
        bulk.fetch(
            db, "SELECT sound_id, data FROM measurements WHERE sound_id IN (SELECT id FROM given)", sound_ids
        )
    )


def add_descriptions(db: Connection, descriptions: Mapping[int, Description]) -> None:
    """Skips sounds that got a description meanwhile, because their audio was analysed again."""
    waiting = bulk.fetch(db, f"SELECT id FROM given WHERE {_UNDESCRIBED} ORDER BY id", descriptions)
    sounds.add_descriptions(db, {sound_id: descriptions[sound_id] for (sound_id,) in waiting})


def switch(db: Connection) -> None:
    """Make queries use the new models. A sound with no new description keeps its old one, but no vector."""
    db.execute(
        f"INSERT INTO descriptions SELECT * REPLACE ({versions.MODELS} AS models) FROM descriptions "
        f"WHERE models = getvariable('models') AND sound_id IN (SELECT id FROM sounds WHERE {_UNDESCRIBED})"
    )
    for table in ("descriptions", "vectors"):
        db.execute(f"DELETE FROM {table} WHERE models != {versions.MODELS}")
    db.execute(f"UPDATE meta SET models = {versions.MODELS}")
