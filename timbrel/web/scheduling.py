"""Runs routes on threads, a few at a time, and only one at a time while a scan has work."""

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
from timbrel.web.responses import JsonResponse, json_value
from timbrel_indexer.sync import control
from timbrel_indexer.sync.workers.process import usable_cores

Result = TypeVar("Result")
Route = Callable[..., Any]

# Quick routes have their own queue, so that they never wait behind a picture, a cover or an upload.
QUEUE_THREADS = {"quick": 4, "slow": 2, "remote": 2, "covers": 2, "mixes": 1}
WARNINGS_HEADER = "Timbrel-Warnings"
# More requests at once than one browser makes.
_BUSY_REQUESTS = 7
# During a scan, a queue may work for this share of the time for each core. It saves up for a burst this long.
_SHARE_OF_A_CORE, _BURST_SECONDS = 0.37, 1.0
# A request that took longer was mostly waiting for a commit, or is too rare to matter.
_MOST_COUNTED_SECONDS = 0.15


class RequestQueue:
    """Slows requests down during a scan, whose low-priority workers would otherwise get no core."""

    def __init__(self, home: Path, threads: int) -> None:
        self._home = home
        self._threads = anyio.CapacityLimiter(threads)
        self._one_at_a_time = anyio.Lock()
        self._share = _SHARE_OF_A_CORE * usable_cores()
        # When the time that was used so far will have been earned.
        self._earned_at = 0.0
        self._pending = 0

    async def run(self, job: Callable[[], Result]) -> Result:
        self._pending += 1
        try:
            scanner = control.activity(self._home)
            # A scanner that is still walking the folders has no total yet, so many requests always slow down.
            if scanner and (scanner.total or self._pending >= _BUSY_REQUESTS):
                return await self._run_alone(job)
            return await self._run_on_thread(job)
        finally:
            self._pending -= 1

    async def _run_alone(self, job: Callable[[], Result]) -> Result:
        async with self._one_at_a_time:
            await anyio.sleep(max(self._earned_at - time.monotonic(), 0))
            started = time.monotonic()
            try:
                return await self._run_on_thread(job)
            finally:
                used = min(time.monotonic() - started, _MOST_COUNTED_SECONDS)
                self._earned_at = (
                    max(self._earned_at, started - _BURST_SECONDS / self._share) + used / self._share
                )

    async def _run_on_thread(self, job: Callable[[], Result]) -> Result:
        return await anyio.to_thread.run_sync(job, abandon_on_cancel=True, limiter=self._threads)


def _rendered(job: Callable[[], Any]) -> Response:
    with request_warnings.collecting() as messages:
        result = job()
    if not isinstance(result, Response):
        return JsonResponse(json_value(result) | ({"warnings": messages} if messages else {}))
    if messages:
        result.headers[WARNINGS_HEADER] = json.dumps(messages)
    return result


def _in_queue(name: str, route: Route) -> Route:
    """Turns `route(library, ...)`, which blocks and returns a result, into an endpoint.

    The route may take the `request` too. Its result becomes JSON, along with any warnings.
    """
    signature = inspect.signature(route)
    _, *parameters = signature.parameters.values()
    takes_request = "request" in signature.parameters

    @functools.wraps(route)
    async def endpoint(**given: Any) -> Response:
        state = (given["request"] if takes_request else given.pop("request")).app.state
        return await state.queues[name].run(lambda: _rendered(lambda: route(state.library, **given)))

    if not takes_request:
        parameters.append(inspect.Parameter("request", inspect.Parameter.KEYWORD_ONLY, annotation=Request))
    # FastAPI would follow `__wrapped__`, and treat the endpoint as a blocking function.
    del endpoint.__wrapped__
    endpoint.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return endpoint


def quick(route: Route) -> Route:
    return _in_queue("quick", route)


def slow(route: Route) -> Route:
    return _in_queue("slow", route)


def for_covers(route: Route) -> Route:
    return _in_queue("covers", route)


def remote(route: Route) -> Route:
    """For a route that waits for another server."""
    return _in_queue("remote", route)


def for_mixes(route: Route) -> Route:
    return _in_queue("mixes", route)
