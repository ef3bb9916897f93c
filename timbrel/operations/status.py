"""The state of the index."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel.operations.context import Context
from timbrel_indexer.store.tables import files, folders, subfolders
from timbrel_indexer.sync import control


@dataclass(frozen=True)
class FolderStatus:
    path: Path
    online: bool
    tracks: int


@dataclass(frozen=True)
class Failure:
    path: Path
    reason: str


@dataclass(frozen=True)
class ScanProgress:
    done: int
    total: int


@dataclass(frozen=True)
class Status:
    # Includes the tracks of offline folders.
    tracks: int
    watching: bool
    # The followed folders, and after each its subfolders that are offline.
    folders: tuple[FolderStatus, ...]
    failed: tuple[Failure, ...]
    # None while no scan has work to do.
    progress: ScanProgress | None
    # Files that are cut off or damaged. They are indexed as far as they play.
    incomplete: tuple[Path, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "tracks": self.tracks,
            "watching": self.watching,
            "folders": [{"path": str(f.path), "online": f.online, "tracks": f.tracks} for f in self.folders],
            "failed": [{"path": str(failure.path), "reason": failure.reason} for failure in self.failed],
            "progress": self.progress and {"done": self.progress.done, "total": self.progress.total},
            "incomplete": [str(path) for path in self.incomplete],
        }


def status(context: Context) -> Status:
    with context.opened_once():
        followed, listed = context.followed_folders(), _folder_statuses(context)
        incomplete = context.cached("incomplete", files.incomplete) if followed else []
        failed = context.cached("failures", files.failures) if followed else []
    scanner = control.activity(context.home)
    return Status(
        tracks=sum(folder.tracks for folder in listed),
        watching=bool(scanner and scanner.watching),
        folders=tuple(listed),
        failed=tuple(Failure(Path(path), reason) for path, reason in failed),
        progress=ScanProgress(scanner.done, scanner.total) if scanner and scanner.total else None,
        incomplete=tuple(map(Path, incomplete)),
    )


def revision(context: Context) -> str:
    if not context.catalog.exists:
        return ""
    meta = context.catalog.meta()
    return f"{meta.catalog_id}-{meta.stamp}"


def _folder_statuses(context: Context) -> list[FolderStatus]:
    followed, offline = context.followed_folders(), context.offline_folders()
    counts = context.cached("track counts", folders.track_counts) if followed else {}
    places = tuple(str(folder.path) for folder in offline if folder not in followed)
    in_places = context.cached(places, lambda db: subfolders.track_counts(db, places)) if places else {}
    statuses = []
    for root in followed:
        below = [
            FolderStatus(Path(place), False, count)
            for (folder_id, place), count in sorted(in_places.items())
            if folder_id == root.id
        ]
        own = counts.get(root.id, 0) - sum(each.tracks for each in below)
        statuses += [FolderStatus(root.path, root not in offline, own), *below]
    return statuses
