"""Finding tracks, hearing and seeing one, and correcting it."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import MOST_ITEMS, Filtering, Paging, Parameters, TrackId
from timbrel.web.ranges import audio_response
from timbrel.web.responses import Page, page
from timbrel.web.scheduling import for_covers, quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.streaming import Audio, Chunks

router = APIRouter(tags=["tracks"])


def _returns(*media_types: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {each: {} for each in media_types}}}}


class TracksQuery(Paging, Filtering):
    q: str = Field(default="", description="Words to find in artist, title and file name.")
    sort: str = Field(default="path", description="A field of a track; -bpm sorts from the highest.")


class CorrectionBody(Parameters):
    bpm: str | Annotated[float, Field(strict=True)] | None = Field(
        default=None, description='A number, "half" or "double".'
    )
    key: str | None = None
    mood: str | None = None
    clear: bool | list[str] = Field(
        default=False, description="Forget earlier corrections first: all, or some of bpm, key and mood."
    )


class CorrectionsBody(CorrectionBody):
    tracks: list[TrackId] | None = Field(default=None, max_length=MOST_ITEMS)
    where: Filtering = Field(default_factory=Filtering, description="Filters, in place of tracks.")
    fold: str | None = Field(default=None, description="Halve or double each tempo into this range: 70-180.")
    apply: bool = Field(default=False, description="Without tracks, nothing is stored unless this is set.")


class AudioQuery(Parameters):
    transcode: bool = Field(default=False, description="WAV, even where browsers play the file itself.")


class SonifyQuery(Parameters):
    segment: int | None = Field(default=None, description="One 6-second segment, from 1.")


class CoverQuery(Parameters):
    size: str = Field(default="large", description="small or large: 128 or 512 pixels at most.")


@router.get("/tracks")
@quick
def tracks(library: Library, request: Request, query: Annotated[TracksQuery, Query()]) -> Page[Track]:
    """The tracks that pass the filters."""
    found = library.tracks(words=query.q, sort=query.sort, n=query.n, offset=query.offset, **query.filters)
    is_all = len(found) < query.n and not query.offset
    total = len(found) if is_all else library.count(words=query.q, **query.filters)
    return page(request, found, offset=query.offset, total=total)


@router.get("/tracks/{id}")
@quick
def track(library: Library, id: TrackId) -> Track:
    return library.track(id)


@router.patch("/tracks/{id}")
@quick
def correct(library: Library, id: TrackId, correction: CorrectionBody) -> Track:
    """Correct the tempo, key or mood of a track and its copies. The file is not changed."""
    return library.correct(id, **correction.model_dump())


@router.patch("/tracks")
@slow
def correct_many(library: Library, wanted: CorrectionsBody) -> Page[Track]:
    """Correct several tracks, or those that pass filters. It gives the first 1,000 as they are afterwards."""
    where: Any = wanted.where.filters
    corrected = library.correct_many(**wanted.model_dump(exclude={"where"}), where=where)
    return Page(corrected[:MOST_ITEMS], None, len(corrected))


@router.head("/tracks/{id}/audio", include_in_schema=False)
@router.get("/tracks/{id}/audio", **_returns("audio/*"))
@quick
def audio(library: Library, request: Request, id: TrackId, query: Annotated[AudioQuery, Query()]) -> Response:
    """The file itself if browsers play it, else WAV that is decoded as it streams. Both take a Range."""
    return audio_response(request, library.audio(id, transcode=query.transcode))


@router.get("/tracks/{id}/cover", **_returns("image/jpeg"))
@for_covers
def cover(library: Library, id: TrackId, query: Annotated[CoverQuery, Query()]) -> Response:
    """The cover from the track's tags or its folder. Without one, the status is 204."""
    picture = library.cover(id, size=query.size)
    status = HTTPStatus.OK if picture else HTTPStatus.NO_CONTENT
    return Response(picture, status, {"Cache-Control": "private, max-age=3600"}, "image/jpeg")


@router.get("/tracks/{id}/explain", **_returns("image/png"))
@slow
def explain(library: Library, id: TrackId) -> Response:
    """A picture of what the analysis heard."""
    return Response(library.explain(id, format="png"), media_type="image/png")


@router.get("/tracks/{id}/sonify", **_returns("audio/wav"))
@slow
def sonify(
    library: Library, request: Request, id: TrackId, query: Annotated[SonifyQuery, Query()]
) -> Response:
    """The track's rhythm pattern as sound."""
    sound = library.sonify(id, segment=query.segment)

    def read(start: int, stop: int) -> Chunks:
        yield sound[start:stop]

    return audio_response(request, Audio("audio/wav", len(sound), read))
