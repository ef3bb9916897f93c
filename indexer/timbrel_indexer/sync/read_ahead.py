"""Fetches the next files while the workers analyse others, one file at a time and in order.

A file on a local disk is only asked into the page cache. A file on a share is copied into the home, and the
worker reads that copy: many shares drop their cache whenever a file is opened, and a worker opens it for the
tags, the hash and the audio.
"""

import os
import shutil
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from timbrel_indexer.audio.untagged import open_regular
from timbrel_indexer.disk.mounts import remote_file_system
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.sync.plan import ReadJob

_FOLDER_NAME = "reading"
# While one file is transferred, others are being opened or closed, which takes several round trips.
_OPEN_FILES = 3
# A share is only as fast as its link when several requests are under way.
_REQUESTS, _REQUEST_BYTES = 8, 1 << 19
# Linux follows no more advice at once than its read-ahead, which is at least this.
_ADVICE_BYTES = 1 << 17
# The largest file that is fetched, the most that may wait, and the room that a copy must leave on the disk.
_MOST_BYTES = 1 << 29
# After this long without progress the workers read for themselves, since a worker that hangs can be killed.
_STALL_SECONDS = 20.0


@dataclass
class _Fetch:
    job: ReadJob
    folder: Path
    urgent: bool = False
    started: bool = False
    done: bool = False
    # A worker has asked for it, and has stopped waiting or finished with it.
    claimed: bool = False
    released: bool = False
    copy: Path | None = None


class ReadAhead:
    """Any failure to fetch a file only means that the worker reads the file itself, and meets the error."""

    def __init__(self, home: Path, files: int) -> None:
        """At most `files` wait for a worker. The caller holds the home's scanner lock."""
        self._folder, self._most_ahead = home / _FOLDER_NAME, files
        shutil.rmtree(self._folder, ignore_errors=True)
        self._changed, self._transfer = threading.Condition(), threading.Lock()
        # The jobs that no worker has claimed and no fetch has started, by path: urgent ones, then others.
        self._expected: tuple[OrderedDict[str, ReadJob], ...] = (OrderedDict(), OrderedDict())
        self._fetches: dict[str, _Fetch] = {}
        self._numbers = count()
        self._running = 0
        self._is_remote: dict[int, bool] = {}
        self._progress_at = time.monotonic()
        self._stalled = self._closed = False

    def expect(self, job: ReadJob, *, urgent: bool) -> None:
        """Call in the order in which the jobs are given to the workers."""
        with self._changed:
            if self._is_worth_fetching(job):
                self._expected[not urgent][job.path] = job
                self._start_fetches()

    @contextmanager
    def copy_of(self, job: ReadJob) -> Iterator[Path | None]:
        """A copy of the file as the job found it, under the same name. `None` means to read the file."""
        fetch, copy = self._claim(job)
        try:
            yield copy
        finally:
            if fetch:
                fetch.released = True
                if fetch.copy:
                    shutil.rmtree(fetch.folder, ignore_errors=True)

    def _claim(self, job: ReadJob) -> tuple[_Fetch | None, Path | None]:
        with self._changed:
            if any(expected.pop(job.path, None) for expected in self._expected):
                self._add(job)
            if (fetch := self._fetches.get(job.path)) is None:
                return None, None
            fetch.claimed, asked_at = True, time.monotonic()
            self._start_fetches()
            while not (fetch.done or self._stalled or self._closed):
                left = max(self._progress_at, asked_at) + _STALL_SECONDS - time.monotonic()
                self._stalled = left <= 0
                self._changed.wait(left)
            del self._fetches[job.path]
            return fetch, fetch.copy

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _is_worth_fetching(self, job: ReadJob) -> bool:
        """Of a file whose audio is known, only the tags are read. A disk gives a small file in one go."""
        size, only_disks = job.state.size, set(self._is_remote.values()) == {False}
        is_trivial = job.stored_audio is not None or (only_disks and size <= _ADVICE_BYTES)
        return self._most_ahead > 0 and size <= _MOST_BYTES and not is_trivial

    def _add(self, job: ReadJob) -> _Fetch:
        fetch = self._fetches[job.path] = _Fetch(job, self._folder / str(next(self._numbers)))
        return fetch

    def _next_fetch(self) -> _Fetch | None:
        if wanted := next((fetch for fetch in self._fetches.values() if not fetch.started), None):
            return wanted
        # Urgent files go first, so they do not wait for the room that other files have taken.
        urgent = bool(self._expected[0])
        waiting = (fetch for fetch in self._fetches.values() if not fetch.claimed and fetch.urgent >= urgent)
        sizes, expected = [fetch.job.state.size for fetch in waiting], self._expected[not urgent]
        if not expected or len(sizes) >= self._most_ahead or sum(sizes) >= _MOST_BYTES:
            return None
        fetch = self._add(expected.popitem(last=False)[1])
        fetch.urgent = urgent
        return fetch

    def _start_fetches(self) -> None:
        while self._running < _OPEN_FILES and not self._closed and (fetch := self._next_fetch()):
            threading.Thread(target=self._run, args=(fetch,), daemon=True).start()
            fetch.started = True
            self._running += 1

    def _run(self, fetch: _Fetch) -> None:
        try:
            with suppress(OSError, UnreadableFileError):
                fetch.copy = self._fetch(fetch)
        finally:
            if fetch.released or self._closed or not fetch.copy:
                shutil.rmtree(fetch.folder, ignore_errors=True)
            with self._changed:
                fetch.done, self._stalled = True, False
                self._running -= 1
                self._start_fetches()
                self._changed.notify_all()

    def _fetch(self, fetch: _Fetch) -> Path | None:
        path, size = Path(fetch.job.path), fetch.job.state.size
        with open_regular(path) as source:
            device = os.fstat(source.fileno()).st_dev
            if device not in self._is_remote:
                self._is_remote[device] = bool(remote_file_system(os.path.realpath(path)))
            if not self._is_remote[device]:
                self._advise(source.fileno(), size)
                return None
            if shutil.disk_usage(self._folder.parent).free < size + _MOST_BYTES:
                return None
            fetch.folder.mkdir(parents=True)
            with (fetch.folder / path.name).open("wb") as target:
                is_whole = self._copy(source.fileno(), target.fileno(), size)
        return fetch.folder / path.name if is_whole and fetch.job.is_unchanged() else None

    def _advise(self, source: int, size: int) -> None:
        if hasattr(os, "posix_fadvise"):  # macOS lacks it
            with self._transfer:
                for offset in range(0, size, _ADVICE_BYTES):
                    os.posix_fadvise(source, offset, _ADVICE_BYTES, os.POSIX_FADV_WILLNEED)

    def _copy(self, source: int, target: int, size: int) -> bool:
        """Whether every byte was copied. The threads are daemons, so a hung share prevents no exit."""
        offsets, copied = range(0, size, _REQUEST_BYTES), []
        waiting, all_requested = iter(offsets), threading.Event()

        def copy_pieces() -> None:
            with suppress(OSError):
                while not self._closed and (offset := next(waiting, None)) is not None:
                    piece = os.pread(source, min(_REQUEST_BYTES, size - offset), offset)
                    copied.append(os.pwrite(target, piece, offset))
                    self._progress_at = time.monotonic()
            all_requested.set()

        threads = [threading.Thread(target=copy_pieces, daemon=True) for _ in offsets[:_REQUESTS]]
        with self._transfer:
            for thread in threads:
                thread.start()
            # The next file's first requests may overlap this one's last.
            if threads:
                all_requested.wait()
        for thread in threads:
            thread.join()
        return sum(copied) == size
