"""The catalog's one row about itself: its format, its identity, and the last ids that it gave out."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection


@dataclass(frozen=True)
class Meta:
    format: int
    catalog_id: str
    stamp: int
    models: int


# By `id` of each read-only connection in use. The row cannot change meanwhile, and a query reads it often.
known_metas: dict[int, Meta] = {}


def read_meta(db: Connection) -> Meta:
    known = known_metas.get(id(db))
    return known or Meta(*db.execute("SELECT format, catalog_id, stamp, models FROM meta").fetchall()[0])


def take_ids(db: Connection, kind: str, count: int) -> range:
    """Reserve `count` new ids. `kind` is folder, file, sound, track or vector."""
    if not count:
        return range(0)
    db.execute(f"UPDATE meta SET last_{kind}_id = last_{kind}_id + ?", [count])
    last = db.execute(f"SELECT last_{kind}_id FROM meta").fetchall()[0][0]
    return range(last - count + 1, last + 1)
