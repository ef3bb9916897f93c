"""The catalog's side of an upgrade of the analysis."""

import os
from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import versions
from timbrel_indexer.store import bulk
from timbrel_indexer.store.tables import sounds
from timbrel_indexer.store.tables.sounds import OUTDATED, UNUSABLE
from timbrel_indexer.types.description import Description

_UNDESCRIBED = f"id NOT IN (SELECT sound_id FROM descriptions WHERE models = {versions.MODELS})"


def outdated_paths(db: Connection, *, only_unusable: bool) -> list[str]:
    """A present file for each sound whose audio must be heard again."""
    rows = db.execute(
        "SELECT DISTINCT min(path) FROM tracks t JOIN files f ON f.id = t.file_id "
        f"WHERE state = 'present' AND sound_id IN ({UNUSABLE if only_unusable else OUTDATED}) "
        "GROUP BY sound_id"
    ).fetchall()
    return sorted(os.fsdecode(path) for (path,) in rows)


def to_describe(db: Connection) -> list[int]:
    """The sounds whose stored measurements the new models have yet to see."""
    query = f"SELECT id FROM sounds WHERE {_UNDESCRIBED} AND id NOT IN ({UNUSABLE}) ORDER BY id"
    return db.execute(query).fetchnumpy()["id"].tolist()


def measurements_of(db: Connection, sound_ids: Iterable[int]) -> dict[int, bytes]:
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        return dict(
            db.execute(
                "SELECT sound_id, data FROM measurements WHERE sound_id IN (SELECT id FROM given)"
            ).fetchall()
        )


def add_descriptions(db: Connection, descriptions: Mapping[int, Description]) -> None:
    """A sound whose audio was heard again in the meantime keeps what that gave."""
    with bulk.given(db, id=bulk.id_array(descriptions)):
        waiting = db.execute(f"SELECT id FROM given WHERE {_UNDESCRIBED} ORDER BY id").fetchall()
    sounds.add_descriptions(db, {sound_id: descriptions[sound_id] for (sound_id,) in waiting})


def switch(db: Connection) -> None:
    """Put queries on the new models. A sound that could not be heard again keeps all but its vector."""
    db.execute(
        f"INSERT INTO descriptions SELECT * REPLACE ({versions.MODELS} AS models) FROM descriptions "
        f"WHERE models = getvariable('models') AND sound_id IN (SELECT id FROM sounds WHERE {_UNDESCRIBED})"
    )
    for table in ("descriptions", "vectors"):
        db.execute(f"DELETE FROM {table} WHERE models != {versions.MODELS}")
    db.execute(f"UPDATE meta SET models = {versions.MODELS}")
