"""How beat grids and cues go into the file of a DJ program."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.beats import BeatGrid
from timbrel_indexer.types.track import Track

_LARGEST_OFFSET_MS = 1000


def offset_seconds(milliseconds: float) -> float:
    if not isinstance(milliseconds, int | float) or not math.fabs(milliseconds) <= _LARGEST_OFFSET_MS:
        raise InvalidValueError(
            f"--grid-offset takes milliseconds from -{_LARGEST_OFFSET_MS} to {_LARGEST_OFFSET_MS}."
        )
    return milliseconds / 1000


@dataclass(frozen=True)
class GridOptions:
    """For Rekordbox and Traktor files. Without `include` they get no grids or cues, and no track is decoded.

    `offset_ms` moves every grid and cue later. `overwrite` allows replacing a file that holds someone
    else's grids or cues.
    """

    include: bool = True
    offset_ms: float = 0.0
    overwrite: bool = False

    def __post_init__(self) -> None:
        offset_seconds(self.offset_ms)


@dataclass(frozen=True)
class GridSource:
    """`find` may have to decode the tracks, so only a format that holds grids calls it."""

    options: GridOptions = GridOptions()
    find: Callable[[Sequence[Track]], Sequence[BeatGrid | None]] = lambda tracks: [None] * len(tracks)

    def grids(self, tracks: Sequence[Track]) -> Sequence[BeatGrid | None]:
        return self.find(tracks) if self.options.include else [None] * len(tracks)


NO_GRIDS = GridSource()
