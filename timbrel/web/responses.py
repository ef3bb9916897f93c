"""The JSON that the API gives."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import JSONResponse

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    """Part of a list of `total` items. `next` is the address of the following part, or null at the end."""

    items: Sequence[Item]
    next: str | None
    total: int


@dataclass(frozen=True)
class ErrorDetail:
    code: str
    message: str


@dataclass(frozen=True)
class ErrorDocument:
    """`code` is stable, and meant for programs. `message` names the cause and the next step."""

    error: ErrorDetail


def single_page(items: Sequence[Item]) -> Page[Item]:
    return Page(items, None, len(items))


def page(request: Request, items: Sequence[Item], *, offset: int, total: int) -> Page[Item]:
    """`items` are those from `offset` on."""
    end = offset + len(items)
    query = [(name, value) for name, value in request.query_params.multi_items() if name != "offset"]
    following = f"{request.url.path}?{urlencode([*query, ('offset', end)])}"
    return Page(items, following if items and end < total else None, total)


def page_of(request: Request, items: Sequence[Item], *, offset: int, n: int) -> Page[Item]:
    return page(request, items[offset : offset + n], offset=offset, total=len(items))


def json_value(value: Any) -> Any:
    """Converts one level of a result. `to_dict` comes first, so the fields match the command line's."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return os.fspath(value) if isinstance(value, os.PathLike) else dict(value)


class JsonResponse(JSONResponse):
    """ASCII only, so that names which are not UTF-8 survive."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, default=json_value, allow_nan=False, separators=(",", ":")).encode()
