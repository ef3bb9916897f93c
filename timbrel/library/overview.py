"""The state of the index."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from indexer.store import files, folders
from indexer.sync import desk
from timbrel.library.base import LibraryBase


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
    # Those of offline folders too.
    tracks: int
    watching: bool
    folders: tuple[FolderStatus, ...]
    failed: tuple[Failure, ...]
    # None while no scan has work to do.
    progress: ScanProgress | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "tracks": self.tracks,
            "watching": self.watching,
            "folders": [{"path": str(f.path), "online": f.online, "tracks": f.tracks} for f in self.folders],
            "failed": [{"path": str(failure.path), "reason": failure.reason} for failure in self.failed],
            "progress": self.progress and {"done": self.progress.done, "total": self.progress.total},
        }


class Overview(LibraryBase):
    def status(self) -> Status:
        """The size of the library, its folders, the files that failed, and what the scanner is doing."""
        followed, offline = self._followed(), self._offline_folders()
        counts = self._cached("track counts", folders.track_counts) if followed else {}
        failed = self._cached("failures", files.failures) if followed else []
        scanner = desk.activity(self._home)
        return Status(
            tracks=sum(counts.get(folder.id, 0) for folder in followed),
            watching=bool(scanner and scanner.watching),
            folders=tuple(FolderStatus(f.path, f not in offline, counts.get(f.id, 0)) for f in followed),
            failed=tuple(Failure(Path(path), reason) for path, reason in failed),
            progress=ScanProgress(scanner.done, scanner.total) if scanner and scanner.total else None,
        )
