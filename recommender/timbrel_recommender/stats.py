"""The spread of tempo, key and mood over some tracks."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.types import keys
from timbrel_indexer.types.track import MOODS
from timbrel_recommender.parsing.vocabulary import ACTIVITIES

COLUMNS = ("duration", "bpm", "key", "energy", "valence")
MOOD_STEPS = 20
_BPM_STEP = 10


@dataclass(frozen=True)
class TempoBin:
    """The tracks from `low` up to, but not at, `high` BPM."""

    low: int
    high: int
    tracks: int


@dataclass(frozen=True)
class Stats:
    """Counts of tracks. One whose value is not known is only counted in `unknown`.

    `activities` counts the tempos within each walking and running range. `mood_plane[row][column]` is a grid
    of 20 x 20 steps: energy rises with the row and valence with the column.
    """

    tracks: int
    seconds: float
    median_bpm: float | None
    tempos: tuple[TempoBin, ...]
    activities: dict[str, int]
    keys: dict[str, int]
    moods: dict[str, int]
    mood_plane: tuple[tuple[int, ...], ...]
    unknown: dict[str, int]
    # Every style word. A track counts for each of its styles.
    styles: dict[str, int] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "tempos": [asdict(each) for each in self.tempos],
            "mood_plane": [list(row) for row in self.mood_plane],
        }


def mood_numbers(energy: NDArray[np.floating], valence: NDArray[np.floating]) -> NDArray[np.intp]:
    """For each track whose mood is known, its place in `MOODS`."""
    known = ~np.isnan(energy + valence)
    lively, pleasant = energy[known] >= 0.5, valence[known] >= 0.5
    return np.where(lively, np.where(pleasant, 0, 1), np.where(pleasant, 3, 2))


def stats_of(columns: Mapping[str, NDArray[Any]]) -> Stats:
    """From the `COLUMNS` of the library."""
    tracks, energy, valence = len(columns["duration"]), columns["energy"], columns["valence"]
    bpms = columns["bpm"][~np.isnan(columns["bpm"])]
    known_keys = columns["key"][columns["key"] >= 0]
    moods, felt = mood_numbers(energy, valence), ~np.isnan(energy + valence)
    plane, _, _ = np.histogram2d(energy[felt], valence[felt], MOOD_STEPS, [(0, 1), (0, 1)])
    return Stats(
        tracks=tracks,
        seconds=round(float(columns["duration"].sum()), 1),
        median_bpm=round(float(np.median(bpms)), 1) if len(bpms) else None,
        tempos=_tempo_bins(bpms),
        activities={
            name: int(((bpms >= each.bpm.low) & (bpms <= each.bpm.high)).sum())
            for name, each in ACTIVITIES.items()
        },
        keys={
            keys.name(key): count for key, count in enumerate(np.bincount(known_keys, minlength=24).tolist())
        },
        moods=dict(zip(MOODS, np.bincount(moods, minlength=len(MOODS)).tolist(), strict=True)),
        mood_plane=tuple(map(tuple, plane.astype(int).tolist())),
        unknown={"bpm": tracks - len(bpms), "key": tracks - len(known_keys), "mood": tracks - len(moods)},
    )


def _tempo_bins(bpms: NDArray[np.floating]) -> tuple[TempoBin, ...]:
    if not len(bpms):
        return ()
    steps = (bpms // _BPM_STEP).astype(int)
    counts = np.bincount(steps - steps.min()).tolist()
    return tuple(
        TempoBin(step * _BPM_STEP, (step + 1) * _BPM_STEP, count)
        for step, count in enumerate(counts, int(steps.min()))
    )
