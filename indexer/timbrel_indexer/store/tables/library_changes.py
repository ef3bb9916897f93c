"""Which rows of the `library` view the latest commits changed, so that a copy of it need not be made anew.

Noting is optional: a commit that notes nothing may have changed anything. One that does must note all,
and with no ids it says that it changed no row.
"""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.store.meta import Meta

_COMMITS_KEPT, _MOST_FILES = 50, 5_000


def note(db: Connection, *, sound_ids: Iterable[int] = (), file_ids: Iterable[int] = ()) -> None:
    """This transaction changes the tracks of these files, and those of these sounds' recordings."""
    with (
        bulk.given(db, "changed_sounds", id=bulk.id_array(sound_ids)),
        bulk.given(db, "changed_files", id=bulk.id_array(file_ids)),
    ):
        db.execute(
            "INSERT INTO library_changes SELECT (SELECT stamp + 1 FROM meta), list(id) FROM ("
            "FROM changed_files UNION SELECT file_id FROM tracks t JOIN sounds s ON s.id = t.sound_id "
            "WHERE recording IN (SELECT recording FROM sounds SEMI JOIN changed_sounds USING (id)));"
            f"DELETE FROM library_changes WHERE stamp < (SELECT stamp - {_COMMITS_KEPT} FROM meta)"
        )


def files_since(db: Connection, before: Meta, now: Meta) -> list[int] | None:
    """The files whose tracks may differ between the two states. `None` if they are unknown, or very many."""
    [(commits, file_ids)] = db.execute(
        f"SELECT count(DISTINCT stamp), flatten(list(file_ids))[:{_MOST_FILES}] FROM library_changes "
        f"WHERE stamp > {before.stamp}"
    ).fetchall()
    if before.catalog_id != now.catalog_id or not 0 < commits == now.stamp - before.stamp:
        return None
    return file_ids if len(file_ids) < _MOST_FILES else None
