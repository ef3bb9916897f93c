"""The listening history."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Filtering, Paging, Parameters, TrackId
from timbrel.web.responses import Page, page_of
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.history.plays import Play

router = APIRouter(tags=["history"])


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


@router.delete("/history")
@slow
def clear_history(library: Library, query: Annotated[ClearQuery, Query()]) -> dict[str, int]:
    return {"cleared": library.clear_history(query.source)}
