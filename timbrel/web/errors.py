"""Turns any exception into an HTTP status and the command line's `{"error": {"code", "message"}}`."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from timbrel.web.responses import ErrorDetail, ErrorDocument, JsonResponse
from timbrel_indexer.errors import BusyError, CatalogError, InvalidValueError, TimbrelError, reason_of
from timbrel_indexer.text import printable
from timbrel_recommender.links.server import LinkError

_log = logging.getLogger("timbrel")

_MISSING = ("unknown_track", "unknown_playlist", "unknown_link")
_LONGEST_QUOTE = 80
_JSON_BODY = "The body must be a JSON object, sent with Content-Type: application/json."


class HttpError(HTTPException):
    """An error with its status and code. While FastAPI reads a body, it passes on only `HTTPException`."""

    def __init__(
        self, status: HTTPStatus, code: str, message: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(status, message, headers)
        self.code = code


def quoted(text: object) -> str:
    return f"'{printable(str(text)[:_LONGEST_QUOTE])}'"


def _http_status(error: TimbrelError) -> HTTPStatus:
    if isinstance(error, InvalidValueError):
        return HTTPStatus.BAD_REQUEST
    if error.code == "playlist_changed":
        return HTTPStatus.PRECONDITION_FAILED
    if isinstance(error, BusyError | CatalogError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    if isinstance(error, LinkError):
        return HTTPStatus.BAD_GATEWAY
    return HTTPStatus.NOT_FOUND if error.code in _MISSING else HTTPStatus.UNPROCESSABLE_ENTITY


def _validation_message(problem: Mapping[str, Any]) -> str:
    place, *names = problem["loc"]
    if isinstance(cause := problem.get("ctx", {}).get("error"), InvalidValueError):
        return str(cause)
    if place == "body" and (not names or problem["type"] == "json_invalid"):
        return _JSON_BODY
    if problem["type"] == "missing":
        return f"{quoted(names[0])} is missing from the {place}."
    return (
        f"{quoted(names[0] if names else place)} cannot be {quoted(problem.get('input'))}. {problem['msg']}."
    )


def _as_http_error(request: Request, error: Exception) -> HttpError:
    asked = f"{request.method} {quoted(request.url.path)}"
    match error:
        case HttpError():
            return error
        case TimbrelError():
            return HttpError(_http_status(error), error.code, str(error))
        case RequestValidationError():
            return HttpError(
                HTTPStatus.BAD_REQUEST, InvalidValueError.code, _validation_message(error.errors()[0])
            )
        case HTTPException(status_code=HTTPStatus.BAD_REQUEST):
            return HttpError(HTTPStatus.BAD_REQUEST, InvalidValueError.code, _JSON_BODY)
        case HTTPException():
            message = f"There is no route {asked}. /api/v1/openapi.json lists the routes."
            return HttpError(HTTPStatus(error.status_code), "unknown_route", message, error.headers)
        case OSError(strerror=str()):
            message = f"The server's system says: {reason_of(error)}. Put that right and try again."
            return HttpError(HTTPStatus.SERVICE_UNAVAILABLE, "system", message)
    message = f"Unexpected {type(error).__name__} in {asked}: {printable(str(error)[:300])}"
    _log.error("%s", message)
    return HttpError(
        HTTPStatus.INTERNAL_SERVER_ERROR, "internal", f"{message}\nThis is a bug. Please report it."
    )


async def error_response(request: Request, error: Exception) -> JsonResponse:
    http_error = _as_http_error(request, error)
    return JsonResponse(
        ErrorDocument(ErrorDetail(http_error.code, http_error.detail)),
        http_error.status_code,
        http_error.headers,
    )
