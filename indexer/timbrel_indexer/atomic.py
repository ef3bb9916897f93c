"""Files that are either whole or absent, whenever the process or the power stops.

A file is written as a hidden draft beside its place. The draft's name tells which process writes it, so
that a later run can clear what a killed one left.
"""

import os
import re
import shutil
import signal
import stat
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_DRAFT = re.compile(r"\.timbrel-(?:(?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{12}\.part")
# A draft that nothing has written to for this long is abandoned, whichever machine made it.
_ABANDONED_SECONDS = 24 * 3600
_open_drafts: set[Path] = set()


def sync(path: Path) -> None:
    """Flush a file, or a folder's list of names, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot
        sync(folder)


@cache
def _machine() -> str:
    """Names the machine or container within which this process's id has a meaning."""
    name = os.uname().nodename
    with suppress(OSError):
        name += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _remove(path: Path) -> None:
    with suppress(OSError):
        if stat.S_ISDIR(path.lstat().st_mode):
            shutil.rmtree(path)
        else:
            path.unlink()


def clear_drafts(folder: Path) -> None:
    """Remove the drafts that nobody is writing any more."""
    with suppress(OSError):
        for found in filter(None, map(_DRAFT.fullmatch, os.listdir(folder))):
            path = folder / found[0]
            orphaned = found["machine"] == _machine() and _has_ended(int(found["process"]))
            if orphaned or time.time() - path.lstat().st_ctime > _ABANDONED_SECONDS:
                _remove(path)


def _terminate(number: int, _: object) -> None:
    for path in list(_open_drafts):
        _remove(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A free, hidden name for a file or a folder, which is removed at the end and on SIGTERM or SIGHUP."""
    draft = folder / f".timbrel-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part"
    # Only the main thread can set a handler. A program that has its own handlers keeps them.
    numbers = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    fatal = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    _open_drafts.add(draft)
    for number in fatal:
        signal.signal(number, _terminate)
    try:
        yield draft
    finally:
        _remove(draft)
        _open_drafts.discard(draft)
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def replacing(path: Path, *, clear: bool = True) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` if the block ends without an error.

    Whoever writes many files in one folder calls `clear_drafts` once, and turns `clear` off.
    """
    if clear:
        clear_drafts(path.parent)
    with draft_in(path.parent) as draft:
        yield draft
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        sync(draft)
        os.replace(draft, path)
        sync_folder(path.parent)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
