"""The page's own files. They are small and local, so a thread would cost more than reading them."""

import functools
import gzip
import json
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

import xxhash
from fastapi import Request, Response
from starlette.exceptions import HTTPException

from timbrel.web.bundle import bundled
from timbrel_indexer.models.words import STYLES
from timbrel_recommender.formats.registry import FORMATS

_STATIC = Path(__file__).with_name("static")
# Served as one, in this order.
_STYLE_SHEETS = "theme frame player controls states tracks charts views playlist track-page"
# What the page offers in its lists, and Python declares.
_VOCABULARY = {
    "styles": sorted(STYLES),
    "formats": [(name, format.label) for name, format in FORMATS.items() if format.label],
}


def _script() -> bytes:
    folder = _STATIC / "js"
    files = sorted(folder.rglob("*.js"))
    return bundled({file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in files}).encode()


def _style_sheet() -> bytes:
    return b"\n".join((_STATIC / "css" / f"{name}.css").read_bytes() for name in _STYLE_SHEETS.split())


# Only these names are served, so no request can name another file.
_FILES: dict[str, tuple[Callable[[], bytes], str]] = {
    "js/app.js": (_script, "text/javascript"),
    "page.css": (_style_sheet, "text/css"),
    "manifest.json": ((_STATIC / "manifest.json").read_bytes, "application/json"),
    "icon.svg": ((_STATIC / "icon.svg").read_bytes, "image/svg+xml"),
    "icon-192.png": ((_STATIC / "icon-192.png").read_bytes, "image/png"),
    "icon-512.png": ((_STATIC / "icon-512.png").read_bytes, "image/png"),
}
_compressed = functools.lru_cache(len(_FILES))(gzip.compress)


async def index(request: Request) -> Response:
    """Without the token it is the same page, which then asks for it."""
    html = (_STATIC / "index.html").read_text("utf-8").replace('"VOCABULARY"', json.dumps(_VOCABULARY))
    if getattr(request.state, "locked", False):
        return Response(html, HTTPStatus.UNAUTHORIZED, {"WWW-Authenticate": "Bearer"}, "text/html")
    return Response(html, media_type="text/html")


async def static_file(request: Request) -> Response:
    if request.path_params["name"] not in _FILES:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    read, media_type = _FILES[request.path_params["name"]]
    content = read()
    headers = {"ETag": f'W/"{xxhash.xxh3_64_hexdigest(content)}"', "Vary": "Accept-Encoding"}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    if media_type.startswith("text/") and "gzip" in request.headers.get("accept-encoding", ""):
        content, headers["Content-Encoding"] = _compressed(content), "gzip"
    return Response(content, headers=headers, media_type=media_type)
