"""How other processes see and reach the one scanner of a home: a lock, and a few small files."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from timbrel_indexer.errors import BusyError
from timbrel_indexer.store.locks import locked

_LOCK = "scanner.lock"
_ACTIVITY = "activity.json"
_REQUESTS = "requests"
# Long enough to outlast another process's check of the lock.
_LOCK_SECONDS = 0.3
_PUBLISH_SECONDS = 0.5


@dataclass(frozen=True)
class ScannerActivity:
    pid: int
    watching: bool
    done: int = 0
    total: int = 0


@dataclass(frozen=True)
class Request:
    """Asks the daemon to read the followed folders again and bring them up to date."""

    retry_failed: bool = False
    rebuild_indexes: bool = False
    wants_answer: bool = True


def _write(path: Path, fields: dict[str, Any]) -> None:
    """Atomic, but not synced, because none of these files matters after a power cut."""
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps(fields), encoding="utf-8")
    os.replace(draft, path)


def _read(path: Path) -> dict[str, Any] | None:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def activity(home: Path) -> ScannerActivity | None:
    """What the scanner is doing, or `None` when none runs."""
    try:
        with locked(home / _LOCK, shared=True, patience=0):
            return None
    except FileNotFoundError:
        return None
    except BusyError:
        fields = _read(home / _ACTIVITY)
        return ScannerActivity(**fields) if fields else ScannerActivity(0, watching=False)


class ScannerControl:
    """The scanner uses this to publish its progress and to answer requests."""

    def __init__(self, home: Path, *, watching: bool) -> None:
        self._home, self._watching = home, watching
        self._published: ScannerActivity | None = None
        self._next_time = 0.0

    def publish(self, done: int, total: int) -> None:
        now = ScannerActivity(os.getpid(), self._watching, done, total)
        if now != self._published and (not total or time.monotonic() >= self._next_time):
            self._next_time = time.monotonic() + _PUBLISH_SECONDS
            with suppress(OSError):  # a full disk has its own message
                _write(self._home / _ACTIVITY, asdict(now))
                self._published = now

    def take_requests(self) -> dict[str, Request]:
        requests = {}
        with suppress(FileNotFoundError):
            for name in os.listdir(self._home / _REQUESTS):
                path = self._home / _REQUESTS / name
                if name.endswith(".request") and (fields := _read(path)) is not None:
                    requests[path.stem] = Request(**fields)
                    path.unlink(missing_ok=True)
        return requests

    def answer(self, name: str, fields: dict[str, Any]) -> None:
        _write(self._home / _REQUESTS / f"{name}.answer", fields)


@contextmanager
def scanner_lock(home: Path, *, watching: bool = False) -> Iterator[ScannerControl]:
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            held.enter_context(locked(home / _LOCK, patience=_LOCK_SECONDS))
        except BusyError:
            other = activity(home) or ScannerActivity(0, watching=False)
            who = "A daemon is already watching" if other.watching else "Another scan is already running"
            process = f" (process {other.pid})" if other.pid else ""
            raise BusyError(f"{who} for {home}{process}. Stop it first, or use another --home.") from None
        for leftover in (home / _REQUESTS).glob("*"):
            leftover.unlink(missing_ok=True)
        channel = ScannerControl(home, watching=watching)
        channel.publish(0, 0)
        try:
            yield channel
        finally:
            (home / _ACTIVITY).unlink(missing_ok=True)


def send(home: Path, request: Request) -> Path:
    """Returns where the answer will be."""
    (home / _REQUESTS).mkdir(exist_ok=True)
    path = home / _REQUESTS / f"{time.time_ns()}-{os.urandom(4).hex()}.request"
    _write(path, asdict(request))
    return path.with_suffix(".answer")


def take_answer(path: Path) -> dict[str, Any] | None:
    if (fields := _read(path)) is not None:
        path.unlink(missing_ok=True)
    return fields
