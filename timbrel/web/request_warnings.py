"""`Library`'s warnings, kept apart for each request.

`warnings.catch_warnings` swaps global state, so overlapping requests would get each other's. Here one hook
stays in place, and hands each warning to the thread that raised it.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from timbrel_indexer.errors import TimbrelError, TimbrelWarning

_ALWAYS = ("always", None, TimbrelWarning, None, 0)
_MOST_REMEMBERED = 1_000

_installing = threading.Lock()
_current = threading.local()


class _Hook:
    def __init__(self) -> None:
        self._previous = warnings.showwarning
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, TimbrelWarning):
            if (notes := getattr(_current, "notes", None)) is not None:
                if str(message) not in notes:
                    notes.append(str(message))
                return
            # The "always" filter would repeat the warnings of a daemon in this process. Show each once.
            if str(message) in self._shown:
                return
            if len(self._shown) < _MOST_REMEMBERED:
                self._shown.add(str(message))
        self._previous(message, category, *place, **more)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """The warnings that this thread raises within the block."""
    with _installing:
        if not isinstance(warnings.showwarning, _Hook):
            warnings.showwarning = _Hook()
        if _ALWAYS not in warnings.filters[:1]:
            warnings.simplefilter("always", TimbrelWarning)
    _current.notes = []
    try:
        yield _current.notes
    finally:
        _current.notes = None


@contextmanager
def renaming(path: str, name: str) -> Iterator[None]:
    """Within `collecting`: replaces a temporary file's `path` with `name` in warnings and errors."""
    try:
        yield
    except TimbrelError as error:
        error.args = (str(error).replace(path, name),)
        raise
    _current.notes[:] = [note.replace(path, name) for note in _current.notes]
