"""The self-organising map, and the tracks in its cells."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import Field

from timbrel.library import Library
from timbrel.web.parameters import Filtering, Paging
from timbrel.web.responses import Page, page
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track

router = APIRouter(tags=["map"])


@dataclass(frozen=True)
class MapGrid:
    """`density` runs from 0 to 1, and `counts` gives the tracks in each cell; both by [row][column].

    `cell_regions` has each cell's index into `regions`. An empty cell has that of the nearest tracks.
    """

    by: str
    rows: int
    columns: int
    density: tuple[tuple[float, ...], ...]
    counts: list[list[int]]
    regions: list[dict[str, Any]]
    cell_regions: list[list[int]]


class MapQuery(Filtering):
    by: str = Field(default="sound", description="sound or rhythm.")


class MapCellQuery(Paging, MapQuery):
    pass


def _map_and_cells(
    library: Library, request: Request, query: MapQuery, *, renew: bool
) -> tuple[MapGrid, dict[tuple[int, int], list[int]]]:
    """The map, and the ids of the tracks in each cell."""

    def compute() -> tuple[MapGrid, dict[tuple[int, int], list[int]]]:
        found = library.map(by=query.by, **query.filters)
        cells = defaultdict(list)
        for place in found.tracks:
            cells[place.row, place.column].append(place.id)
        counts = [[len(cells[row, column]) for column in range(found.columns)] for row in range(found.rows)]
        regions = [region.to_dict() for region in found.regions]
        grid = MapGrid(
            found.by, found.rows, found.columns, found.density, counts, regions, found.cell_regions()
        )
        return grid, dict(cells)

    return request.app.state.answers.get(("map", query.by, repr(query.filters)), compute, renew=renew)


@router.get("/map")
@slow
def map_of_library(library: Library, request: Request, query: Annotated[MapQuery, Query()]) -> MapGrid:
    """The self-organising map, by cells."""
    return _map_and_cells(library, request, query, renew=True)[0]


@router.get("/map/{row}/{column}")
@quick
def map_cell(
    library: Library, request: Request, row: int, column: int, query: Annotated[MapCellQuery, Query()]
) -> Page[Track]:
    """The tracks in one cell, as the last request for the map placed them."""
    ids = _map_and_cells(library, request, query, renew=False)[1].get((row, column), [])
    shown = ids[query.offset : query.offset + query.n]
    return page(request, library.tracks(ids=shown, sort="id"), offset=query.offset, total=len(ids))
