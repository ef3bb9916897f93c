"""Which tracks a query wants. `store/query/where.py` turns it into SQL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The least energy of running music, by the steps to a beat. Most slow songs are ballads, so they need more.
RUNNING_ENERGY = {1.0: 0.5, 2.0: 0.6, 0.5: 0.5}


@dataclass(frozen=True)
class Range:
    """Both ends count. An open end is infinite."""

    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        """As it is typed: `120-130`, `140-`."""
        return "-".join(f"{end:g}" if abs(end) < float("inf") else "" for end in (self.low, self.high))


@dataclass(frozen=True)
class TempoFilter:
    """Fits a track whose BPM, times any of `multiples`, lies in the range."""

    range: Range
    multiples: tuple[float, ...] = (1.0,)
    # It also needs the `RUNNING_ENERGY` of that multiple.
    energetic: bool = False


@dataclass(frozen=True)
class MoodRegion:
    """A part of the mood plane."""

    energy: Range
    valence: Range
    # It also needs a beat to dance to.
    danceable: bool = False


@dataclass(frozen=True)
class Sql:
    """Each `?` in the text stands for the next of the parameters."""

    text: str
    parameters: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Condition:
    """Holds for a track that passes the test `sql(value)` for any of the values."""

    sql: Callable[[Any], Sql]
    values: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Filters:
    """Every field must hold, each by any one of its values. An empty tuple or `None` asks for nothing.

    Texts are folded, and folders are absolute.
    """

    # By the name of the filter.
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    tempos: tuple[TempoFilter, ...] = ()
    steady: bool = False
    under: tuple[bytes, ...] = ()
    # Each word must be somewhere in the artist, title or file name.
    words: tuple[str, ...] = ()
    # The files of a playlist.
    paths: tuple[bytes, ...] | None = None
    track_ids: "NDArray[np.int64] | None" = None
    sound_ids: "NDArray[np.int64] | None" = None
    # A track that passes any of these is left out.
    excluded: tuple["Filters", ...] = ()
    # The same, for the user's blocks. Only recommendations have them.
    blocked: tuple["Filters", ...] = ()
    # The folders and files that are offline.
    offline: tuple[bytes, ...] = ()

    def values(self, name: str) -> tuple[Any, ...]:
        return self.conditions[name].values if name in self.conditions else ()

    def with_condition(self, name: str, condition: Condition | None) -> "Filters":
        """`None` removes the filter."""
        changed = {**self.conditions, name: condition}
        return replace(self, conditions={key: value for key, value in changed.items() if value})

    def matched_bpm(self, bpm: float | None) -> float | None:
        """The multiple of `bpm` that fits, when more than the tempo itself counts."""
        if bpm is None or all(tempo.multiples == (1.0,) for tempo in self.tempos):
            return None
        fitting = [m for tempo in self.tempos for m in tempo.multiples if bpm * m in tempo.range]
        return round(bpm * min(fitting, key=lambda m: m != 1), 2) if fitting else None
