"""Plans the mix of a workout. Songs are stretched to the cadence, and each step starts on a downbeat."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from timbrel_recommender.mix.pieces import (
    CUT_SECONDS,
    END_FADE_SECONDS,
    MOST_STRETCH,
    Anchor,
    MixPiece,
    MixSong,
)
from timbrel_recommender.parsing.workout import Workout, WorkoutStep
from timbrel_recommender.playlist.workout import Cadences

# In steps of the runner.
_FADE_STRIDES = 16
# Two tempos clash, so at a change of step the old song is gone soon after the new one starts.
_CHANGE_FADE_SECONDS, _CHANGE_OVERLAP_SECONDS = 1.0, 0.25
# A song is not started for less than this, if an earlier handover can avoid it.
_SHORTEST_SECONDS = 30.0
# Played music is brought back onto the cadence after this many beats.
_FOLLOWED_BEATS = 16

NO_BEAT = "None of the tracks has a beat to set to a cadence. Choose other music."
_ANY_MULTIPLE = Cadences(half_double=True)


def stretch_needed(song: MixSong, cadence: float) -> float:
    return float(_ANY_MULTIPLE.error(np.array(song.bpm), cadence))


def chapter_label(step: WorkoutStep) -> str:
    return f"{step}: "


class InOrder:
    """Chooses the first unplayed song that reaches a cadence; then repeats; then takes the nearest."""

    def __init__(self, songs: Sequence[MixSong], plays: Sequence[int] = ()) -> None:
        self._songs, self._plays = songs, list(plays) or [0] * len(songs)

    def next_number(self, cadence: float) -> int:
        stretches = _ANY_MULTIPLE.error(np.array([song.bpm for song in self._songs]), cadence)
        number = int(np.lexsort(np.stack([np.array(self._plays), np.maximum(stretches, MOST_STRETCH)]))[0])
        self._plays[number] += 1
        return number

    def __call__(self, cadence: float) -> MixSong:
        return self._songs[self.next_number(cadence)]


def _entry(song: MixSong, left_at: float | None) -> float:
    """The downbeat after the intro, or where the song was left if enough of it remains."""
    if left_at is not None:
        for time in song.downbeats:
            if left_at <= time <= song.beat_end - _SHORTEST_SECONDS:
                return time
    intro = (cue.time for cue in song.grid.cues if cue.name == "intro_end" and cue.time < song.beat_end / 2)
    return next(intro, song.downbeats[0])


def _limited(speed: float) -> float:
    return min(max(speed, 1 - MOST_STRETCH), 1 + MOST_STRETCH)


def _anchors(song: MixSong, entry: float, bpm: float) -> tuple[Anchor, ...]:
    """From `entry` to the end of the beat, at `bpm` or as near as the stretch allows."""
    beats = [time for time in song.grid.beats if entry <= time <= song.beat_end]
    if song.grid.steady or len(beats) < 2:
        end = max(song.beat_end, song.downbeats[song.downbeats.index(entry) + 1])
        return (entry, 0.0), (end, (end - entry) / _limited(bpm / song.bpm))
    anchors = [(entry, 0.0)]
    for first, last in pairwise([*range(0, len(beats) - 1, _FOLLOWED_BEATS), len(beats) - 1]):
        seconds = beats[last] - beats[first]
        speed = _limited(seconds * bpm / 60 / (last - first))
        anchors.append((beats[last], anchors[-1][1] + seconds / speed))
    return tuple(anchors)


def _handed_over(piece: MixPiece, step: WorkoutStep) -> MixPiece:
    """Ending in a crossfade that starts on a downbeat."""
    seconds, remaining = piece.end - piece.at, step.end - piece.at
    fade = min(_FADE_STRIDES * 60 / step.cadence, seconds / 3, remaining / 3)
    latest = min(seconds - fade, remaining - min(_SHORTEST_SECONDS, remaining / 2))
    sources, times = zip(*piece.anchors, strict=True)
    downbeats = np.interp(piece.song.downbeats, sources, times, right=np.inf)
    start = max(downbeats[(downbeats > 0) & (downbeats <= latest)], default=latest)
    return piece.ending_at(piece.at + float(start) + fade, fade)


def plan_workout(workout: Workout, choose: Callable[[float], MixSong]) -> list[MixPiece]:
    """`choose` gives the next song for a cadence. It must have a beat."""
    pieces: list[MixPiece] = []
    left_at: dict[object, float] = {}
    for step in workout:
        is_last = step is workout[-1]
        end = step.end + (0 if is_last else _CHANGE_OVERLAP_SECONDS)
        before = None
        while before is None or before.end < end - CUT_SECONDS:
            song = choose(step.cadence)
            multiple = float(_ANY_MULTIPLE.multiple(np.array(song.bpm), step.cadence))
            bpm = song.bpm * multiple * _limited(step.cadence / multiple / song.bpm)
            place = song.track.path, song.track.start
            piece = MixPiece(
                song,
                at=step.start,
                anchors=_anchors(song, _entry(song, left_at.get(place)), bpm / multiple),
                fade_in=CUT_SECONDS,
                fade_out=0,
                bpm=round(bpm, 2),
                label=chapter_label(step),
            )
            if before:
                at, matched = before.end - before.fade_out, before.bpm == piece.bpm
                piece = replace(piece, at=at, fade_in=before.fade_out, matched=matched)
            if piece.end >= end:
                piece = piece.ending_at(end, END_FADE_SECONDS if is_last else _CHANGE_FADE_SECONDS)
            else:
                piece = _handed_over(piece, step)
            left_at[place] = piece.anchors[-1][0]
            pieces.append(before := piece)
    return pieces


def missed_cadences(workout: Workout, pieces: Sequence[MixPiece]) -> Iterator[str]:
    """A sentence for each step that the stretch could not reach."""
    for step in workout:
        heard = (piece.bpm for piece in pieces if piece.label == chapter_label(step))
        if wrong := next((bpm for bpm in heard if bpm != round(step.cadence, 2)), None):
            yield (
                f"{step} plays at {wrong:.0f}: no song is within {MOST_STRETCH:.0%} of its cadence. "
                "Loosen the filters, or try --half-double."
            )
