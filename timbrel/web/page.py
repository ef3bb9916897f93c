"""The page's own files. A first visit asks for some forty, so each must cost little."""

from http import HTTPStatus
from pathlib import Path

import xxhash
from fastapi import Request, Response
from starlette.exceptions import HTTPException

_STATIC = Path(__file__).with_name("static")
# Some systems call scripts plain text, and a browser then refuses to run them.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
# Served as one, in this order.
_STYLE_SHEETS = "theme frame player controls states tracks charts views playlist track-page"
# Only these names are served, so no request can name another file.
_FILES = {
    file.relative_to(_STATIC).as_posix(): [file] for file in _STATIC.rglob("*") if file.suffix in _MEDIA_TYPES
} | {"page.css": [_STATIC / "css" / f"{name}.css" for name in _STYLE_SHEETS.split()]}


async def index(request: Request) -> Response:
    """Without the token it is the same page, which then asks for it."""
    html = (_STATIC / "index.html").read_bytes()
    if getattr(request.state, "locked", False):
        return Response(html, HTTPStatus.UNAUTHORIZED, {"WWW-Authenticate": "Bearer"}, "text/html")
    return Response(html, media_type="text/html")


async def static_file(request: Request) -> Response:
    """The files are small and local. Handing them to a thread would cost more than reading them."""
    if not (files := _FILES.get(request.path_params["name"])):
        raise HTTPException(HTTPStatus.NOT_FOUND)
    content = b"\n".join(file.read_bytes() for file in files)
    headers = {"ETag": f'"{xxhash.xxh3_64_hexdigest(content)}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[files[0].suffix])
