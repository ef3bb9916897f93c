"""Naming an uploaded clip."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import Field

from timbrel.library import Library
from timbrel.web import request_warnings
from timbrel.web.parameters import Filtering
from timbrel.web.scheduling import slow
from timbrel.web.sizes import UPLOAD_MEGABYTES
from timbrel.web.uploads import uploaded
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.classify.examples import NothingToLearnError
from timbrel_recommender.identify.results import Match
from timbrel_recommender.similar.search import SimilarTrack

router = APIRouter(tags=["identify"])

_NEAREST = 10
_UPLOAD = {
    "required": True,
    "description": f"An audio file of at most {UPLOAD_MEGABYTES} MB.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


class IdentifyQuery(Filtering):
    n: int = Field(default=3, ge=1, le=100, description="How many matches at most.")
    name: str = Field(default="clip", min_length=1, max_length=500, description="What the answer calls it.")


@dataclass(frozen=True)
class Genre:
    label: str
    probability: float | None
    sure: bool


@dataclass(frozen=True)
class UnknownSong:
    """When the library's tags name too few genres, `genre` is the style heard, with no probability."""

    track: Track
    genre: Genre | None
    similar: list[SimilarTrack]


@dataclass(frozen=True)
class Identified:
    """`unknown` describes a clip that has no matches, and is null otherwise.

    `problem` is "silent" or "too_short" for a clip that could not be searched for.
    """

    clip: str
    matches: tuple[Match, ...]
    unknown: UnknownSong | None
    problem: str | None = None


def _unknown_song(library: Library, clip: Path, query: IdentifyQuery) -> UnknownSong:
    try:
        [found] = library.classify(clip, source="genre").tracks
    except NothingToLearnError:
        [found] = library.classify(clip, source="style").tracks
    track = extend(found, Track)
    genre = None if found.label is None else Genre(found.label, found.probability, found.sure)
    try:
        nearest = library.similar(clip, n=_NEAREST, **query.filters)
    except TimbrelError as error:
        if error.code != "silent_track":
            raise
        nearest = []
    return UnknownSong(replace(track, path=Path(query.name)), genre, nearest)


@router.post("/identify", openapi_extra={"requestBody": _UPLOAD})
@slow
def identify(
    library: Library, query: Annotated[IdentifyQuery, Query()], clip: Annotated[Path, Depends(uploaded)]
) -> Identified:
    """Which tracks a clip is from, and where. For an unknown song: its features, genre and nearest tracks."""
    with request_warnings.renaming(printable(clip), printable(query.name)):
        [found] = library.identify(clip, n=query.n, **query.filters)
        unknown = None if found.matches else _unknown_song(library, clip, query)
    return Identified(query.name, found.matches, unknown, found.problem)
