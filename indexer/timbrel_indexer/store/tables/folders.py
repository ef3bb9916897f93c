"""The followed folders."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.path_ranges import path_bounds
from timbrel_indexer.store.tables import files


@dataclass(frozen=True)
class Folder:
    id: int
    path: Path
    followed: bool
    # None: the patterns of the settings.
    ignore: tuple[str, ...] | None


def all_folders(db: Connection) -> list[Folder]:
    """By path, so a folder comes before those inside it."""
    rows = db.execute("SELECT id, path, followed, ignore FROM folders ORDER BY path").fetchall()
    return [
        Folder(folder_id, Path(os.fsdecode(path)), followed, None if ignore is None else tuple(ignore))
        for folder_id, path, followed, ignore in rows
    ]


def followed(db: Connection) -> list[Folder]:
    return [folder for folder in all_folders(db) if folder.followed]


def with_music(db: Connection, folder_ids: Sequence[int]) -> set[int]:
    """Those of the folders in which the catalog expects files."""
    query = "SELECT 1 FROM files WHERE folder_id = ? AND state = 'present' LIMIT 1"
    return {folder_id for folder_id in folder_ids if db.execute(query, [folder_id]).fetchall()}


def track_counts(db: Connection) -> dict[int, int]:
    query = (
        "SELECT folder_id, count(*) FROM tracks t JOIN files f ON f.id = t.file_id "
        "WHERE state = 'present' GROUP BY folder_id"
    )
    return dict(db.execute(query).fetchall())


def follow(db: Connection, paths: Sequence[Path], ignore: Sequence[str] | None) -> None:
    """`ignore` replaces the folders' own patterns; `None` leaves them."""
    known = {folder.path: folder.id for folder in all_folders(db)}
    for path in paths:
        if path not in known:
            known[path] = take_ids(db, "folder", 1)[0]
            db.execute(
                "INSERT INTO folders (id, path, followed) VALUES (?, ?, true)",
                [known[path], os.fsencode(path)],
            )
        db.execute("UPDATE folders SET followed = true WHERE id = ?", [known[path]])
        if ignore is not None:
            db.execute("UPDATE folders SET ignore = ? WHERE id = ?", [list(ignore), known[path]])
    _assign_files(db)


def unfollow(db: Connection, folder_id: int) -> None:
    db.execute("UPDATE folders SET followed = false WHERE id = ?", [folder_id])
    _assign_files(db)
    files.promote_links(db)


def _assign_files(db: Connection) -> None:
    """A file belongs to the innermost followed folder that holds it."""
    folders = followed(db)
    for folder in folders:
        inner = [other for other in folders if folder.path in other.path.parents]
        outside = " AND NOT (path >= ? AND path < ?)" * len(inner)
        bounds = [bound for each in (folder, *inner) for bound in path_bounds(os.fsencode(each.path))]
        db.execute(
            f"UPDATE files SET folder_id = ? WHERE folder_id != ? AND path >= ? AND path < ?{outside}",
            [folder.id, folder.id, *bounds],
        )
