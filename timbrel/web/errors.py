"""Whatever goes wrong, as the command line's `{"error": {"code", "message"}}` with a fitting status."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from timbrel.web.responses import Document, Error, Problem
from timbrel_indexer.errors import BusyError, CatalogError, InvalidValueError, TimbrelError, reason_of
from timbrel_indexer.text import printable

_log = logging.getLogger("timbrel")

_MISSING = ("unknown_track", "unknown_playlist")
_LONGEST_QUOTE = 80
_JSON_BODY = "The body must be a JSON object, sent with Content-Type: application/json."


class Refusal(HTTPException):
    """A fault of the request as HTTP. FastAPI lets only this kind pass while it reads a body."""

    def __init__(
        self, status: HTTPStatus, code: str, message: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(status, message, headers)
        self.code = code


def quoted(text: object) -> str:
    return f"'{printable(str(text)[:_LONGEST_QUOTE])}'"


def _status_of(error: TimbrelError) -> HTTPStatus:
    if isinstance(error, InvalidValueError):
        return HTTPStatus.BAD_REQUEST
    if isinstance(error, BusyError | CatalogError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    return HTTPStatus.NOT_FOUND if error.code in _MISSING else HTTPStatus.UNPROCESSABLE_ENTITY


def _described(fault: Mapping[str, Any]) -> str:
    place, *names = fault["loc"]
    if isinstance(cause := fault.get("ctx", {}).get("error"), InvalidValueError):
        return str(cause)
    if place == "body" and (not names or fault["type"] == "json_invalid"):
        return _JSON_BODY
    if fault["type"] == "missing":
        return f"{quoted(names[0])} is missing from the {place}."
    return f"{quoted(names[0] if names else place)} cannot be {quoted(fault.get('input'))}. {fault['msg']}."


def _refusal_of(request: Request, error: Exception) -> Refusal:
    asked = f"{request.method} {quoted(request.url.path)}"
    match error:
        case Refusal():
            return error
        case TimbrelError():
            return Refusal(_status_of(error), error.code, str(error))
        case RequestValidationError():
            return Refusal(HTTPStatus.BAD_REQUEST, InvalidValueError.code, _described(error.errors()[0]))
        case HTTPException(status_code=HTTPStatus.BAD_REQUEST):
            return Refusal(HTTPStatus.BAD_REQUEST, InvalidValueError.code, _JSON_BODY)
        case HTTPException():
            message = f"There is no route {asked}. /api/v1/openapi.json lists the routes."
            return Refusal(HTTPStatus(error.status_code), "unknown_route", message, error.headers)
        case OSError(strerror=str()):
            message = f"The server's system says: {reason_of(error)}. Put that right and try again."
            return Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "system", message)
    message = f"Unexpected {type(error).__name__} in {asked}: {printable(str(error)[:300])}"
    _log.error("%s", message)
    return Refusal(
        HTTPStatus.INTERNAL_SERVER_ERROR, "internal", f"{message}\nThis is a bug. Please report it."
    )


async def answer_failure(request: Request, error: Exception) -> Document:
    refusal = _refusal_of(request, error)
    return Document(Error(Problem(refusal.code, refusal.detail)), refusal.status_code, refusal.headers)
