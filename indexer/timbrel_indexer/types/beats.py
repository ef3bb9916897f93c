"""Beat grids and loudness. Times are seconds from the track's first decoded sample."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


def whole_bpm(bpm: float | None) -> int:
    """The tempo that a grid is looked for at, or 0. A small change of `bpm` keeps the stored grid."""
    return int((bpm or 0) + 0.5)


@dataclass(frozen=True)
class CuePoint:
    """A downbeat to jump to. `name` is `start`, `intro_end`, `change` or `outro`."""

    name: str
    time: float


@dataclass(frozen=True, kw_only=True)
class BeatGrid:
    """Without a beat, `bpm`, `meter` and `confidence` are `None`, and there are no beats or cues."""

    path: Path
    # Where a cue sheet's entry starts in its file.
    start: float | None = None
    bpm: float | None = None
    # Beats to a bar.
    meter: int | None = None
    # Whether beat `n` is exactly at `beats[0] + n * 60 / bpm`.
    steady: bool = False
    # The net's mean probability at the beats, from 0 to 1.
    confidence: float | None = None
    beats: tuple[float, ...] = ()
    downbeats: tuple[float, ...] = ()
    cues: tuple[CuePoint, ...] = ()
    # The level of up to 400 equal slices of the track, from 0 to 255 for the loudest.
    waveform: tuple[int, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The grid as `--json` prints it."""
        lists = {name: list(getattr(self, name)) for name in ("beats", "downbeats", "waveform")}
        return vars(self) | lists | {"path": str(self.path), "cues": [dict(vars(cue)) for cue in self.cues]}


@dataclass(frozen=True, kw_only=True)
class Loudness:
    """By EBU R 128. `None` stands for silence, or for a sound too short to measure."""

    path: Path
    # Where a cue sheet's entry starts in its file.
    start: float | None = None
    lufs: float | None
    range_lu: float | None
    true_peak_dbtp: float | None
    # What the loudness of an album needs: how many momentary levels fall in each 0.1 LU from -70 LUFS up.
    histogram: tuple[int, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The loudness as `--json` prints it."""
        return {name: value for name, value in vars(self).items() if name != "histogram"} | {
            "path": str(self.path)
        }
