"""Which tracks a query wants, as data. Only `store/` turns it into SQL."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Range:
    """Both ends count. An open end is infinite."""

    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


@dataclass(frozen=True)
class TempoFilter:
    """Fits a track whose BPM, times any of `multiples`, lies in the range."""

    range: Range
    multiples: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class MoodRegion:
    """A part of the mood plane."""

    energy: Range
    valence: Range


@dataclass(frozen=True, eq=False)
class Filters:
    """Every field must hold, each by any one of its values. An empty tuple or `None` asks for nothing.

    Texts are folded, and `*` in them is a wildcard. Folders are absolute.
    """

    tempos: tuple[TempoFilter, ...] = ()
    steady: bool = False
    moods: tuple[MoodRegion, ...] = ()
    energies: tuple[Range, ...] = ()
    valences: tuple[Range, ...] = ()
    keys: tuple[int, ...] = ()
    artists: tuple[str, ...] = ()
    albums: tuple[str, ...] = ()
    genres: tuple[str, ...] = ()
    years: tuple[Range, ...] = ()
    lengths: tuple[Range, ...] = ()
    under: tuple[bytes, ...] = ()
    # Each word must be somewhere in the artist, title or file name.
    words: tuple[str, ...] = ()
    # The files of a playlist.
    paths: tuple[bytes, ...] | None = None
    track_ids: "NDArray[np.int64] | None" = None
    sound_ids: "NDArray[np.int64] | None" = None
    # A track that passes any of these is left out.
    excluded: tuple["Filters", ...] = ()
    # The folders and files that are offline.
    offline: tuple[bytes, ...] = ()

    def matched_bpm(self, bpm: float | None) -> float | None:
        """The multiple of `bpm` that fits, when more than the tempo itself counts."""
        if bpm is None or all(tempo.multiples == (1.0,) for tempo in self.tempos):
            return None
        fitting = [m for tempo in self.tempos for m in tempo.multiples if bpm * m in tempo.range]
        return round(bpm * min(fitting, key=lambda m: m != 1), 2) if fitting else None
