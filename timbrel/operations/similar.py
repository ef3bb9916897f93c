"""Similar tracks, and the vectors behind them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from timbrel.operations.arguments import TrackRef, TrackRefs, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.seeds import AnySeed, resolve_seeds
from timbrel_indexer import versions
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.features.vectors import DIMENSIONS, HANDICAP
from timbrel_indexer.store.tables.feedback import verdicts_by_seed
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.similar import search
from timbrel_recommender.similar.search import Seed, SimilarityQuery, SimilarTrack, VectorSpace
from timbrel_recommender.tracks.lookup import ResolvedTrack
from timbrel_recommender.tracks.sets import TrackSet


def similar(
    context: Context,
    tracks: TrackRefs,
    n: int,
    unlike: TrackRefs,
    by: str,
    other_artists: bool,
    filters: FilterOptions,
) -> list[SimilarTrack]:
    count, aspect = values.count("-n", n), values.choice("--by", by, search.ASPECTS)
    if not (seeds := track_list(tracks)):
        raise InvalidValueError("Name a track to start from.")
    unwanted = track_list(unlike)
    with context.opened_once(seeds + unwanted, filters):
        wanted = context.recommendable(context.filters(filters))
        context.require_music()
        liked, disliked = resolve_seeds(context, seeds), resolve_seeds(context, unwanted)
        with context.catalog.read():
            space = space_for(context, liked + disliked)
            query = query_for(context, space, liked, disliked)
            hits = search.nearest(
                context.catalog,
                space,
                query,
                wanted,
                count=count,
                by=aspect,
                other_artists=other_artists,
            )
    if not hits:
        for note in near_misses(context.catalog, wanted) or [
            "No other recording is in the library, or passes the filters."
        ]:
            warn(note)
    return hits


def vectors(context: Context, tracks: Iterable[TrackRef]) -> NDArray[np.float32]:
    subjects = context.resolve_all(track_list(tracks))
    rows = np.zeros((len(subjects), DIMENSIONS), np.float32)
    space = space_for(context, subjects)
    if sounds := {row: subject.entry.sound_id for row, subject in enumerate(subjects) if subject.entry}:
        rows[list(sounds)] = space.vectors(sounds.values())
    for row, subject in enumerate(subjects):
        if subject.description and subject.description.vector is not None:
            rows[row] = space.convert(subject.description.vector)
    return np.delete(rows, HANDICAP, axis=1)


def space_for(context: Context, subjects: Sequence[AnySeed]) -> VectorSpace:
    """The space to compare in. It differs when a new file has newer models than the library's tracks."""
    if (
        all(isinstance(subject, TrackSet) or subject.entry for subject in subjects)
        or not context.catalog.exists
        or context.catalog.meta().models == versions.MODELS
    ):
        return VectorSpace(context.vector_index)
    from timbrel_recommender.similar.translation import fit_translation

    if (translation := fit_translation(context.catalog, context.vector_index)) is not None:
        warn("A new file is only placed roughly until `timbrel scan` has upgraded the library.")
        return VectorSpace(context.vector_index, translation=translation)
    warn("A new file is only compared with the tracks that `timbrel scan` has upgraded so far.")
    return VectorSpace(context.vector_index, versions.MODELS)


def seeds_of(context: Context, space: VectorSpace, subjects: Sequence[ResolvedTrack]) -> list[Seed]:
    return [search.seed_of(context.catalog, space, subject) for subject in subjects]


def query_for(
    context: Context, space: VectorSpace, like: Sequence[AnySeed], unlike: Sequence[AnySeed] = ()
) -> SimilarityQuery:
    def placed(seeds: Sequence[AnySeed]) -> list[Seed | TrackSet]:
        return [
            one if isinstance(one, TrackSet) else search.seed_of(context.catalog, space, one) for one in seeds
        ]

    return search.build_query(
        space, placed(like), placed(unlike), context.cached("feedback", verdicts_by_seed)
    )
