"""Saved playlists."""

from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Paging, Parameters, TrackId
from timbrel.web.responses import Page, page_of
from timbrel.web.routes.playlist import PlaylistQuery
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.playlist.request import MOST_TRACKS
from timbrel_recommender.playlist.saved import SavedPlaylist

router = APIRouter(tags=["saved"])


class SavedBody(Parameters):
    tracks: list[TrackId] | None = Field(default=None, max_length=MOST_TRACKS)
    query: PlaylistQuery | None = Field(
        default=None, description="The parameters of /playlist, in place of tracks."
    )
    renew: str | None = Field(default=None, description="Choose the query's tracks afresh: daily or weekly.")


@router.get("/saved")
@quick
def saved_playlists(
    library: Library, request: Request, query: Annotated[Paging, Query()]
) -> Page[SavedPlaylist]:
    return page_of(request, library.saved_playlists(), offset=query.offset, n=query.n)


@router.get("/saved/{name:path}")
@quick
def saved_playlist(library: Library, name: str) -> SavedPlaylist:
    return library.saved_playlist(name)


@router.put("/saved/{name:path}")
@slow
def save_playlist(
    library: Library,
    name: str,
    kept: SavedBody,
    if_match: Annotated[
        str | None, Header(description="Replace only the playlist with this revision.")
    ] = None,
    if_none_match: Annotated[Literal["*"] | None, Header(description="Replace nothing.")] = None,
) -> SavedPlaylist:
    """Keep these tracks in this order, or a query, in place of any playlist of this name."""
    if kept.tracks is None and kept.query is None:
        raise InvalidValueError("'tracks' is missing from the body. Give those, or a 'query'.")
    revision = "" if if_none_match else if_match and if_match.strip('"')
    query = kept.query.model_dump(exclude_defaults=True) if kept.query else {}
    query["words"] = query.pop("q", None)
    return library.save_playlist(name, kept.tracks, if_revision=revision, renew=kept.renew, **query)


@router.delete("/saved/{name:path}", status_code=HTTPStatus.NO_CONTENT)
@quick
def remove_saved(library: Library, name: str) -> Response:
    library.remove_saved(name)
    return Response(status_code=HTTPStatus.NO_CONTENT)
