"""What sounds like an artist, an album or some tracks."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import MOST_ITEMS, SEED_FORMS, Filtering, SeedName, TrackId, many
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.similar.groups import SimilarAlbum, SimilarArtist
from timbrel_recommender.similar.search import SimilarTrack

router = APIRouter(tags=["similar"])

_MOST_GROUPS = 100


class GroupsQuery(Filtering):
    like: list[SeedName] = many(f"The seeds: {SEED_FORMS}.")
    n: int = Field(default=10, ge=1, le=_MOST_GROUPS)


class SeededTracksQuery(GroupsQuery):
    n: int = Field(default=10, ge=1, le=MOST_ITEMS)
    other_artists: bool = False


@router.get("/similar/artists")
@slow
def similar_artists(library: Library, query: Annotated[GroupsQuery, Query()]) -> Page[SimilarArtist]:
    """The nearest artists, each with its nearest tracks."""
    return single_page(library.similar_artists(query.like, n=query.n, **query.filters))


@router.get("/similar/albums")
@slow
def similar_albums(library: Library, query: Annotated[GroupsQuery, Query()]) -> Page[SimilarAlbum]:
    """The nearest albums, each with its tracks in order."""
    return single_page(library.similar_albums(query.like, n=query.n, **query.filters))


@router.get("/similar/tracks")
@quick
def similar_tracks(library: Library, query: Annotated[SeededTracksQuery, Query()]) -> Page[SimilarTrack]:
    """The nearest tracks to any seeds; never one of the seeds' own."""
    found = library.similar(query.like, n=query.n, other_artists=query.other_artists, **query.filters)
    return single_page(found)


@router.get("/tracks/{id}/album")
@quick
def album(library: Library, id: TrackId) -> Page[Track]:
    """The tracks of this track's album, in order."""
    return single_page(library.album(id))
