"""Checking the catalog, and repairing what a scan can make again."""

from dataclasses import dataclass

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables.files import LONE_LINKS

# The catalog is released after this many sounds, so that the daemon can commit.
_SOUNDS_PER_READ = 20_000
_BIG_TABLES = ("measurements", "fingerprints", "vectors")


@dataclass(frozen=True)
class _Rule:
    problem: str
    # The rows that break it, as `FROM … WHERE …`.
    offenders: str
    repairs: tuple[str, ...]


def _lacking(table: str, condition: str = "true") -> str:
    return f"FROM sounds WHERE id NOT IN (SELECT sound_id FROM {table} WHERE {condition})"


_ORPHAN_TRACKS = (
    "FROM tracks WHERE sound_id NOT IN (SELECT id FROM sounds) OR file_id NOT IN (SELECT id FROM files)"
)
_EMPTY_FILES = "FROM files WHERE state = 'present' AND id NOT IN (SELECT file_id FROM tracks)"
_UNDESCRIBED = _lacking("descriptions", "models = getvariable('models')")
# Version 0 is older than any, so the next scan analyses those sounds again.
_RULES = (
    _Rule("tracks have no sound or file", _ORPHAN_TRACKS, (f"DELETE {_ORPHAN_TRACKS}",)),
    _Rule("files have no track", _EMPTY_FILES, (f"DELETE {_EMPTY_FILES}",)),
    _Rule("links lead to no indexed file", LONE_LINKS, (f"DELETE {LONE_LINKS}",)),
    *(
        _Rule(
            f"sounds have no {table}",
            _lacking(table),
            (f"INSERT INTO {table} SELECT id, 0, '' {_lacking(table)}",),
        )
        for table in ("measurements", "fingerprints")
    ),
    _Rule(
        "sounds have no tempo, key and mood",
        _UNDESCRIBED,
        (
            f"UPDATE measurements SET version = 0 WHERE sound_id IN (SELECT id {_UNDESCRIBED})",
            f"INSERT INTO descriptions (sound_id, models) SELECT id, getvariable('models') {_UNDESCRIBED}",
        ),
    ),
)


def read_everything(catalog: Catalog) -> None:
    """DuckDB checks each block's checksum as it reads it, so damage raises `CatalogError` here."""
    with catalog.read() as db:
        names = db.execute(
            "SELECT table_name FROM duckdb_tables() WHERE database_name = 'catalog'"
        ).fetchall()
        last = db.execute("SELECT last_sound_id FROM meta").fetchall()[0][0]
    for (table,) in names:
        spans = [
            f"sound_id > {first} AND sound_id <= {first + _SOUNDS_PER_READ}"
            for first in range(0, last, _SOUNDS_PER_READ)
        ]
        for span in spans if table in _BIG_TABLES else ["true"]:
            with catalog.read() as db:
                db.execute(f'SELECT bit_xor(hash(COLUMNS(*))) FROM "{table}" WHERE {span}').fetchall()


def repair(catalog: Catalog) -> list[str]:
    """Repair broken references, and return what was wrong. User data is never touched."""
    problems = []
    for rule in _RULES:
        with catalog.read() as db:
            count = db.execute(f"SELECT count(*) {rule.offenders}").fetchall()[0][0]
        if count:
            with catalog.write() as db:
                for statement in rule.repairs:
                    db.execute(statement)
            problems.append(f"The catalog: {count} {rule.problem}")
    return problems
