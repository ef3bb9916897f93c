"""Choosing the songs of a workout's mix. A song is only decoded once it is likely to be played."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.track import Track
from timbrel_recommender.mix.pieces import MOST_STRETCH, MixPiece, MixSong
from timbrel_recommender.mix.workout_plan import NO_BEAT, InOrder, chapter_label, stretch_needed
from timbrel_recommender.playlist.workout import RECENT_ARTISTS, WorkoutPool

# A grid's tempo differs a little from its track's, so this leaves room.
CHOSEN_STRETCH = MOST_STRETCH - 0.002
# About this share of a song lies between its intro and its fade.
_PLAYED_SHARE = 0.8
# So many songs are tried for one place before a doubtful grid or a repeat will do.
_MOST_TRIED = 6


class BestSongs:
    """Call it with a cadence for the next song. `listen` leaves out the tracks that it cannot read."""

    def __init__(
        self, pool: WorkoutPool, tracks: Sequence[Track], listen: Callable[[list[Track]], list[MixSong]]
    ) -> None:
        self._pool, self._tracks, self._listen = pool, tracks, listen
        self._songs: dict[int, MixSong | None] = {}
        self._played: list[int] = []
        likely: list[int] = []
        for step in pool.workout:
            rows = self._candidates(step.cadence, likely)
            seconds = _PLAYED_SHARE * pool.songs.seconds[rows].cumsum()
            likely += rows[: np.searchsorted(seconds, step.seconds) + 1]
        self._load(likely)

    def _load(self, rows: Sequence[int]) -> None:
        if new := [row for row in rows if row not in self._songs]:
            found = {song.track.id: song for song in self._listen([self._tracks[row] for row in new])}
            songs = (found.get(self._tracks[row].id) for row in new)
            self._songs |= {
                row: song if song and song.has_beat else None for row, song in zip(new, songs, strict=True)
            }

    def _candidates(self, cadence: float, played: list[int]) -> list[int]:
        """The songs that can reach the cadence and were not played, best first."""
        songs = self._pool.songs
        costs = self._pool.costs(cadence, CHOSEN_STRETCH) + self._pool.repeats(played[-RECENT_ARTISTS:])
        fits = self._pool.cadences.error(songs.bpm, cadence) <= CHOSEN_STRETCH
        fits[played + [row for row, song in self._songs.items() if song is None]] = False
        return [row for row in np.argsort(costs).tolist() if fits[row]]

    def _fresh(self, cadence: float) -> int | None:
        doubtful = None
        for row in self._candidates(cadence, self._played)[:_MOST_TRIED]:
            self._load([row])
            if (song := self._songs[row]) and stretch_needed(song, cadence) <= MOST_STRETCH:
                if song.is_trusted:
                    return row
                doubtful = row if doubtful is None else doubtful
        return doubtful

    def _repeated_or_nearest(self, cadence: float) -> int:
        nearest = np.argsort(self._pool.cadences.error(self._pool.songs.bpm, cadence)).tolist()
        self._load([row for row in nearest if self._songs.get(row, True)][:_MOST_TRIED])
        usable = {row: song for row, song in self._songs.items() if song}
        if not usable:
            raise InvalidValueError(NO_BEAT)
        order = InOrder(list(usable.values()), plays=[self._played.count(row) for row in usable])
        return list(usable)[order.next_number(cadence)]

    def __call__(self, cadence: float) -> MixSong:
        row = self._fresh(cadence)
        self._played.append(self._repeated_or_nearest(cadence) if row is None else row)
        song = self._songs[self._played[-1]]
        assert song
        return song

    def calm_steps(self, pieces: Sequence[MixPiece]) -> Iterator[str]:
        """`pieces` are those of the songs that were chosen."""
        for step in self._pool.workout:
            rows = [
                row
                for row, piece in zip(self._played, pieces, strict=True)
                if piece.label == chapter_label(step)
            ]
            if self._pool.too_calm(step.cadence)[rows].any():
                yield f"{step} has calm music: too few energetic songs have that tempo."
