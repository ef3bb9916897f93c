"""Audio over HTTP, in whichever range of bytes a player asks for."""

import logging
import re
from collections.abc import AsyncIterator
from contextlib import suppress
from http import HTTPStatus

import anyio
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from timbrel.web.errors import HttpError
from timbrel_indexer.errors import TimbrelError, reason_of
from timbrel_recommender.media.streaming import Audio, Chunks

_log = logging.getLogger("timbrel")

# A server may answer any other form, such as several ranges, with the whole.
_ONE_RANGE = re.compile(r"bytes=(?:(?P<first>[0-9]{1,19})-(?P<last>[0-9]{0,19})|-(?P<tail>[0-9]{1,19}))")


def _asked_range(request: Request, size: int) -> tuple[int, int] | None:
    asked = _ONE_RANGE.fullmatch(request.headers.get("range", "").replace(" ", "").lower())
    if asked is None:
        return None
    start = int(asked["first"]) if asked["first"] else max(size - int(asked["tail"]), 0)
    stop = min(int(asked["last"]) + 1, size) if asked["last"] else size
    if start >= stop:
        raise HttpError(
            HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE,
            "bad_range",
            f"The audio has {size} bytes. Ask for a range within them.",
            {"Content-Range": f"bytes */{size}"},
        )
    return start, stop


async def _streamed(chunks: Chunks) -> AsyncIterator[bytes]:
    """A chunk is read only when the player has taken the last, and the file closes when it hangs up."""
    try:
        while chunk := await anyio.to_thread.run_sync(next, chunks, b""):
            yield chunk
    except (TimbrelError, OSError) as error:
        _log.warning("A stream broke off: %s.", reason_of(error))
    finally:
        # When the server stops, a thread may still be reading. The file then closes as that thread lets go.
        with suppress(ValueError):
            chunks.close()


def audio_response(request: Request, audio: Audio) -> Response:
    asked = _asked_range(request, audio.size)
    start, stop = asked or (0, audio.size)
    headers = {"Accept-Ranges": "bytes", "Content-Length": str(stop - start)}
    if asked:
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{audio.size}"
    status = HTTPStatus.PARTIAL_CONTENT if asked else HTTPStatus.OK
    if request.method == "HEAD":
        return Response(None, status, headers, audio.media_type)
    return StreamingResponse(_streamed(audio.read(start, stop)), status, headers, audio.media_type)
