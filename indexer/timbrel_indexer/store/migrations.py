"""The catalog's format, and the migration from any earlier one.

Format N is the result of running the SQL files of `schema/1` to `schema/N` in order. A released folder
never changes: a new format is a new folder. Old and new catalogs are made by the same statements.
"""

import os
from pathlib import Path

from duckdb import DuckDBPyConnection

from timbrel_indexer import versions

SCHEMA = Path(__file__).with_name("schema")
FORMAT = 2


def _apply(db: DuckDBPyConnection, number: int) -> None:
    for script in sorted((SCHEMA / str(number)).glob("*.sql")):
        db.execute(script.read_text(encoding="utf-8"))


def new_catalog_id() -> str:
    return os.urandom(16).hex()


def create(db: DuckDBPyConnection) -> None:
    _apply(db, 1)
    db.execute(
        "INSERT INTO meta (format, catalog_id, stamp, models) VALUES (1, ?, 0, ?)",
        [new_catalog_id(), versions.MODELS],
    )
    migrate(db, 1)


def migrate(db: DuckDBPyConnection, stored: int) -> None:
    """Run inside one transaction, so that a crash leaves the old format whole."""
    for number in range(stored + 1, FORMAT + 1):
        _apply(db, number)
    if stored < 2:
        from timbrel_indexer.store.tables import tracks

        tracks.fill_name_columns(db)
        tracks.read_tags_again(db)
    db.execute("UPDATE meta SET format = ?", [FORMAT])
