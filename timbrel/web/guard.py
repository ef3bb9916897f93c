"""Refuses requests from other sites in the browser and, beyond loopback, requests without the token."""

import ipaddress
import re
import secrets
from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from timbrel.web.errors import HttpError, error_response, quoted

_HEALTH_PATHS = ("/api/v1/health", "/api/health")
STATIC_PATH = "/static/"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' blob:; "
    "media-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    # Browsers send no Sec-Fetch-Site over plain HTTP beyond loopback, but they still obey this.
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::(?P<port>[0-9]{1,5}))?")
_FORM_TYPES = ("", "text/plain", "multipart/form-data", "application/x-www-form-urlencoded")
_COOKIE_SECONDS = 365 * 24 * 3600


def is_loopback(name: str) -> bool:
    """Judged by spelling alone, because the owner of a DNS name can point it at loopback."""
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.removesuffix(".") == "localhost"


class Guard:
    """Without a `token`, only requests to a loopback name pass.

    With one, any name does: a site that points its own name at this server has neither token nor cookie.
    """

    def __init__(self, app: ASGIApp, *, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = False

        async def send_with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "private, no-cache")
            await send(message)

        if scope["type"] != "http":
            return
        request = Request(scope)
        try:
            await (self._admit(request) or self._app)(scope, receive, send_with_headers)
        except Exception as error:
            response = await error_response(request, error)
            if not started:
                await response(scope, receive, send_with_headers)

    def _admit(self, request: Request) -> Response | None:
        """Raises `HttpError`, returns the response that signs a browser in, or returns None to go on."""
        host = request.headers.get("host", "").lower()
        parts = _HOST.fullmatch(host)
        if not parts or (self._token is None and not is_loopback(parts["six"] or parts["name"])):
            raise HttpError(
                HTTPStatus.FORBIDDEN,
                "bad_host",
                f"This server does not answer to {quoted(host)}. Use localhost, or --require-token.",
            )
        _check_origin(request, host)
        in_address = _take_token(request)
        if self._token is None:
            return None
        # Cookies are shared between the ports of a host, and two servers may have two tokens.
        cookie = f"timbrel-{parts['port'] or 'token'}"
        path = request.scope["path"]
        if path == "/" and self._is_token(in_address):
            response = RedirectResponse("/", HTTPStatus.SEE_OTHER)
            response.set_cookie(cookie, self._token, _COOKIE_SECONDS, httponly=True, samesite="strict")
            return response
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        offered = (bearer if scheme.lower() == "bearer" else "", in_address, request.cookies.get(cookie, ""))
        if any(map(self._is_token, offered)) or path in _HEALTH_PATHS or path.startswith(STATIC_PATH):
            return None
        if path == "/":
            request.state.locked = True
            return None
        raise HttpError(
            HTTPStatus.UNAUTHORIZED,
            "unauthorized",
            "The token is missing or wrong. Send the one that `timbrel serve` printed, as "
            "'Authorization: Bearer TOKEN'.",
            {"WWW-Authenticate": "Bearer"},
        )

    def _is_token(self, offered: str) -> bool:
        return secrets.compare_digest(offered.strip().encode(errors="replace"), str(self._token).encode())


def _is_own(origin: str, host: str, request: Request) -> bool:
    """A proxy may pass the host on without its port, as nginx does with `Host $host`.

    Then a page on another port of this machine looks like ours, unless the browser sends Sec-Fetch-Site.
    Without CORS headers such a page can read nothing, and can send nothing but the POST that a form could.
    """
    if origin in (f"http://{host}", f"https://{host}"):
        return True
    if not re.fullmatch(rf"https?://{re.escape(host)}:[0-9]+", origin):
        return False
    content_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    return "sec-fetch-site" in request.headers or request.method != "POST" or content_type not in _FORM_TYPES


def _check_origin(request: Request, host: str) -> None:
    """An `<audio>` or `<img>` of another site sends no Origin, but it does send Sec-Fetch-Site."""
    origin, headers = request.headers.get("origin"), request.headers
    follows_link = request.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not follows_link
    if from_elsewhere or (origin is not None and not _is_own(origin.lower(), host, request)):
        raise HttpError(
            HTTPStatus.FORBIDDEN,
            "bad_origin",
            "Requests from other sites are refused. Use timbrel's own page. "
            "A proxy must pass Host on, with its port.",
        )


def _take_token(request: Request) -> str:
    """Removes the token from the query, so that it cannot appear in a `next` address or an error."""
    query = request.query_params
    if "token" in query:
        others = [(name, value) for name, value in query.multi_items() if name != "token"]
        request.scope["query_string"] = urlencode(others).encode()
    return query.get("token", "")
