"""The folders below the followed ones, as the last walk saw them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.store.path_ranges import files_in, path_bounds


class Subfolder(NamedTuple):
    # "file" is for a single file that is offline, such as a link into a disk that is away.
    kind: Literal["folder", "link", "mount", "file"]
    inode: int | None = None
    offline: bool = False


def _select(db: Connection, rest: str, parameters: Sequence[bytes] = ()) -> dict[str, Subfolder]:
    rows = db.execute(
        f"SELECT path, kind, inode, offline FROM subfolders WHERE {rest}", parameters
    ).fetchall()
    return {os.fsdecode(path): Subfolder(*values) for path, *values in rows}


def below(db: Connection, top: str) -> dict[str, Subfolder]:
    """The rows for `top` and everything below it."""
    encoded = os.fsencode(top)
    return _select(db, "path = ? OR (path >= ? AND path < ?)", [encoded, *path_bounds(encoded)])


def removable(db: Connection) -> dict[str, Subfolder]:
    """The offline paths, then the mount points and links, which may go offline."""
    return _select(db, "offline OR kind != 'folder' ORDER BY NOT offline, kind != 'mount', path")


def update(db: Connection, changes: Mapping[str, Subfolder | None]) -> None:
    """`None` drops a row."""
    if changes:
        with bulk.given(db, path=map(os.fsencode, changes)):
            db.execute("DELETE FROM subfolders WHERE path IN (SELECT path FROM given)")
        rows = [{"path": os.fsencode(path), **row._asdict()} for path, row in changes.items() if row]
        bulk.insert(db, "subfolders", rows)


def track_counts(db: Connection, places: Iterable[str]) -> dict[tuple[int, str], int]:
    """The tracks at or below each of `places`, by followed folder and place. `places` is not empty."""
    with bulk.given(db, value=map(os.fsencode, places)):
        rows = db.execute(
            f"SELECT folder_id, value, count(*) FROM ({files_in('given')}) f "
            "JOIN tracks t ON t.file_id = f.id GROUP BY ALL"
        ).fetchall()
    return {(folder_id, os.fsdecode(place)): count for folder_id, place, count in rows}


def forget(db: Connection, place: str) -> int:
    """Mark the files at or below an offline path as missing. Returns how many tracks they had."""
    count = sum(track_counts(db, [place]).values())
    with bulk.given(db, value=[os.fsencode(place)]):
        db.execute(f"UPDATE files SET state = 'missing' WHERE id IN (SELECT id FROM ({files_in('given')}))")
    return count
