"""Stage 3 of a scan: have a worker read a file's tags, and analyse its audio unless that is known."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.analysis import music_file
from timbrel_indexer.analysis.music_file import FileHeader
from timbrel_indexer.errors import TimbrelError, UnreadableFileError, reason_of
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import sounds
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync.plan import ReadJob
from timbrel_indexer.sync.read_ahead import ReadAhead
from timbrel_indexer.sync.workers.pool import Task
from timbrel_indexer.sync.workers.process import Worker, WorkerCrashed, WorkerDied, WorkerStalled
from timbrel_indexer.tags import cue
from timbrel_indexer.tags.cue import Part
from timbrel_indexer.types.sound import Sound, sound_hash

# A worker may be killed for reasons other than its file, such as a lack of memory.
_ATTEMPTS = 3


@dataclass(frozen=True)
class ReadResult:
    job: ReadJob
    # None: the file changed or disappeared while it was read, so the result is not used.
    status: FileStatus | None
    failure: str | None = None
    # Each track, with the hash of its sound.
    parts: list[tuple[Part, str]] = field(default_factory=list)
    # Empty when the audio was known.
    new_sounds: list[Sound] = field(default_factory=list)


class KnownAudio:
    """The hashes in the catalog, and those that this scan has yet to commit."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._changed = threading.Condition()
        self._being_analyzed: set[int] = set()
        self.clear()

    def clear(self) -> None:
        """Free the memory. It is read from the catalog again when it is needed."""
        with self._changed:
            self._stored_openings: NDArray[np.int64] | None = None
            self._stored_hashes: set[str] | None = None
            self._new: set[int | str] = set()

    def has_opening(self, opening: int) -> bool:
        with self._changed:
            if self._stored_openings is None:
                with self._catalog.read() as db:
                    self._stored_openings = sounds.openings(db)
            place = self._stored_openings.searchsorted(opening)
            return opening in self._new or opening in self._stored_openings[place : place + 1]

    def has_hash(self, wanted: str) -> bool:
        with self._changed:
            if self._stored_hashes is None:
                with self._catalog.read() as db:
                    self._stored_hashes = sounds.hashes(db)
            return wanted in self._new or wanted in self._stored_hashes

    def add(self, new_sounds: list[Sound]) -> None:
        with self._changed:
            self._new.update(value for sound in new_sounds for value in (sound.opening, sound.hash))

    @contextmanager
    def one_at_a_time(self, opening: int) -> Iterator[None]:
        """Files with the same new opening may be copies, so they wait until the first has been analysed."""
        with self._changed:
            self._changed.wait_for(lambda: opening not in self._being_analyzed)
            if is_first := not self.has_opening(opening):
                self._being_analyzed.add(opening)
        try:
            yield
        finally:
            if is_first:
                with self._changed:
                    self._being_analyzed.remove(opening)
                    self._changed.notify_all()


def _failure(job: ReadJob, error: Exception) -> tuple[FileStatus, str]:
    """A fault of the file fails it, and any other postpones it. Catalog and cluster errors are raised."""
    match error:
        case UnreadableFileError():
            return FileStatus.FAILED, str(error)
        case TimbrelError():
            raise error
        case WorkerCrashed():
            return FileStatus.FAILED, "it crashes the decoder"
        case WorkerDied():
            return FileStatus.POSTPONED, "its worker was killed, or could not start"
        case WorkerStalled():  # the first time, a slow share may be the cause
            return FileStatus.FAILED if job.was_postponed else FileStatus.POSTPONED, "reading it hangs"
        case OSError() | MemoryError() | ImportError():
            return FileStatus.POSTPONED, f"could not read it this time: {reason_of(error) or 'out of memory'}"
    return FileStatus.FAILED, f"the analysis failed: {type(error).__name__}: {error}"


class FileReader:
    """Shared by the threads of the worker pool."""

    def __init__(
        self,
        catalog: Catalog,
        read_ahead: ReadAhead,
        code_page: str | None,
        deliver: Callable[[ReadResult], None],
    ) -> None:
        self.known_audio = KnownAudio(catalog)
        self._read_ahead, self._code_page, self._deliver = read_ahead, code_page, deliver

    def task(self, job: ReadJob, *, urgent: bool) -> Task:
        """For the pool. It delivers exactly one result, unless it raises."""
        self._read_ahead.expect(job, urgent=urgent)
        return partial(self._read, job)

    def _read(self, job: ReadJob, worker: Worker) -> None:
        # A copy cannot change, which saves asking the share about the file before and after.
        with self._read_ahead.copy_of(job) as copy:
            if not (copy or job.is_unchanged()):
                self._deliver(ReadResult(job, None))
                return
            path = Path(job.path)
            for _ in range(_ATTEMPTS):
                try:
                    sheets = cue.sheets_beside(path) if job.state.cue_stamp else []
                    header = worker.call(music_file.read_header, path, sheets, self._code_page, copy)
                    with self.known_audio.one_at_a_time(header.opening):
                        result = self._recognize(job, copy or path, header, worker)
                        self._finish(result or _analyze(job, copy or path, header, worker), copy)
                    return
                except Exception as error:
                    failure = _failure(job, error)
                    if not isinstance(error, WorkerDied):
                        break
            self._finish(ReadResult(job, *failure), copy)

    def _recognize(self, job: ReadJob, path: Path, header: FileHeader, worker: Worker) -> ReadResult | None:
        """The result for a file whose audio has been analysed before. Nothing is decoded."""
        if job.outdated or not self.known_audio.has_opening(header.opening):
            return None
        stored_opening, content_hash = job.stored_audio or (None, "")
        # In a catalog of format 1, the hash of a chained Ogg file may cover only its first link.
        if stored_opening != header.opening or job.path.lower().endswith((".ogg", ".oga", ".opus")):
            content_hash = worker.call(music_file.hash_audio, path)
        parts = [(part, sound_hash(content_hash, part.start, part.end)) for part in header.parts]
        is_known = all(self.known_audio.has_hash(part_hash) for _, part_hash in parts)
        return ReadResult(job, FileStatus.PRESENT, header.cue_problem, parts) if is_known else None

    def _finish(self, result: ReadResult, copy: Path | None) -> None:
        result = result if copy or result.job.is_unchanged() else ReadResult(result.job, None)
        # In this order, a new sound is committed no later than any copy that is recognised by it.
        self._deliver(result)
        self.known_audio.add(result.new_sounds)


def _analyze(job: ReadJob, path: Path, header: FileHeader, worker: Worker) -> ReadResult:
    new_sounds = worker.call(music_file.analyze_parts, path, header.opening, header.parts)
    parts = [(part, sound.hash) for part, sound in zip(header.parts, new_sounds, strict=False)]
    return ReadResult(job, FileStatus.PRESENT, header.cue_problem, parts, new_sounds)
