"""The paths that wait for a look, and the files that wait to stand still."""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.types.file_state import FileState

_PATHS_A_HINT = 2000
# Up to this many paths at once go ahead of the rest, so that a new song need not wait for a long scan.
_MOST_URGENT = 50
# A file that has kept changing for this many looks, such as a live recording, is no longer waited for.
_PATIENT_LOOKS = 5


@dataclass(frozen=True)
class Hint:
    paths: list[str]
    retry: tuple[FileStatus, ...]
    urgent: bool


@dataclass
class _Restless:
    state: FileState
    # None once the time has come.
    due: float | None
    checker: int


class Backlog:
    def __init__(self, settle_seconds: float) -> None:
        self._settle_seconds = settle_seconds
        self._urgent: deque[Hint] = deque()
        self._rest: deque[Hint] = deque()
        # Each poll of a long first scan finds the same paths again.
        self._waiting: dict[str, tuple[FileStatus, ...]] = {}
        self._restless: dict[str, _Restless] = {}

    def __len__(self) -> int:
        settling = sum(
            file.due is not None and file.looks < _PATIENT_LOOKS for file in self._restless.values()
        )
        return len(self._waiting) + settling

    def add(self, paths: Iterable[str], retry: tuple[FileStatus, ...] = ()) -> None:
        fresh = [path for path in paths if path not in self._waiting or len(retry) > len(self._waiting[path])]
        self._waiting.update(dict.fromkeys(fresh, retry))
        urgent = len(fresh) <= _MOST_URGENT
        for first in range(0, len(fresh), _PATHS_A_HINT):
            (self._urgent if urgent else self._rest).append(
                Hint(fresh[first : first + _PATHS_A_HINT], retry, urgent)
            )

    def next(self, *, only_urgent: bool) -> Hint | None:
        """It stays in the backlog until `done`, so that an error loses nothing."""
        now = time.monotonic()
        due = [path for path, file in self._restless.items() if file.due is not None and file.due <= now]
        for path in due:
            self._restless[path].due = None
        self.add(due)
        collector = self._urgent if only_urgent else self._urgent or self._rest
        return collector[0] if collector else None

    def done(self, hint: Hint, to_read: Sequence[tuple[str, FileState]]) -> set[str]:
        """Returns those of `to_read` that have stood still. The others come up again when they may have."""
        (self._urgent if hint.urgent else self._rest).popleft()
        earlier = {path: self._restless.pop(path) for path in hint.paths if path in self._restless}
        for path in hint.paths:
            self._waiting.pop(path, None)
        return {path for path, state in to_read if self._is_settled(path, state, earlier.get(path))}

    def _is_settled(self, path: str, state: FileState, earlier: _Restless | None) -> bool:
        age = time.time() - state.ctime_ns / 1e9
        # The second look needs no trust in a share's clock.
        if abs(age) >= self._settle_seconds or (earlier and earlier.due is None and earlier.state == state):
            return True
        due = time.monotonic() + self._settle_seconds - max(age, 0)
        self._restless[path] = _Restless(state, due, earlier.looks + 1 if earlier else 0)
        return False
