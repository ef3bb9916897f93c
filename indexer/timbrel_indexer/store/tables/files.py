"""The files that the catalog knows, and what state each was last seen in."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store import bulk
from timbrel_indexer.store.path_ranges import files_in, path_bounds
from timbrel_indexer.store.tables import tracks
from timbrel_indexer.text import fold
from timbrel_indexer.types.file_state import FileState

_STATE_COLUMNS = ", ".join(FileState._fields)
_FOLLOWED = "IN (SELECT id FROM folders WHERE followed)"
# Links whose file is no longer indexed in any followed folder under its first name.
LONE_LINKS = (
    f"FROM files WHERE state = 'link' AND folder_id {_FOLLOWED} AND inode NOT IN "
    f"(SELECT inode FROM files WHERE state NOT IN ('link', 'missing') AND folder_id {_FOLLOWED})"
)


class FileStatus(StrEnum):
    PRESENT = "present"
    MISSING = "missing"
    FAILED = "failed"
    # Failed for a reason that may pass, such as a read error: the next scan tries again.
    POSTPONED = "postponed"
    # Another name of a file that is already known.
    LINK = "link"


@dataclass(frozen=True)
class KnownFile:
    id: int
    path: str
    status: FileStatus
    state: FileState
    failure: str | None


def _select(db: Connection, condition: str) -> list[KnownFile]:
    rows = db.execute(
        f"SELECT id, path, state, failure, {_STATE_COLUMNS} FROM files WHERE {condition} ORDER BY id"
    )
    return [
        KnownFile(file_id, os.fsdecode(path), FileStatus(status), FileState(*state), failure)
        for file_id, path, status, failure, *state in rows.fetchall()
    ]


def at_paths(db: Connection, paths: Iterable[str]) -> dict[str, KnownFile]:
    """The file that was last seen at each path, unless it went missing."""
    with bulk.given(db, path=[b"", *map(os.fsencode, paths)]):
        found = _select(db, "state != 'missing' AND path IN (SELECT path FROM given)")
    return {file.path: file for file in found}


def by_ids(db: Connection, file_ids: Iterable[int]) -> list[KnownFile]:
    with bulk.given(db, id=bulk.id_array(file_ids)):
        return _select(db, "id IN (SELECT id FROM given)")


def missing(db: Connection) -> list[KnownFile]:
    return _select(db, "state = 'missing'")


def alike(db: Connection, states: Sequence[FileState]) -> list[KnownFile]:
    """The files with the size of one of `states`, and its mtime to the second."""
    sizes = bulk.id_array(state.size for state in states)
    mtimes = bulk.id_array(state.mtime_ns for state in states)
    with bulk.given(db, size=sizes, mtime_ns=mtimes):
        return _select(
            db, "(size, mtime_ns // 1000000000) IN (SELECT size, mtime_ns // 1000000000 FROM given)"
        )


def is_other_name(file: KnownFile, path: str | bytes | os.PathLike[str], state: FileState) -> bool:
    """Whether `path` is a link to the known file, or where it was moved."""
    if not file.state.same_file(state):
        return False
    # After a restore, or on another disk, a copy can have the inode number that was stored.
    try:
        return os.path.samefile(file.path, path)
    except OSError:
        return True


def other_names(db: Connection, path: bytes, state: FileState) -> list[bytes]:
    return [os.fsencode(file.path) for file in alike(db, [state]) if is_other_name(file, path, state)]


def states_below(db: Connection, folder_id: int, top: str, *, retry: Sequence[FileStatus]) -> dict[str, int]:
    """The `hash` of the state of each file expected below `top`, or 0 if it must be read again.

    The states themselves would take five times the memory.
    """
    below = "folder_id = ? AND path >= ? AND path < ?"
    parameters = [folder_id, *path_bounds(os.fsencode(top))]
    cursor = db.execute(
        f"SELECT path, state, {_STATE_COLUMNS} FROM files WHERE {below} AND state != 'missing'", parameters
    )
    states = {}
    while rows := cursor.fetchmany(8192):
        states.update({os.fsdecode(row[0]): 0 if row[1] in retry else hash(row[2:]) for row in rows})
    lone_links = db.execute(f"SELECT path {LONE_LINKS} AND {below}", parameters).fetchall()
    return states | {os.fsdecode(path): 0 for (path,) in lone_links}


def promote_links(db: Connection) -> None:
    """Give each file of an unfollowed folder the path of a link to it in a followed folder, if any."""
    rows = db.execute(
        "SELECT DISTINCT ON (f.id) f.id, link.id, link.folder_id, link.path, link.name_key FROM files f "
        "JOIN files link USING (inode, size, mtime_ns) "
        f"WHERE f.state = 'present' AND f.folder_id NOT {_FOLLOWED} "
        f"AND link.state = 'link' AND link.folder_id {_FOLLOWED} ORDER BY f.id, link.id"
    ).fetchall()
    bulk.delete(db, "files", "id", (link_id for _, link_id, *_ in rows))
    # A ctime of 0 makes the next scan look for cue sheets in the new folder.
    moved = [
        {"id": file_id, "folder_id": folder_id, "path": path, "name_key": name_key, "ctime_ns": 0}
        for file_id, _, folder_id, path, name_key in rows
    ]
    bulk.update(db, "files", moved)
    tracks.follow_moves(db, (file["id"] for file in moved))


def row(
    file_id: int, folder_id: int, path: str, status: FileStatus, state: FileState, failure: str | None
) -> dict[str, Any]:
    return {
        "id": file_id,
        "folder_id": folder_id,
        "path": os.fsencode(path),
        "name_key": fold(os.path.basename(path)),
        "state": status.value,
        "failure": failure and failure.encode(errors="replace").decode(),
        **state._asdict(),
    }


def mark_missing(db: Connection, file_ids: Iterable[int]) -> None:
    """A file with tracks keeps its row, so that it keeps its ids if it returns. Others are deleted."""
    if len(ids := bulk.id_array(file_ids)):
        with bulk.given(db, id=ids):
            db.execute(
                "DELETE FROM files WHERE id IN (SELECT id FROM given) "
                "AND id NOT IN (SELECT file_id FROM tracks)"
            )
            db.execute("UPDATE files SET state = 'missing' WHERE id IN (SELECT id FROM given)")


def failures(db: Connection) -> list[tuple[str, str]]:
    """The path and reason of each file that could not be read, or not cut by its cue sheet."""
    rows = db.execute(
        "SELECT path, failure FROM files WHERE failure IS NOT NULL AND state != 'missing' "
        f"AND folder_id {_FOLLOWED} ORDER BY path"
    ).fetchall()
    return [(os.fsdecode(path), reason) for path, reason in rows]


def incomplete(db: Connection) -> list[str]:
    """The paths of the files that are cut off or damaged, and were indexed as far as they play."""
    rows = db.execute("SELECT DISTINCT path FROM library WHERE incomplete ORDER BY path").fetchall()
    return [os.fsdecode(path) for (path,) in rows]


def count_present(db: Connection, folder_ids: Sequence[int], offline: Sequence[str]) -> int:
    """The files of these folders, without those at or below the `offline` paths."""
    query = "SELECT count(*) FROM files WHERE state = 'present' AND list_contains(?::BIGINT[], folder_id)"
    query += f" AND id NOT IN (SELECT id FROM ({files_in('given')}))" if offline else ""
    with bulk.given(db, value=map(os.fsencode, offline)):
        return db.execute(query, [list(folder_ids)]).fetchall()[0][0]


def mark_returned(db: Connection, file_ids: Iterable[int], paths: Iterable[bytes]) -> None:
    """Mark missing files as present, unless another file has their path. The next scan sorts those out."""
    with bulk.given(db, id=bulk.id_array(file_ids), path=paths):
        db.execute(
            "UPDATE files SET state = 'present' WHERE state = 'missing' "
            "AND (id, path) IN (SELECT id, path FROM given) "
            "AND path NOT IN (SELECT path FROM files WHERE state != 'missing')"
        )
