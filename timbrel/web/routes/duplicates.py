"""Duplicates, and the choice of which copy to keep. No route moves a file."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Filtering, Paging, TrackId
from timbrel.web.responses import Page, page_of
from timbrel.web.scheduling import slow
from timbrel_recommender.duplicates.results import DuplicateGroup

router = APIRouter(tags=["duplicates"])


class DuplicatesQuery(Paging, Filtering):
    across_albums: bool = Field(default=False, description="A copy on another album counts as spare too.")


@router.get("/duplicates")
@slow
def duplicates(
    library: Library, request: Request, query: Annotated[DuplicatesQuery, Query()]
) -> Page[DuplicateGroup]:
    """Groups of one recording, each with the track to keep first."""
    groups = request.app.state.answers.get(
        ("duplicates", query.across_albums, repr(query.filters)),
        lambda: library.duplicates(across_albums=query.across_albums, **query.filters),
        renew=not query.offset,
    )
    return page_of(request, groups, offset=query.offset, n=query.n)


@router.put("/duplicates/keepers/{id}")
@slow
def keep(library: Library, id: TrackId) -> DuplicateGroup | None:
    """Keep this copy from now on. Gives its group, which is null while the other copies are offline."""
    return next(iter(library.duplicates(keep=id)), None)


@router.delete("/duplicates/keepers/{id}")
@slow
def unkeep(library: Library, id: TrackId) -> DuplicateGroup | None:
    """Take back the choice of a keeper for this track's group. Gives the group, if there still is one."""
    return next(iter(library.duplicates(unkeep=id)), None)
