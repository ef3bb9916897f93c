"""How often each style is heard."""

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.models.words import STYLES
from timbrel_indexer.store.query.where import where
from timbrel_indexer.types.criteria import Filters


def style_counts(db: Connection, filters: Filters) -> dict[str, int]:
    """For every style word, how many of the tracks that pass have it."""
    with where(db, filters) as condition:
        heard = f"SELECT unnest(styles) AS style FROM library WHERE {condition.text}"
        rows = db.execute(f"SELECT style, count(*) FROM ({heard}) GROUP BY style", condition.parameters)
        return dict.fromkeys(STYLES, 0) | dict(rows.fetchall())
