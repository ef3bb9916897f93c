"""The listening history."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Filtering, Paging, Parameters, TrackId
from timbrel.web.responses import Page, page_of
from timbrel.web.scheduling import quick, slow
from timbrel.web.sizes import UPLOAD_MEGABYTES
from timbrel.web.uploads import uploaded
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.types.track import Track
from timbrel_recommender.history.plays import Play

router = APIRouter(tags=["history"])

_UPLOAD = {
    "required": True,
    "description": f"A history export of at most {UPLOAD_MEGABYTES} MB.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


class HistoryQuery(Paging, Filtering):
    pass


class PlayBody(Parameters):
    track: TrackId
    heard: float | None = Field(default=None, description="Seconds heard. Too few make it a skip.")
    skipped: bool = False
    played_at: str | float | None = Field(default=None, description="When it started. Default: now.")


class ClearQuery(Parameters):
    source: str | None = Field(default=None, description="Only what came from this source.")


@router.get("/history")
@slow
def history(library: Library, request: Request, query: Annotated[HistoryQuery, Query()]) -> Page[Play]:
    """Plays and skips, newest first. `total` counts only as far as the next page."""
    plays = library.history(n=query.offset + 2 * query.n, **query.filters)
    return page_of(request, plays, offset=query.offset, n=query.n)


@router.post("/history")
@quick
def record_play(library: Library, play: PlayBody) -> Track:
    """Record a play or a skip."""
    return library.record_play(**play.model_dump(), source="web")


@router.post("/history/import", openapi_extra={"requestBody": _UPLOAD})
@slow
def import_history(library: Library, file: Annotated[Path, Depends(uploaded)]) -> dict[str, Any]:
    """Add the plays of an export. The answer lists the 100 commonest songs that are not in the library."""
    try:
        return library.import_history(file).abridged().to_dict()
    except UnreadableFileError as error:
        raise UnreadableFileError(str(error).replace(str(file), "the upload")) from None


@router.delete("/history")
@slow
def clear_history(library: Library, query: Annotated[ClearQuery, Query()]) -> dict[str, int]:
    return {"cleared": library.clear_history(query.source)}
