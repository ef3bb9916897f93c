"""How a radio chooses its next song.

The choice depends only on the seeds, the random seed, and what was played and skipped so far. A client that
sends those back therefore continues the same stream, and the server keeps nothing.
"""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features import vectors
from timbrel_indexer.store.query.playlist_columns import Floats, PlaylistColumns
from timbrel_recommender.radio.pool import RadioPool, uniform
from timbrel_recommender.similar.search import SimilarityQuery
from timbrel_recommender.similar.sides import Sides, Vectors, directions, joined, split

Rows = NDArray[np.intp]

# So many of the latest songs, and of the latest skips, steer the choice.
MEMORY = 40
# The next song is one of the nearest so many that are still to play.
_WINDOW = 300
# Weights, as in `fit`: a track that scores 1 more is e times as likely. The first three are for one standard
# deviation of similarity. The seeds pull harder than the last song, so it wanders but never drifts off.
_NEAR_SEEDS, _NEAR_LAST_SONG, _LIKE_A_SKIP = 9.0, 3.0, 8.0
_SKIPPED_ARTIST = 6.0
# For an artist who played 1, 2, 3... songs ago.
_ARTIST_AGAIN = (1000.0, 12.0, 10.0, 8.0, 4.0, 3.0, 2.0, 1.0)
_SPACED = 4
# A side plays this many songs in a row, and a skip takes as much from its share as three plays give back.
_RUN, _PLAYS_PER_SKIP = 2, 3
_GOLDEN_RATIO = 0.6180339887


@dataclass(frozen=True)
class Heard:
    recording: int
    artists: frozenset[int]
    vector: Vectors

    @classmethod
    def of(cls, tracks: PlaylistColumns, row: int, vector: Vectors) -> "Heard":
        return cls(int(tracks.recording[row]), frozenset(tracks.artists[row].tolist()), directions(vector))


def sides_of(query: SimilarityQuery) -> Sides:
    """Unlike `similar`, a radio does not blend several tracks: it has time for each of them."""
    if len(query.seeds) < 2:
        return query.sides
    centres, shares = query.sides.centres, query.sides.shares
    tracks = split(np.array([seed.vector for seed in query.seeds]))
    return joined([tracks, Sides(centres[1:], shares[1:] / shares[0])])


class Station:
    def __init__(self, sides: Sides | None, random_seed: int) -> None:
        self.sides, self.random_seed = sides, random_seed
        self._step = 0
        self._plays: Counter[int] = Counter()
        self._skipped: set[int] = set()
        self._latest: deque[Heard] = deque(maxlen=MEMORY)
        self._latest_skips: deque[Heard] = deque(maxlen=MEMORY)

    def play(self, song: Heard) -> None:
        self._plays[song.recording] += 1
        self._latest.append(song)
        self._step += 1

    def skip(self, song: Heard) -> None:
        self._skipped.add(song.recording)
        self._latest_skips.append(song)

    def hold_back(self, recordings: frozenset[int]) -> None:
        """Count them as played, without their steering the choice."""
        self._plays |= Counter(recordings)

    def choose(self, pool: RadioPool) -> int | None:
        """The row of the next song. `None` if the pool is empty, or must be loaded deeper first."""
        side = self._next_side()
        rows = self._still_to_play(pool, pool.rankings[side])
        spaced = rows[self._artist_penalty(pool, rows, _SPACED) == 0]
        if not len(rows) or (len(spaced) < _WINDOW and not pool.complete):
            return None
        rows = np.union1d(rows[:_WINDOW], spaced[:_WINDOW])
        noise = -np.log(-np.log(uniform(pool.tracks.recording[rows], self.random_seed, self._step)))
        return int(rows[np.argmax(self._scores(pool, rows, side) + noise)])

    def likely_rows(self, pool: RadioPool) -> Rows:
        """The rows that most of the next songs will be chosen from."""
        count = 2 * _WINDOW // len(pool.rankings)
        return np.concatenate([self._still_to_play(pool, ranking)[:count] for ranking in pool.rankings])

    def _still_to_play(self, pool: RadioPool, ranking: Rows) -> Rows:
        def without(rows: Rows, recordings: Iterable[int]) -> Rows:
            return rows[~np.isin(pool.tracks.recording[rows], np.fromiter(recordings, np.int64))]

        wanted = without(ranking, self._skipped)
        if not pool.complete:
            return without(wanted, self._plays)
        wanted = wanted if len(wanted) else ranking
        # A new pass through the pool does not open with the songs that ended the last one.
        just_played = list(self._latest)[::-1][: len(wanted) // 2]
        rested = without(wanted, (song.recording for song in just_played))
        plays = np.array([self._plays.get(one, 0) for one in pool.tracks.recording[rested].tolist()])
        return rested[plays == plays.min()] if len(rested) else rested

    def _side_of(self, song: Heard) -> int:
        return 0 if self.sides is None else int(np.argmax(directions(self.sides.centres) @ song.vector))

    def _liked(self) -> list[Heard]:
        return [song for song in self._latest if song.recording not in self._skipped]

    def _next_side(self) -> int:
        """Multiples of the golden ratio give each side its share, evenly spread."""
        if self.sides is None or (count := len(self.sides.shares)) == 1:
            return 0
        plays, skips = (
            np.bincount(np.array([self._side_of(song) for song in songs], np.intp), minlength=count)
            for songs in (self._liked(), self._latest_skips)
        )
        shares = np.cumsum(self.sides.shares * (1 + plays) / (1 + plays + _PLAYS_PER_SKIP * skips))
        turn = (self.random_seed % 1000 + self._step // _RUN) * _GOLDEN_RATIO % 1
        return int(np.searchsorted(shares, turn * shares[-1]))

    def _artist_penalty(self, pool: RadioPool, rows: Rows, songs: int) -> Floats:
        artists, penalty = pool.tracks.artists[rows], np.zeros(len(rows))
        for song, weight in zip(reversed(self._latest), _ARTIST_AGAIN[:songs], strict=False):
            for artist in song.artists:
                penalty[(artists == artist).any(axis=1)] += weight / len(song.artists)
        return penalty

    def _scores(self, pool: RadioPool, rows: Rows, side: int) -> Floats:
        stored = pool.vectors[rows]
        seed = np.zeros(vectors.DIMENSIONS, np.float32) if self.sides is None else self.sides.centres[side]
        nearness = _NEAR_SEEDS * (stored @ vectors.probe(seed))
        if last := next((song for song in reversed(self._liked()) if self._side_of(song) == side), None):
            nearness += _NEAR_LAST_SONG * (stored @ last.vector)
        score = pool.fit[rows] - self._artist_penalty(pool, rows, len(_ARTIST_AGAIN))
        if self._latest_skips:
            # Only what sets a skipped song apart from the seed counts against others, or the seed would too.
            skips, unit = np.array([song.vector for song in self._latest_skips]), directions(seed)
            apart = directions(skips - np.outer(skips @ unit, unit))
            nearness -= _LIKE_A_SKIP * (stored @ apart.T).max(axis=1).clip(0)
            artists = [artist for song in self._latest_skips for artist in song.artists]
            score -= _SKIPPED_ARTIST * np.isin(pool.tracks.artists[rows], artists).any(axis=1)
        return score + nearness / pool.spread
