"""The library as a whole: its state, its spread of tempo and mood, and its map."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import Field

from timbrel.library.overview import Failure, FolderStatus, ScanProgress
from timbrel.library.whole import Library
from timbrel.web.parameters import PAGE_ITEMS, Filtering, Paging
from timbrel.web.responses import Page, part, sliced
from timbrel.web.scheduling import quick, slow
from timbrel_indexer.types.track import Track
from timbrel_recommender.stats import Stats

router = APIRouter(tags=["library"])


@dataclass(frozen=True)
class Health:
    ok: bool


@dataclass(frozen=True)
class StatusDocument:
    """`failed` has the first hundred of `failed_total`. `progress` is null while no scan has work to do."""

    tracks: int
    watching: bool
    folders: tuple[FolderStatus, ...]
    failed: tuple[Failure, ...]
    failed_total: int
    progress: ScanProgress | None


@dataclass(frozen=True)
class Map:
    """`density` runs from 0 to 1, and `counts` gives the tracks in each cell; both by [row][column]."""

    by: str
    rows: int
    columns: int
    density: tuple[tuple[float, ...], ...]
    counts: list[list[int]]
    regions: list[dict[str, Any]]


class Mapping(Filtering):
    by: str = Field(default="sound", description="sound or rhythm.")


class CellListing(Paging, Mapping):
    pass


@router.get("/health")
async def health() -> Health:
    """Whether the server is up. It needs no token, and tells nothing about the library."""
    return Health(ok=True)


@router.get("/status")
@quick
def status(library: Library) -> StatusDocument:
    """The library's size, its folders, and the progress of a scan."""
    now = library.status()
    failed = now.failed[:PAGE_ITEMS]
    return StatusDocument(now.tracks, now.watching, now.folders, failed, len(now.failed), now.progress)


@router.get("/failed")
@quick
def failed(library: Library, request: Request, query: Annotated[Paging, Query()]) -> Page[Failure]:
    """The files that could not be read, and why."""
    return sliced(request, library.status().failed, offset=query.offset, n=query.n)


@router.get("/stats")
@quick
def stats(library: Library, query: Annotated[Filtering, Query()]) -> Stats:
    """The spread of tempo, key and mood."""
    return library.stats(**query.filters)


def _surveyed(
    library: Library, request: Request, query: Mapping, *, renew: bool
) -> tuple[Map, dict[tuple[int, int], list[int]]]:
    """The map, and the ids of the tracks in each cell."""

    def survey() -> tuple[Map, dict[tuple[int, int], list[int]]]:
        found = library.map(by=query.by, **query.filters)
        cells = defaultdict(list)
        for place in found.tracks:
            cells[place.row, place.column].append(place.id)
        counts = [[len(cells[row, column]) for column in range(found.columns)] for row in range(found.rows)]
        regions = [region.to_dict() for region in found.regions]
        return Map(found.by, found.rows, found.columns, found.density, counts, regions), dict(cells)

    return request.app.state.snapshots.get(("map", query.by, repr(query.filters)), survey, renew=renew)


@router.get("/map")
@slow
def map_of_library(library: Library, request: Request, query: Annotated[Mapping, Query()]) -> Map:
    """The self-organising map, by cells."""
    return _surveyed(library, request, query, renew=True)[0]


@router.get("/map/{row}/{column}")
@quick
def map_cell(
    library: Library, request: Request, row: int, column: int, query: Annotated[CellListing, Query()]
) -> Page[Track]:
    """The tracks in one cell, as the last request for the map placed them."""
    ids = _surveyed(library, request, query, renew=False)[1].get((row, column), [])
    shown = ids[query.offset : query.offset + query.n]
    return part(request, library.tracks(ids=shown, sort="id"), offset=query.offset, total=len(ids))
