"""Blocks: what is never recommended."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from timbrel.library import Library
from timbrel.operations.block import Block
from timbrel.web.errors import quoted
from timbrel.web.parameters import MOST_ITEMS, Parameters, TrackId
from timbrel.web.responses import Page, single_page
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.filters.table import EXCLUSION_FORMS, split_exclusion

router = APIRouter(tags=["blocks"])


class Blocking(Parameters):
    what: list[TrackId | str] = Field(
        default=[], max_length=MOST_ITEMS, description=f"Track ids, or {EXCLUSION_FORMS}."
    )

    def named(self, listed: list[Block]) -> list[int | str]:
        """A request may name no file on the server, unless that is among the `listed` blocks."""
        if not self.what:
            raise InvalidValueError(f"Give `what`: a track's id, or {EXCLUSION_FORMS}.")
        known = {one.what for one in listed}
        named: list[int | str] = []
        for one in map(str, self.what):
            if (number := one.removeprefix("id:")).isdecimal() and len(number) < 19:
                named.append(int(number))
            elif one in known or split_exclusion(one):
                named.append(one)
            else:
                raise InvalidValueError(f"{quoted(one)} is not understood. Give an id, or {EXCLUSION_FORMS}.")
        return named


@router.get("/blocks")
@quick
def blocks(library: Library) -> Page[Block]:
    return single_page(library.blocks())


@router.post("/blocks")
@slow
def block(library: Library, body: Blocking) -> Page[Block]:
    """Keep these out of every recommendation. The answer lists all blocks."""
    return single_page(library.block(body.named([])))


@router.delete("/blocks")
@slow
def unblock(library: Library, query: Annotated[Blocking, Query()]) -> Page[Block]:
    """Recommend these again. The answer lists the blocks that are left."""
    return single_page(library.unblock(query.named(library.blocks())))
