"""Putting moved files back. A move that cannot be undone now is kept, since its disk may only be away."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from timbrel_indexer.disk.walk import is_inside
from timbrel_indexer.errors import reason_of
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import files
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.text import printable
from timbrel_recommender.duplicates.moves.journal import Journal, Move
from timbrel_recommender.duplicates.results import UndoneMove


def _is_empty(folder: Path) -> bool:
    with os.scandir(folder) as entries:
        return next(entries, None) is None


def _was_deleted(move: Move) -> bool:
    """Whether the moved file was deleted: its folder is still the same one, and holds other files."""
    folder = move.destination.parent
    try:
        move.destination.lstat()
    except FileNotFoundError:
        with suppress(OSError):
            return folder.stat().st_ino == move.destination_folder and not _is_empty(folder)
    except OSError:
        pass
    return False


def _absent_disk(move: Move, home: Path) -> str | None:
    """A file that is put into a bare mount point is hidden when the disk returns."""
    folder = move.path.parent
    nearest = next(path for path in move.path.parents if os.path.lexists(path))
    if not nearest.exists():
        return f"{printable(nearest)} leads to a disk that is away"
    if not nearest.is_dir() or not _is_empty(nearest):
        return None
    if nearest != folder:
        return f"{printable(nearest)} is empty, as if its disk were away; if it is not, make the folder again"
    status = folder.stat()
    # FAT and some shares number their folders anew at each mount, so only the system's own disks are judged.
    is_local = status.st_dev in (home.stat().st_dev, os.stat(os.sep).st_dev)
    if is_local and move.path_folder not in (None, status.st_ino):
        return f"{printable(folder)} is empty, as if its disk were away; if it is not, put any file into it"
    return None


def _put_back(journal: Journal, move: Move, home: Path) -> str | None:
    """Gives the reason if the file is not back."""
    if not os.path.lexists(move.destination):
        return "it is no longer there, or its disk is away"
    if os.path.lexists(move.path):
        return "another file has taken its place"
    try:
        if why := _absent_disk(move, home):
            return why
        journal.bring_back(move)
    except OSError as error:
        return reason_of(error)
    return None


def undo(
    catalog: Catalog, journal: Journal, offline: Sequence[Folder], progress: Progress
) -> list[UndoneMove]:
    moves, results = journal.away, []
    # Before any file goes back, which may leave its folder empty.
    deleted = {move for move in moves if _was_deleted(move)}
    for done, move in enumerate(moves, 1):
        why: str | None
        if move in deleted:
            journal.forget(move)
            why = "it is no longer there"
        elif any(is_inside(str(move.path), str(root.path)) for root in offline):
            why = "its folder is offline"
        else:
            why = _put_back(journal, move, catalog.home)
        results.append(UndoneMove(move.path, move.destination, why is None, why))
        progress(done, len(moves))
    back = [move for move, result in zip(moves, results, strict=True) if result.restored]
    if back and catalog.exists:
        with catalog.write() as db:
            files.mark_returned(
                db, (move.file_id for move in back), (os.fsencode(move.path) for move in back)
            )
    return results[::-1]
