"""Rendering tracks as one file to download."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from timbrel.library import Library
from timbrel.web.ranges import audio_response
from timbrel.web.routes.playlist import TrackList
from timbrel.web.scheduling import for_mixes
from timbrel_recommender.parsing import values

router = APIRouter(tags=["playlist"])

_FORMATS = ("mp3", "m4a", "opus")


class MixBody(TrackList):
    workout: str | None = Field(default=None, description="Timed steps to stretch the tracks to.")
    duration: str | None = Field(default=None, description="Fade out at this time: 45m.")
    beep: bool = Field(default=False, description="Announce the steps of the workout.")
    format: str = Field(default="mp3", description=", ".join(_FORMATS))
    title: str | None = Field(default=None, max_length=200)


@router.post("/mix", response_class=Response)
@for_mixes
def mix(library: Library, request: Request, wanted: MixBody) -> Response:
    """These tracks as one continuous, level file with chapters. The answer starts when all is rendered."""
    format = values.choice("format", wanted.format, _FORMATS)
    options = wanted.model_dump(exclude={"tracks", "format"})
    response = audio_response(request, library.mix_audio(wanted.tracks, format=format, **options))
    response.headers["Content-Disposition"] = f'attachment; filename="mix.{format}"'
    return response
