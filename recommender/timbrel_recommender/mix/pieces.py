"""The plan of a mix: which part of each song plays when, and how fast."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from timbrel_indexer.types.beats import BeatGrid
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.dj.markers import exact_beats
from timbrel_recommender.playlist.workout import TimedTrack

MOST_STRETCH = 0.08
# Long enough to avoid a click, and short enough to keep a drum's attack.
CUT_SECONDS = 0.005
END_FADE_SECONDS = 3.0
# Below this confidence, a grid is too often wrong to match beats by.
_TRUSTED = 0.5
_FEWEST_BARS = 4
# A song is fading out once it stays under this share of its median level.
_FADING = 0.3

Anchor = tuple[float, float]


@dataclass(frozen=True)
class MixSong:
    """Times are seconds from the track's start."""

    track: Track
    grid: BeatGrid

    @property
    def has_beat(self) -> bool:
        return len(self.grid.downbeats) >= _FEWEST_BARS

    @property
    def is_trusted(self) -> bool:
        return self.has_beat and (self.grid.confidence or 0) >= _TRUSTED

    @property
    def bpm(self) -> float:
        """Only of a song that has a beat."""
        return self.grid.bpm or 0.0

    @cached_property
    def downbeats(self) -> tuple[float, ...]:
        return tuple(
            np.array(exact_beats(self.grid))[np.searchsorted(self.grid.beats, self.grid.downbeats)].tolist()
        )

    def _span_above(self, level: float) -> tuple[float, float]:
        loud = np.flatnonzero(np.array(self.grid.waveform) > level)
        if not len(loud):
            return 0.0, self.track.duration
        slice_seconds = self.track.duration / len(self.grid.waveform)
        return float(loud[0] * slice_seconds), float((loud[-1] + 1) * slice_seconds)

    @cached_property
    def audible(self) -> tuple[float, float]:
        """Where the sound starts and ends."""
        return self._span_above(0)

    @cached_property
    def beat_end(self) -> float:
        """Where the beat ends or fades away."""
        return min(self._span_above(_FADING * float(np.median(self.grid.waveform)))[1], self.grid.beats[-1])


@dataclass(frozen=True)
class MixPiece:
    """Times are in seconds."""

    song: MixSong
    # When it starts in the mix.
    at: float
    # Pairs of a time in the track and a time from the piece's start. The speed is even between two of them.
    anchors: tuple[Anchor, ...]
    fade_in: float
    fade_out: float
    # Whether its beats fall on those of the piece before it.
    matched: bool = False
    # The cadence that it is stretched to.
    bpm: float | None = None
    # What its chapter's title starts with.
    label: str = ""

    @property
    def end(self) -> float:
        return self.at + self.anchors[-1][1]

    def ending_at(self, end: float, fade_out: float) -> "MixPiece":
        """Cut short at a time in the mix."""
        seconds, (sources, times) = end - self.at, zip(*self.anchors, strict=True)
        earlier = (anchor for anchor in self.anchors if anchor[1] < seconds - CUT_SECONDS)
        last = float(np.interp(seconds, times, sources)), seconds
        return replace(self, anchors=(*earlier, last), fade_out=min(fade_out, seconds))

    @property
    def track(self) -> TimedTrack:
        return extend(self.song.track, TimedTrack, starts_at=round(self.at, 3), matched_bpm=self.bpm)
