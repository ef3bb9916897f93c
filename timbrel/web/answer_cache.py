"""Keeps long answers while a client reads them page by page."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Kept = TypeVar("Kept")

_MOST_KEPT = 4
_FRESH_SECONDS = 600.0


class AnswerCache:
    """The pages of one answer agree with each other, and only the first is computed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[Hashable, tuple[float, Any]] = {}

    def get(self, key: Hashable, make: Callable[[], Kept], *, renew: bool) -> Kept:
        kept = self._kept.get(key)
        if kept and not renew and time.monotonic() < kept[0] + _FRESH_SECONDS:
            return kept[1]
        value = make()
        with self._lock:
            self._kept.pop(key, None)
            self._kept[key] = (time.monotonic(), value)
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        return value
