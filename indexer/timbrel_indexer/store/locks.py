"""A fair lock for the catalog, shared by processes and threads alike.

With a plain shared/exclusive lock, overlapping readers can keep a writer out for ever. So everyone first
takes a second lock, the turnstile, and holds it until they have the catalog's lock. A waiting writer thus
holds new readers back. The kernel drops both locks when a process dies.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from timbrel_indexer.errors import BusyError
from timbrel_indexer.text import printable

PATIENCE_SECONDS = 600.0
_RETRY_SECONDS = 0.002
_MOST_NAMED = 3
# A longer wait is explained on stderr.
_WARN_AFTER_SECONDS = 4.0
# A writer that waits for a suspended reader would hold the turnstile for ever. So a process waits for it only
# `_TURNSTILE_SECONDS`, and then ignores it for `_BYPASS_SECONDS`.
_TURNSTILE_SECONDS, _BYPASS_SECONDS = 2.0, 10.0
# It waits this much longer if the holders are known to be running, so that slow readers let a writer in.
_SLOW_HOLDER_SECONDS = 20.0

_bypass_until: dict[Path, float] = {}


@contextmanager
def _attempt(path: Path, *, shared: bool, patience: float) -> Iterator[bool]:
    """Yields whether the lock was acquired within `patience` seconds."""
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    started, explained = time.monotonic(), False
    try:
        while not (held := _take(descriptor, shared=shared)):
            waited = time.monotonic() - started
            if waited >= patience:
                break
            if waited >= _WARN_AFTER_SECONDS and not explained:
                import logging

                logging.getLogger("timbrel").warning("Waiting for %s", describe_holders(path))
                explained = True
            time.sleep(_RETRY_SECONDS)
        yield held
    finally:
        # Closing is not enough when a forked child has inherited the descriptor.
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _take(descriptor: int, *, shared: bool) -> bool:
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(path: Path, *, shared: bool = False, patience: float = PATIENCE_SECONDS) -> Iterator[None]:
    """Hold a lock on `path`, or raise `BusyError` after `patience` seconds."""
    with _attempt(path, shared=shared, patience=patience) as held:
        if not held:
            holders = describe_holders(path) if patience else "another timbrel process."
            raise BusyError(f"{path.parent} is locked by {holders} Let it finish, or stop it.")
        yield


def no_writers(home: Path) -> AbstractContextManager[None]:
    """Blocks writers before they reach the turnstile, so queries go on however long it is held."""
    return locked(home / "writer.lock")


@contextmanager
def turn(home: Path, *, shared: bool) -> Iterator[None]:
    """Hold the catalog's lock: shared for reading, exclusive for writing."""
    with ExitStack() as held:
        if not shared:
            held.enter_context(no_writers(home))
        patience = 0.0 if time.monotonic() < _bypass_until.get(home, 0.0) else _TURNSTILE_SECONDS
        turnstile, catalog = home / "turnstile.lock", home / "catalog.lock"
        with ExitStack() as entering:
            passed = entering.enter_context(_attempt(turnstile, shared=False, patience=patience))
            if not passed and patience and _are_holders_running(turnstile, catalog):
                longer = _attempt(turnstile, shared=False, patience=_SLOW_HOLDER_SECONDS)
                passed = entering.enter_context(longer)
            if passed:
                _bypass_until.pop(home, None)
            elif patience:
                _bypass_until[home] = time.monotonic() + _BYPASS_SECONDS
            held.enter_context(locked(catalog, shared=shared))
        yield


def _holders(path: Path) -> list[int]:
    """Linux only. A line of /proc/locks reads `1: FLOCK ADVISORY READ PID MAJOR:MINOR:INODE 0 EOF`."""
    inode = f":{path.stat().st_ino}"
    lines = [line.split() for line in Path("/proc/locks").read_text().splitlines()]
    return sorted({int(line[4]) for line in lines if line[1] == "FLOCK" and line[5].endswith(inode)})


def _is_suspended(pid: int) -> bool:
    return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0] in (b"T", b"t")


def _are_holders_running(*paths: Path) -> bool:
    """False if it cannot be told, as for a holder in another container."""
    try:
        return all((pids := _holders(path)) and not any(map(_is_suspended, pids)) for path in paths)
    except OSError:
        return False


def describe_holders(path: Path) -> str:
    """The end of a sentence, such as `process 12 (timbrel list).`, and advice if one is suspended."""
    names, advice = [], ""
    with suppress(OSError):
        for pid in _holders(path)[:_MOST_NAMED]:
            words = os.fsdecode(Path(f"/proc/{pid}/cmdline").read_bytes()).strip("\0").split("\0")
            first = next((n for n, word in enumerate(words) if Path(word).name == "timbrel"), 0)
            command = " ".join([Path(words[first]).name, *words[first + 1 :]])
            names.append(f"process {pid} ({printable(command[:80])})")
            if _is_suspended(pid):
                advice = f" Process {pid} is suspended: resume it with `fg` or `kill -CONT {pid}`."
    if not names:
        return "another timbrel process. If you suspended one with Ctrl-Z, resume it with `fg`."
    return f"{' and '.join(names)}.{advice}"
