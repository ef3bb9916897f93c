"""The part of the library that a radio keeps in memory: the tracks nearest to each side of its seeds."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features import vectors
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.store.query.copies import tracks_with_copies
from timbrel_indexer.store.query.playlist_columns import Floats, Integers, PlaylistColumns
from timbrel_recommender.playlist.fit import fit
from timbrel_recommender.playlist.shortlist import TrackSupply
from timbrel_recommender.similar.sides import Sides, Vectors, directions

_SPREAD_SAMPLE = 400
_LEAST_SPREAD = 1e-3


@dataclass(frozen=True)
class RadioPool:
    """A row for each recording."""

    tracks: PlaylistColumns
    vectors: Vectors
    fit: Floats
    # For each side, its rows from the nearest on. A radio without seeds has one ranking, at random.
    rankings: list[NDArray[np.intp]]
    # The standard deviation of the cosines between tracks that pass. Scores are measured in it.
    spread: float
    depth: int
    # Whether a row's recording has other copies, of which the best is to play.
    has_copies: NDArray[np.bool_]
    # It holds every track that passes.
    complete: bool


def uniform(ids: Integers, *salts: int) -> Floats:
    """A number between 0 and 1 for each id, which depends only on the id and the salts (SplitMix64)."""
    key = np.random.SeedSequence(salts).generate_state(1, np.uint64)
    mixed = ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return ((mixed >> np.uint64(12)) + 0.5) / 2.0**52


def _spread(supply: TrackSupply, sound_ids: Integers) -> float:
    sample = directions(supply.space.vectors(sound_ids[:: len(sound_ids) // _SPREAD_SAMPLE + 1]))
    cosines = (sample @ sample.T)[np.triu_indices(len(sample), 1)]
    return max(float(cosines.std()), _LEAST_SPREAD) if len(cosines) > 1 else 1.0


def load_pool(supply: TrackSupply, sides: Sides | None, depth: int, random_seed: int) -> RadioPool:
    """The first `depth` sounds of each side's ranking."""
    passing = np.unique(playlist_columns.sound_ids(supply.db, supply.filters, supply.needs))
    if sides is None:
        ranked = [passing[np.argsort(uniform(passing, random_seed))[:depth]]]
    else:
        ranked = [supply.space.nearest(centre, "all", depth, passing) for centre in sides.centres]
    near = replace(supply.filters, sound_ids=np.unique(np.concatenate(ranked)))
    copies = playlist_columns.load(supply.db, near, supply.needs)
    copies = copies[np.argsort(copies.sound_id)]
    tracks = copies.one_per_recording()
    rankings = []
    for sounds in ranked:
        rows = np.searchsorted(tracks.recording, copies.recording[np.searchsorted(copies.sound_id, sounds)])
        rankings.append(rows[np.sort(np.unique(rows, return_index=True)[1])])
    stored = supply.space.vectors(tracks.sound_id).reshape(-1, vectors.DIMENSIONS)
    has_copies = np.isin(tracks.id, tracks_with_copies(supply.db, tracks.recording))
    spread = _spread(supply, passing)
    return RadioPool(
        tracks,
        stored,
        fit(tracks, supply.filters),
        rankings,
        spread,
        depth,
        has_copies,
        len(passing) <= depth,
    )
