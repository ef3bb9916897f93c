"""Building playlists, downloading them and keeping them."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from timbrel.library.whole import Library
from timbrel.web.parameters import Filtering, Paging, Parameters, TrackId, many
from timbrel.web.responses import Page, sliced, whole
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.request import MOST_TRACKS
from timbrel_recommender.playlist.saved import SavedPlaylist

router = APIRouter(tags=["playlists"])

_DOWNLOADS = {
    "m3u8": ("m3u8", "audio/x-mpegurl"),
    "xspf": ("xspf", "application/xspf+xml"),
    "rekordbox": ("xml", "application/xml"),
    "csv": ("csv", "text/csv"),
    "json": ("json", "application/json"),
    "paths": ("txt", "text/plain"),
}


class Building(Filtering):
    n: int | None = Field(default=None, description="How many tracks. Default: 25.")
    duration: str | None = Field(default=None, description="How long instead: 45m or 1h30m.")
    like: list[TrackId] = many("Tracks to sound like. The first opens the playlist.")
    order: str = Field(
        default="flow",
        description="flow, harmonic, shuffle, rising, falling, or a pair as in harmonic,rising.",
    )
    ramp: str | None = Field(default=None, description="Tempos to pass through: 120,165,110.")
    random_seed: int | None = None


class Travelling(Filtering):
    start: TrackId
    end: TrackId
    n: int = Field(default=12, description="How many tracks, both ends included.")
    random_seed: int | None = None


class TrackList(Parameters):
    tracks: list[TrackId] = Field(max_length=MOST_TRACKS)


class Download(TrackList):
    format: str = Field(default="m3u8", description=", ".join(_DOWNLOADS))
    title: str | None = Field(default=None, max_length=200)


@router.get("/playlist")
@slow
def playlist(library: Library, query: Annotated[Building, Query()]) -> Page[Track]:
    """The tracks that fit best, in a playable order."""
    shape = query.model_dump(exclude=set(Filtering.model_fields))
    return whole(library.playlist(**shape, **query.filters))


@router.get("/journey")
@slow
def journey(library: Library, query: Annotated[Travelling, Query()]) -> Page[Track]:
    """A playlist that moves smoothly from one track to another."""
    shape = query.model_dump(exclude=set(Filtering.model_fields))
    return whole(library.journey(**shape, **query.filters))


@router.post("/download", response_class=Response)
@quick
def download(library: Library, wanted: Download) -> Response:
    """These tracks as a playlist file, with the server's absolute paths."""
    format = values.choice("format", wanted.format, _DOWNLOADS)
    extension, media_type = _DOWNLOADS[format]
    return Response(
        library.playlist_bytes(wanted.tracks, format=format, title=wanted.title),
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="playlist.{extension}"'},
    )


@router.get("/saved")
@quick
def saved_playlists(
    library: Library, request: Request, query: Annotated[Paging, Query()]
) -> Page[SavedPlaylist]:
    return sliced(request, library.saved_playlists(), offset=query.offset, n=query.n)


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
