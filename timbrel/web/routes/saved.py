"""Saved playlists."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from timbrel.library import Library
from timbrel.web.parameters import Paging
from timbrel.web.responses import Page, page_of
from timbrel.web.routes.playlist import TrackList
from timbrel.web.scheduling import quick
from timbrel_recommender.playlist.saved import SavedPlaylist

router = APIRouter(tags=["saved"])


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
@quick
def save_playlist(library: Library, name: str, kept: TrackList) -> SavedPlaylist:
    """Keep these tracks in this order, in place of any playlist of this name. No file is written."""
    return library.save_playlist(name, kept.tracks)


@router.delete("/saved/{name:path}", status_code=HTTPStatus.NO_CONTENT)
@quick
def remove_saved(library: Library, name: str) -> Response:
    library.remove_saved(name)
    return Response(status_code=HTTPStatus.NO_CONTENT)
