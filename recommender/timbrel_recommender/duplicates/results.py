"""What `duplicates` answers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from timbrel_indexer.types.track import Track

Kind = Literal["identical", "recording", "contained"]
Action = Literal["keep", "move", "leave"]


@dataclass(frozen=True, kw_only=True, slots=True)
class Duplicate(Track):
    """`kind` is against the group's first track, which is `identical` to itself."""

    kind: Kind
    action: Action
    why: str
    # The second of the first track at which this one starts; negative if it starts earlier.
    offset: float
    # Of the whole file, in bytes.
    size: int
    # Where the file goes, or went, when there is a folder to move to.
    destination: Path | None = None
    # The user named it as the copy to keep.
    chosen: bool = False
    # Its file is gone, or has changed since the last scan.
    stale: bool = False

    def to_dict(self) -> dict[str, Any]:
        return Track.to_dict(self) | {"destination": self.destination and str(self.destination)}


@dataclass(frozen=True)
class DuplicateGroup:
    """The track to keep, then its copies and the tracks that lie inside it."""

    tracks: tuple[Duplicate, ...]

    @property
    def spare_bytes(self) -> int:
        """The space that the copies take. Cue entries and contained tracks do not count, nor do the copies
        of a keeper that is gone."""
        keeper, *others = self.tracks
        copies = (one for one in others if one.kind != "contained" and one.start is None and not one.stale)
        return 0 if keeper.stale else sum(track.size for track in copies)

    def to_dict(self) -> dict[str, Any]:
        return {"tracks": [track.to_dict() for track in self.tracks], "spare_bytes": self.spare_bytes}


@dataclass(frozen=True)
class UndoneMove:
    """A file that belongs at `path` and was moved to `destination`. `why` says what keeps it there."""

    path: Path
    destination: Path
    restored: bool
    why: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "path": str(self.path), "destination": str(self.destination)}
