"""A beat grid as the few tempo markers and named cues that a DJ program keeps."""

from dataclasses import dataclass

import numpy as np

from timbrel_indexer.types.beats import BeatGrid

# A new marker starts before any beat would be further than this from the line between two markers.
_TOLERANCE_SECONDS = 0.015
# No marker can stand before the file starts. One this near it is moved, and any other waits for the next bar.
_EARLY_SECONDS = 0.003
_CUE_NAMES = {"start": "Start", "intro_end": "Intro end", "change": "Change", "outro": "Outro"}


@dataclass(frozen=True)
class TempoMarker:
    """It stands on a downbeat, and its tempo holds for `beats` beats, up to the next marker."""

    time: float
    bpm: float
    beats: int


@dataclass(frozen=True)
class HotCue:
    name: str
    time: float


def exact_beats(grid: BeatGrid) -> list[float]:
    """A grid moves a first beat that is just before the first sample onto it. Here it is moved back."""
    if grid.steady and grid.bpm and grid.beats[0] == 0:
        return [grid.beats[1] - 60 / grid.bpm, *grid.beats[1:]]
    return list(grid.beats)


def _is_straight(beats: np.ndarray) -> bool:
    return np.abs(beats - np.linspace(beats[0], beats[-1], len(beats))).max() <= _TOLERANCE_SECONDS


def tempo_markers(grid: BeatGrid, offset: float) -> list[TempoMarker]:
    """One for a steady beat, and another wherever the tempo changes or a bar is cut short."""
    if not grid.bpm or not grid.meter:
        return []
    beats = np.array(exact_beats(grid)) + offset
    bars = [
        bar for bar in np.searchsorted(grid.beats, grid.downbeats).tolist() if beats[bar] >= -_EARLY_SECONDS
    ]
    beats = beats.clip(0)
    starts = bars[:1]
    for bar, following in zip(bars[1:], [*bars[2:], len(beats) - 1], strict=False):
        cut_short = (bar - starts[-1]) % grid.meter
        if following > bar and (
            cut_short or not (grid.steady or _is_straight(beats[starts[-1] : following + 1]))
        ):
            starts.append(bar)
    return [
        TempoMarker(
            float(beats[start]),
            grid.bpm
            if grid.steady or end == start
            else 60 * (end - start) / float(beats[end] - beats[start]),
            end - start,
        )
        for start, end in zip(starts, [*starts[1:], len(beats) - 1], strict=False)
    ]


def hot_cues(grid: BeatGrid, offset: float) -> list[HotCue]:
    return [HotCue(_CUE_NAMES[cue.name], max(cue.time + offset, 0.0)) for cue in grid.cues]
