"""The spread of tempo, key and mood."""

from typing import Annotated

from fastapi import APIRouter, Query

from timbrel.library import Library
from timbrel.web.parameters import Filtering
from timbrel.web.scheduling import quick
from timbrel_recommender.stats import Stats

router = APIRouter(tags=["stats"])


@router.get("/stats")
@quick
def stats(library: Library, query: Annotated[Filtering, Query()]) -> Stats:
    """The spread of tempo, key and mood."""
    return library.stats(**query.filters)
