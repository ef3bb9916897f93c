"""Linked media servers. A link is added on the command line, so no route takes or shows a password."""

from http import HTTPStatus

from fastapi import APIRouter, Response
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Parameters
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import quick, remote
from timbrel_recommender.links.results import Link, LinkSync, PushedPlaylist

router = APIRouter(tags=["links"])


class PushBody(Parameters):
    name: str = Field(description="The name of a saved playlist.")


@router.get("/links")
@quick
def links(library: Library) -> Page[Link]:
    """As they were at their last sync. No server is asked."""
    return single_page(library.links())


@router.post("/links/{link}/sync")
@remote
def sync_link(library: Library, link: str) -> LinkSync:
    """Match the server's songs afresh. If the server fails, `error` says how."""
    return library.sync_links(link)[0]


@router.post("/links/{link}/playlists")
@remote
def push(library: Library, link: str, playlist: PushBody) -> PushedPlaylist:
    """Keep a saved playlist on the server. If that fails, `error` says why, and the daemon tries again."""
    return library.push(playlist.name, link)


@router.delete("/links/{link}/playlists/{name:path}", status_code=HTTPStatus.NO_CONTENT)
@remote
def unpush(library: Library, link: str, name: str) -> Response:
    """Delete the playlist that timbrel made on the server. The saved playlist stays."""
    library.unpush(name, link)
    return Response(status_code=HTTPStatus.NO_CONTENT)
