"""Plans the mix of a playlist. Songs keep their tempo, but one may glide to the next one's at its end."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from timbrel_recommender.mix.pieces import (
    CUT_SECONDS,
    END_FADE_SECONDS,
    MOST_STRETCH,
    Anchor,
    MixPiece,
    MixSong,
)

_PLAIN_FADE_SECONDS = 4.0
_FADE_BARS, _PHRASE_BARS = 4, 4
# A fade takes no more than this share of either song.
_FADE_SHARE = 0.15
_GLIDE_SECONDS, _GLIDE_STEPS = 16.0, 4
# Beats that drift apart by less than this during a crossfade need no stretching.
_HARMLESS_DRIFT_SECONDS = 0.003


@dataclass(frozen=True)
class _Crossfade:
    # Where it starts in the song that leaves, and in the song that comes.
    exit: float
    entry: float
    seconds: float
    # Of the song that leaves.
    speed: float = 1.0
    matched: bool = False


def _beat_matched(one: MixSong, other: MixSong, earliest: float, longest: float) -> _Crossfade | None:
    if not all(song.is_trusted and song.grid.steady for song in (one, other)):
        return None
    speed = min((other.bpm * each / one.bpm for each in (1, 2, 0.5)), key=lambda speed: abs(speed - 1))
    bar = (other.grid.meter or 4) * 60 / other.bpm
    seconds = bar * min(_FADE_BARS, max(int(longest / bar), 1))
    fitting = [
        (number, time)
        for number, time in enumerate(one.downbeats)
        if earliest <= time <= one.beat_end + 60 / one.bpm - seconds * speed
    ]
    if abs(speed - 1) > MOST_STRETCH or not fitting:
        return None
    # Phrases are counted from the last cue. A short song cannot spare the bars.
    cue = max((cue.time for cue in one.grid.cues if cue.time <= fitting[-1][1]), default=0)
    first = int(np.searchsorted(one.grid.downbeats, cue))
    phrases = [time for number, time in fitting if (number - first) % _PHRASE_BARS == 0]
    exit = phrases[-1] if phrases and longest > _FADE_BARS * bar else fitting[-1][1]
    needs_stretch = abs(speed - 1) * seconds > _HARMLESS_DRIFT_SECONDS
    return _Crossfade(exit, other.downbeats[0], seconds, speed if needs_stretch else 1.0, matched=True)


def _crossfade(one: MixSong, other: MixSong, earliest: float) -> _Crossfade:
    """`earliest` is where `one` has finished fading in."""
    longest = _FADE_SHARE * min(song.audible[1] - song.audible[0] for song in (one, other))
    seconds = min(_PLAIN_FADE_SECONDS, longest)
    plain = _Crossfade(one.audible[1] - seconds, other.audible[0], seconds)
    return _beat_matched(one, other, earliest + _GLIDE_STEPS, longest) or plain


def _anchors(entry: float, faded_in: float, leaving: _Crossfade) -> tuple[Anchor, ...]:
    anchors = [(entry, 0.0)]

    def play(until: float, speed: float) -> None:
        source, time = anchors[-1]
        anchors.append((until, time + (until - source) / speed))

    if leaving.speed != 1:
        start = max(leaving.exit - _GLIDE_SECONDS, faded_in)
        for step, until in enumerate(np.linspace(start, leaving.exit, _GLIDE_STEPS + 1).tolist()):
            play(until, 1 + (leaving.speed - 1) * step / _GLIDE_STEPS)
    play(leaving.exit + leaving.seconds * leaving.speed, leaving.speed)
    return tuple(anchors)


def plan_playlist(songs: Sequence[MixSong], seconds: float | None = None) -> list[MixPiece]:
    """With `seconds`, a longer mix fades out at that time."""
    pieces: list[MixPiece] = []
    at, coming = 0.0, _Crossfade(0, songs[0].audible[0], CUT_SECONDS)
    for song, following in zip(songs, [*songs[1:], None], strict=True):
        faded_in = coming.entry + coming.seconds
        if following:
            leaving = _crossfade(song, following, faded_in)
        else:
            leaving = _Crossfade(song.audible[1] - CUT_SECONDS, 0, CUT_SECONDS)
        anchors = _anchors(coming.entry, faded_in, leaving)
        piece = MixPiece(song, at, anchors, coming.seconds, leaving.seconds, coming.matched)
        if seconds and piece.end >= seconds:
            return [*pieces, piece.ending_at(seconds, END_FADE_SECONDS)]
        pieces.append(piece)
        at, coming = piece.end - leaving.seconds, leaving
    return pieces
