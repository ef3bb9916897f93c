"""Similar artists and albums."""

from collections.abc import Callable
from itertools import islice, zip_longest
from typing import TypeVar

import numpy as np

from timbrel.operations.arguments import TrackRef, TrackRefs, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.seeds import AnySeed, resolve_seeds
from timbrel.operations.similar import space_for
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.similar import groups, search
from timbrel_recommender.similar.groups import GroupSeeds, SimilarAlbum, SimilarArtist
from timbrel_recommender.similar.search import VectorSpace
from timbrel_recommender.tracks import sets
from timbrel_recommender.tracks.sets import TrackSet

Group = TypeVar("Group")


def similar_artists(
    context: Context, seeds: TrackRefs, n: int, filters: FilterOptions
) -> list[SimilarArtist]:
    return _similar(context, groups.nearest_artists, "artist", seeds, n, filters)


def similar_albums(context: Context, seeds: TrackRefs, n: int, filters: FilterOptions) -> list[SimilarAlbum]:
    return _similar(context, groups.nearest_albums, "album", seeds, n, filters)


def album(context: Context, track: TrackRef) -> list[Track]:
    entry = context.entry(track)
    with context.catalog.read() as db:
        return [one.track for one in sets.album_of(db, entry)]


def _similar(
    context: Context,
    nearest: Callable[..., list[Group]],
    noun: str,
    seeds: TrackRefs,
    n: int,
    filters: FilterOptions,
) -> list[Group]:
    count = values.count("-n", n)
    if not (named := track_list(seeds)):
        raise InvalidValueError("Name a track, artist:NAME, album:NAME or a folder to start from.")
    context.require_music()
    wanted = context.recommendable(context.filters(filters))
    resolved = resolve_seeds(context, named)
    with context.catalog.read() as db:
        space = space_for(context, resolved)
        hits = nearest(db, space, _group_seeds(context, space, resolved), wanted, count)
    if not hits:
        nothing = f"No other {noun} is named by the tags or paths of the tracks that pass the filters."
        for note in near_misses(context.catalog, wanted) or [nothing]:
            warn(note)
    return hits


def _group_seeds(context: Context, space: VectorSpace, seeds: list[AnySeed]) -> GroupSeeds:
    """The seeds take turns in the sample, so that a large one does not crowd out a small one."""
    samples, recordings = [], []
    for seed in seeds:
        if isinstance(seed, TrackSet):
            samples.append(list(zip(*search.heard_in(space, seed), strict=True)))
            recordings.append(seed.recordings)
        else:
            one = search.seed_of(context.catalog, space, seed)
            samples.append([(seed.entry.sound_id if seed.entry else 0, one.vector)])
            recordings.append(one.recordings)
    in_turns = (pair for turn in zip_longest(*samples) for pair in turn if pair is not None)
    sound_ids, vectors = zip(*islice(in_turns, groups.MOST_SEED_TRACKS), strict=True)
    return GroupSeeds(np.array(vectors), np.array(sound_ids, np.int64), recordings)
