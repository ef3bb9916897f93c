"""The radio, in pieces."""

from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import PAGE_ITEMS, SEED_FORMS, Filtering, SeedName, TrackId, many
from timbrel.web.scheduling import quick
from timbrel_indexer.types.track import Track

router = APIRouter(tags=["radio"])

_MOST_PLAYED = 10_000


class RadioBody(Filtering):
    like: list[SeedName] = many(f"The seeds: {SEED_FORMS}. With none, it wanders within the filters.")
    n: int = Field(default=5, ge=1, le=PAGE_ITEMS)
    played: list[TrackId] = Field(
        default=[], max_length=_MOST_PLAYED, description="What the radio has given so far, oldest first."
    )
    skipped: list[TrackId] = Field(default=[], max_length=_MOST_PLAYED, description="What to turn away from.")
    random_seed: int | None = Field(default=None, description="That of the earlier pieces.")


@dataclass(frozen=True)
class RadioPiece:
    items: list[Track]
    random_seed: int


@router.post("/radio")
@quick
def radio(library: Library, wanted: RadioBody) -> RadioPiece:
    """The next tracks of an endless stream. The server keeps nothing, and records no plays."""
    stream = library.radio(
        wanted.like,
        played=wanted.played,
        skipped=wanted.skipped,
        random_seed=wanted.random_seed,
        **wanted.filters,
    )
    return RadioPiece(stream.take(wanted.n), stream.random_seed)
