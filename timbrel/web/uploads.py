"""A request's body as a file that lasts as long as the request. Its name never comes from the request."""

import tempfile
from collections.abc import AsyncIterator
from http import HTTPStatus
from pathlib import Path

import anyio
from fastapi import Request
from starlette.requests import ClientDisconnect

from timbrel.web.errors import HttpError
from timbrel_indexer.errors import InvalidValueError

_HOW = "Send the file itself as the body, as `curl --data-binary @FILE` does."


async def uploaded(request: Request) -> AsyncIterator[Path]:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HttpError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, InvalidValueError.code, f"This is a form. {_HOW}")
    with tempfile.TemporaryDirectory(prefix="timbrel-") as folder:
        path = Path(folder, "clip").resolve()
        async with await anyio.open_file(path, "wb") as file:
            try:
                async for chunk in request.stream():
                    await file.write(chunk)
            except ClientDisconnect:
                raise InvalidValueError("The upload broke off. Send it again.") from None
        if not path.stat().st_size:
            raise InvalidValueError(f"The upload is empty. {_HOW}")
        yield path
