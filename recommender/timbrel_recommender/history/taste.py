"""The sides of a listener's taste: groups of played tracks that sound alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.query.playlist_columns import Floats, Integers
from timbrel_indexer.store.tables.history import Listening
from timbrel_recommender.similar.search import Vectors, VectorSpace
from timbrel_recommender.similar.sides import MOST_SIDES, directions, split

HALF_LIFE_SECONDS = 60 * 86_400
# Tracks belong together from this mean cosine. Unrelated tracks have about 0.
ALIKE = 0.2
# What a skip, a star and each rating count, against 1 for a play of today.
_SKIP, _STAR = -1.5, 2.0
_RATINGS = np.array([0.0, -10.0, -3.0, 0.0, 1.5, 3.0])
# A track is not offered below this. One skip of a track that was never played holds for two half-lives.
_DISLIKED = _SKIP / 4
_MOST_EXAMPLES = 400
# A smaller share of the listening is an accident, not a side.
_LEAST_SHARE = 0.05
# Skips can take at most this much of a side's share.
_MOST_LOST = 0.75
_NEAREST_EXAMPLES = 3
_TOUR_SIDES = 4
# A track fits a side if it is this close to the examples, as a share of their closeness to each other.
_FITTING = 0.7
# This much of the library's mean sound is taken off each track, so that a library of one genre has sides too.
_CENTRING = 0.85


@dataclass(frozen=True)
class Songs:
    """One track for each of some recordings."""

    id: Integers
    sound_id: Integers
    recording: Integers

    def __getitem__(self, rows: Any) -> "Songs":
        return Songs(self.id[rows], self.sound_id[rows], self.recording[rows])


@dataclass(frozen=True)
class TasteSide:
    """`examples` has a unit vector for each of `recordings`, of which the most played comes first."""

    recordings: Integers
    track_ids: Integers
    examples: Vectors
    centre: Vectors
    share: float

    def closeness(self, unit: Vectors) -> Floats:
        """Each track's mean cosine with the examples."""
        return (unit @ self.centre).astype(float)

    def fits(self, unit: Vectors) -> NDArray[np.bool_]:
        count = len(self.examples)
        pairs = np.square(self.examples.sum(axis=0)).sum() - count
        return self.closeness(unit) >= max(ALIKE, _FITTING * pairs / max(count * (count - 1), 1))

    def affinity(self, unit: Vectors) -> Floats:
        """As `closeness`, but the nearest examples count for half, since a side need not be round."""
        nearest = np.sort(unit @ self.examples.T, axis=1)[:, -_NEAREST_EXAMPLES:]
        return (self.closeness(unit) + nearest.mean(axis=1)) / 2


@dataclass(frozen=True)
class TasteSpace:
    """Where tastes are compared: unit vectors, seen from near the middle of the library."""

    space: VectorSpace
    origin: Vectors

    @classmethod
    def of(cls, space: VectorSpace, songs: Songs) -> "TasteSpace":
        rows, _ = _sample(songs.recording, np.ones(len(songs.id)))
        total = directions(space.vectors(songs.sound_id[rows])).sum(axis=0)
        return cls(space, total * np.float32(_CENTRING / max(len(rows), 1)))

    def unit_vectors(self, sound_ids: Integers) -> Vectors:
        """All zero for a sound without a vector."""
        unit = directions(self.space.vectors(sound_ids))
        return directions((unit - self.origin) * unit.any(axis=1, keepdims=True))


@dataclass(frozen=True)
class Taste:
    """The largest side comes first. Without a history, the sides are parts of the library."""

    sides: list[TasteSide]
    from_history: bool
    # Unit vectors of tracks that are mostly skipped.
    disliked: Vectors


def liking(listening: Listening) -> Floats:
    """For each recording, its recent plays less its skips. The tenth play adds less than the first."""
    net = (
        listening.recent_plays
        + _SKIP * listening.recent_skips
        + _STAR * listening.starred
        + _RATINGS[listening.rating.clip(0, 5)]
    )
    return np.where(net > 0, np.log1p(net.clip(0)), net)


def is_disliked(likings: Floats) -> NDArray[np.bool_]:
    return likings < _DISLIKED


def _sample(recordings: Integers, weights: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Priority sampling: the rows of a few examples, and weights that stand for all the others too."""
    if len(weights) <= _MOST_EXAMPLES:
        return np.arange(len(weights)), weights
    priority = weights / (1 - np.random.default_rng(0).random(recordings.max() + 1)[recordings])
    ranked = np.argpartition(-priority, _MOST_EXAMPLES)
    rows, first_left_out = np.sort(ranked[:_MOST_EXAMPLES]), ranked[_MOST_EXAMPLES]
    return rows, np.maximum(weights[rows], priority[first_left_out])


def _groups(unit: Vectors) -> list[list[int]]:
    """Average-linkage clustering, which needs no number of groups and never joins unlike ones."""
    groups = {row: [row] for row in range(len(unit))}
    linkage = unit @ unit.T
    np.fill_diagonal(linkage, -np.inf)
    while True:
        kept, merged = divmod(int(linkage.argmax()), len(unit))
        if linkage[kept, merged] < ALIKE:
            return list(groups.values())
        share = len(groups[kept]) / (len(groups[kept]) + len(groups[merged]))
        linkage[kept] = linkage[:, kept] = share * linkage[kept] + (1 - share) * linkage[merged]
        linkage[merged] = linkage[:, merged] = -np.inf
        groups[kept] += groups.pop(merged)


def _side(songs: Songs, unit: Vectors, weights: Floats, share: float) -> TasteSide:
    order = np.argsort(-weights, kind="stable")
    centre = np.average(unit, axis=0, weights=weights).astype(np.float32)
    return TasteSide(songs[order].recording, songs[order].id, unit[order], centre, share)


def taste_of(space: TasteSpace, songs: Songs, likings: Floats) -> Taste | None:
    """`likings` has a value for each of the songs. `None` if none is liked."""

    def examples(rows: NDArray[np.bool_]) -> tuple[Songs, Vectors, Floats]:
        chosen, weights = _sample(songs.recording[rows], np.abs(likings[rows]))
        unit = space.unit_vectors(songs.sound_id[rows][chosen])
        audible = unit.any(axis=1)
        return songs[rows][chosen][audible], unit[audible], weights[audible]

    liked, unit, weights = examples(likings > 0)
    if not len(unit):
        return None
    _, disliked, dislikes = examples(is_disliked(likings))
    groups = _groups(unit)
    shares = np.array([weights[group].sum() for group in groups])
    if len(disliked):
        closeness = disliked @ np.array([unit[group].mean(axis=0) for group in groups]).T
        counted = np.log1p(dislikes) / 2 * (closeness.max(axis=1) >= ALIKE)
        shares -= np.minimum(np.bincount(closeness.argmax(axis=1), counted, len(groups)), shares * _MOST_LOST)
    largest = np.argsort(-shares, kind="stable")[:MOST_SIDES]
    largest = largest[shares[largest] >= min(_LEAST_SHARE * shares.sum(), shares.max())]
    shares /= shares[largest].sum()
    sides = [
        _side(liked[groups[one]], unit[groups[one]], weights[groups[one]], float(shares[one]))
        for one in largest
    ]
    return Taste(sides, True, disliked)


def tour(space: TasteSpace, songs: Songs) -> Taste:
    """Parts of these tracks that differ in sound, each with the same share."""
    songs = songs[_sample(songs.recording, np.ones(len(songs.id)))[0]]
    unit = space.unit_vectors(songs.sound_id)
    if not len(unit):
        return Taste([], False, unit)
    nearest = (unit @ directions(split(unit, _TOUR_SIDES).centres).T).argmax(axis=1)
    groups = sorted((np.flatnonzero(nearest == side) for side in np.unique(nearest)), key=len, reverse=True)
    sides = [_side(songs[one], unit[one], np.ones(len(one)), 1 / len(groups)) for one in groups]
    return Taste(sides, False, unit[:0])
