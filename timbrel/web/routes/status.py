"""The state of the server and of the index."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from timbrel.library import Library
from timbrel.operations.status import Failure, Status
from timbrel.web.parameters import PAGE_ITEMS, Paging
from timbrel.web.responses import Page, page_of
from timbrel.web.scheduling import quick

router = APIRouter(tags=["status"])


@dataclass(frozen=True)
class Health:
    ok: bool


@dataclass(frozen=True)
class StatusDocument(Status):
    """`failed` and `incomplete` have the first hundred of `failed_total` and `incomplete_total`.

    `progress` is null while no scan has work to do.
    `revision` changes with every change to the index. `home` is the folder that holds the index.
    """

    failed_total: int = field(kw_only=True)
    incomplete_total: int = field(kw_only=True)
    revision: str = field(kw_only=True)
    home: str = field(kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "failed_total": self.failed_total,
            "incomplete_total": self.incomplete_total,
            "revision": self.revision,
            "home": self.home,
        }


@router.get("/health")
async def health() -> Health:
    """Whether the server is up. It needs no token, and tells nothing about the library."""
    return Health(ok=True)


@router.get("/status")
@quick
def status(library: Library) -> StatusDocument:
    """The library's size, its folders, and the progress of a scan."""
    revision, now = library.revision(), library.status()
    shortened = replace(now, failed=now.failed[:PAGE_ITEMS], incomplete=now.incomplete[:PAGE_ITEMS])
    return StatusDocument(
        **vars(shortened),
        failed_total=len(now.failed),
        incomplete_total=len(now.incomplete),
        revision=revision,
        home=str(library.home),
    )


@router.get("/failed")
@quick
def failed(library: Library, request: Request, query: Annotated[Paging, Query()]) -> Page[Failure]:
    """The files that could not be read, and why."""
    return page_of(request, library.status().failed, offset=query.offset, n=query.n)
