"""A playlist for each side of the listener's taste."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Filtering
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import slow
from timbrel_recommender.history.mixes import Mix

router = APIRouter(tags=["mixes"])


class MixesQuery(Filtering):
    n: int | None = Field(default=None, description="How many tracks in each, at most. Default: 25.")
    duration: str | None = Field(default=None, description="How long each is instead: 45m.")
    discover: str | float | None = Field(default=None, description="The share never played. Default: 0.3.")
    random_seed: int | None = Field(default=None, description="Default: one for each day.")


def _mixes(library: Library, query: MixesQuery, *, save: bool) -> Page[Mix]:
    shape = query.model_dump(exclude=set(Filtering.model_fields))
    return single_page(library.mixes(**shape, save=save, **query.filters))


@router.get("/mixes")
@slow
def mixes(library: Library, query: Annotated[MixesQuery, Query()]) -> Page[Mix]:
    return _mixes(library, query, save=False)


@router.post("/mixes")
@slow
def save_mixes(library: Library, body: MixesQuery) -> Page[Mix]:
    """Keep the mixes as saved playlists, which the daemon renews daily."""
    return _mixes(library, body, save=True)
