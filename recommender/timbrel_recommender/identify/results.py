"""What `identify` answers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel_indexer.types.track import Track

METHODS = ("hash32", "hash4", "mfcc")


@dataclass(frozen=True, kw_only=True, slots=True)
class Match(Track):
    # Seconds from the track's start to the clip's; negative if the clip starts before the track.
    offset: float
    # From 0 (no likeness) to 1 (the same sound). Scores of different methods do not compare.
    score: float


@dataclass(frozen=True)
class Identification:
    """The best match comes first. There are none when nothing matches.

    `problem` is "silent" or "too_short" for a clip that could not be searched for.
    """

    clip: Path
    matches: tuple[Match, ...]
    problem: str | None = None

    def to_dict(self) -> dict[str, Any]:
        found = {"clip": str(self.clip), "matches": [match.to_dict() for match in self.matches]}
        return found | {"problem": self.problem} if self.problem else found
