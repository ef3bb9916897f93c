"""Where and when routes run: on threads, a few at a time, and giving way to a scan."""

import functools
import inspect
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import anyio
from fastapi import Request, Response

from timbrel.web import request_warnings
from timbrel.web.responses import Document, plain
from timbrel_indexer.sync import control

Result = TypeVar("Result")
Route = Callable[..., Any]

# Quick work has a lane of its own, so that it never waits behind a picture or an upload.
WIDTHS = {"quick": 4, "slow": 2}
WARNINGS_HEADER = "Timbrel-Warnings"
# More requests at once than one browser makes.
_CROWD = 7
# Under a crowd, a lane rests for this share of the time that it worked.
_REST = 0.5
_LONGEST_REST_SECONDS = 0.5


class Lane:
    """A scan's workers run at low priority, so busy clients would take every core from them."""

    def __init__(self, home: Path, width: int) -> None:
        self._home = home
        self._threads = anyio.CapacityLimiter(width)
        self._single_file = anyio.Lock()
        self._rested_at = 0.0
        self._pending = 0

    async def run(self, job: Callable[[], Result]) -> Result:
        self._pending += 1
        try:
            scanner = control.activity(self._home)
            # A scanner that is still walking the folders has no total yet, so a crowd always gives way.
            if scanner and (scanner.total or self._pending >= _CROWD):
                return await self._in_turn(job)
            return await self._on_thread(job)
        finally:
            self._pending -= 1

    async def _in_turn(self, job: Callable[[], Result]) -> Result:
        async with self._single_file:
            if self._pending >= _CROWD:
                await anyio.sleep(max(self._rested_at - time.monotonic(), 0))
            started = time.monotonic()
            try:
                return await self._on_thread(job)
            finally:
                ended = time.monotonic()
                self._rested_at = ended + min((ended - started) * _REST, _LONGEST_REST_SECONDS)

    async def _on_thread(self, job: Callable[[], Result]) -> Result:
        return await anyio.to_thread.run_sync(job, abandon_on_cancel=True, limiter=self._threads)


def _rendered(job: Callable[[], Any]) -> Response:
    with request_warnings.collecting() as warned:
        result = job()
    if not isinstance(result, Response):
        return Document(plain(result) | ({"warnings": warned} if warned else {}))
    if warned:
        result.headers[WARNINGS_HEADER] = json.dumps(warned)
    return result


def _in_lane(name: str, route: Route) -> Route:
    """Turns `route(library, ...)`, which blocks and returns a result, into an endpoint.

    The route may take the `request` too. Its result becomes JSON, along with any warnings.
    """
    signature = inspect.signature(route)
    _, *parameters = signature.parameters.values()
    takes_request = "request" in signature.parameters

    @functools.wraps(route)
    async def endpoint(**given: Any) -> Response:
        state = (given["request"] if takes_request else given.pop("request")).app.state
        return await state.lanes[name].run(lambda: _rendered(lambda: route(state.library, **given)))

    if not takes_request:
        parameters.append(inspect.Parameter("request", inspect.Parameter.KEYWORD_ONLY, annotation=Request))
    # FastAPI would look behind the wrapper, and take the endpoint for a function that blocks.
    del endpoint.__wrapped__
    endpoint.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return endpoint


def quick(route: Route) -> Route:
    return _in_lane("quick", route)


def slow(route: Route) -> Route:
    return _in_lane("slow", route)
