"""More like this, and what the listener thinks of it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import MOST_ITEMS, Filtering, Parameters, TrackId, many
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import quick
from timbrel_indexer.types.track import Track
from timbrel_recommender.similar.search import SimilarTrack

router = APIRouter(tags=["similar"])


class SimilarQuery(Filtering):
    n: int = Field(default=10, ge=1, le=MOST_ITEMS)
    like: list[TrackId] = many("More tracks to be like.")
    unlike: list[TrackId] = many("Tracks to move away from.")
    by: str = Field(default="all", description="all, timbre, rhythm or harmony.")
    other_artists: bool = False


class FeedbackBody(Parameters):
    good: list[TrackId] = many("Tracks that were a good answer.")
    bad: list[TrackId] = many("Tracks that were not, and are not offered again.")
    forget: list[TrackId] = many("Tracks whose verdict is taken back.")
    clear: bool = Field(default=False, description="Forget earlier feedback first.")


@dataclass(frozen=True)
class Feedback:
    """All that has been said about the answers for one track."""

    good: list[Track]
    bad: list[Track]


@router.get("/tracks/{id}/similar")
@quick
def similar(library: Library, id: TrackId, query: Annotated[SimilarQuery, Query()]) -> Page[SimilarTrack]:
    """The nearest tracks by sound, best first; never the track or a copy of it."""
    found = library.similar(
        [id, *query.like],
        n=query.n,
        unlike=query.unlike,
        by=query.by,
        other_artists=query.other_artists,
        **query.filters,
    )
    return single_page(found)


@router.get("/tracks/{id}/feedback")
@quick
def feedback(library: Library, id: TrackId) -> Feedback:
    return Feedback(**library.feedback(id))


@router.post("/tracks/{id}/feedback")
@quick
def give_feedback(library: Library, id: TrackId, verdicts: FeedbackBody) -> Feedback:
    """Later answers of `similar` for this track learn from it."""
    return Feedback(**library.feedback(id, **verdicts.model_dump()))
