"""Building playlists and journeys, and downloading them."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import SEED_FORMS, Filtering, Parameters, SeedName, TrackId, many
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import GridOptions
from timbrel_recommender.formats.registry import FORMATS
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.request import MOST_TRACKS
from timbrel_recommender.playlist.words.options import PlaylistOptions

router = APIRouter(tags=["playlist"])

_DOWNLOADS = [name for name, format in FORMATS.items() if format.media_type]


class WordsQuery(Parameters):
    q: str = Field(description="A description, as in: calm instrumental jazz for 45 minutes.")


class PlaylistQuery(Filtering):
    q: str = Field(default="", description="A description in plain words. Other parameters win over it.")
    n: int | None = Field(default=None, description="How many tracks. Default: 25.")
    duration: str | None = Field(default=None, description="How long instead: 45m or 1h30m.")
    like: list[SeedName] = many(f"What to sound like: {SEED_FORMS}. The first track opens the playlist.")
    order: str = Field(
        default="flow",
        description="flow, harmonic, shuffle, rising, falling, or a pair as in harmonic,rising.",
    )
    ramp: str | None = Field(default=None, description="Tempos to pass through: 120,165,110.")
    workout: str | None = Field(default=None, description="Timed steps: 5m@130, 4x(3m@175, 2m@140).")
    for_mix: bool = Field(default=False, description="Choose for /mix, which overlaps and stretches tracks.")
    random_seed: int | None = None
    for_me: bool = Field(default=False, description="Choose by the listening history.")
    discover: str | float | None = Field(default=None, description="The share never played. Default: 0.3.")
    mix: int | None = Field(default=None, description="That one of today's mixes, from 1.")


class JourneyQuery(Filtering):
    start: TrackId
    end: TrackId
    n: int = Field(default=12, description="How many tracks, both ends included.")
    random_seed: int | None = None


class TrackList(Parameters):
    tracks: list[TrackId] = Field(max_length=MOST_TRACKS)


class DownloadBody(TrackList):
    format: str = Field(default="m3u8", description=", ".join(_DOWNLOADS))
    title: str | None = Field(default=None, max_length=200)
    grids: bool = Field(default=True, description="Beat grids and cues, for rekordbox and traktor.")
    grid_offset: float = Field(default=0, description="Milliseconds by which to move them later.")


class ReorderBody(TrackList):
    order: str = Field(default="flow", description="As for /playlist.")


@router.get("/playlist")
@slow
def playlist(library: Library, query: Annotated[PlaylistQuery, Query()]) -> Page[Track]:
    """The tracks that fit best, in a playable order."""
    shape = query.model_dump(exclude={"q", *Filtering.model_fields})
    return single_page(library.playlist(query.q or None, **shape, **query.filters))


@router.get("/playlist/words")
@quick
def playlist_options(library: Library, query: Annotated[WordsQuery, Query()]) -> PlaylistOptions:
    """What a description asks for, as parameters of /playlist. An unknown word is the error unknown_word."""
    return library.playlist_options(query.q)


@router.get("/journey")
@slow
def journey(library: Library, query: Annotated[JourneyQuery, Query()]) -> Page[Track]:
    """A playlist that moves smoothly from one track to another."""
    shape = query.model_dump(exclude=set(Filtering.model_fields))
    return single_page(library.journey(**shape, **query.filters))


@router.post("/reorder")
@slow
def reorder(library: Library, wanted: ReorderBody) -> Page[Track]:
    """These tracks in an order. Those that it cannot place, such as copies and blocked tracks, go last."""
    n = max(len(set(wanted.tracks)), 1)
    placed = library.playlist(ids=wanted.tracks, n=n, order=wanted.order, track_length="0-")
    others = sorted(set(wanted.tracks).difference(track.id for track in placed))
    return single_page([*placed, *(library.tracks(ids=others, sort="id") if others else [])])


@router.post("/download", response_class=Response)
@slow
def download(library: Library, wanted: DownloadBody) -> Response:
    """These tracks as a playlist file, with the server's absolute paths."""
    format = values.choice("format", wanted.format, _DOWNLOADS)
    extension, media_type = FORMATS[format].extensions[0], FORMATS[format].media_type
    grids = GridOptions(wanted.grids, wanted.grid_offset)
    return Response(
        library.playlist_bytes(wanted.tracks, format=format, title=wanted.title, grids=grids),
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="playlist{extension}"'},
    )
