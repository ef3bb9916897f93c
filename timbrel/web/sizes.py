"""How much a request may send. The count runs while it arrives, whatever its header claims."""

from http import HTTPStatus

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from timbrel.web.errors import HttpError

UPLOAD_PATHS = ("/api/v1/identify", "/api/v1/history/import")
UPLOAD_MEGABYTES = 200
BODY_MEGABYTES = 1
_MEGABYTE = 1_000_000


class SizeLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        megabytes = UPLOAD_MEGABYTES if scope["path"] in UPLOAD_PATHS else BODY_MEGABYTES
        received = 0

        def check(size: int) -> None:
            if size > megabytes * _MEGABYTE:
                message = f"The request is larger than the limit of {megabytes} MB. Send less."
                raise HttpError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too_large", message)

        async def receive_counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        check(int(Headers(scope=scope).get("content-length", 0)))
        await self._app(scope, receive_counted, send)
