"""Reading one file with as little work as it takes: audio that is already known is never decoded."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.analysis import music_file
from timbrel_indexer.disk.walk import cue_sheets_beside, state_of
from timbrel_indexer.errors import TimbrelError, UnreadableFileError, reason_of
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import sounds
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.sync.plan import ReadJob
from timbrel_indexer.sync.workers.process import Worker, WorkerCrashed, WorkerDied, WorkerStalled
from timbrel_indexer.tags.cue import Part
from timbrel_indexer.types.sound import Sound, sound_hash

# A worker may die of someone else's doing.
_ATTEMPTS = 3


@dataclass(frozen=True)
class ReadResult:
    job: ReadJob
    # None: the file changed or went while it was read, so nothing here counts.
    status: FileStatus | None
    failure: str | None = None
    # Each track, with the hash of its sound.
    parts: list[tuple[Part, str]] = field(default_factory=list)
    # Empty when the audio was known.
    new_sounds: list[Sound] = field(default_factory=list)


class KnownAudio:
    """The hashes in the catalog, and those of this scan that are on their way there."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._changed = threading.Condition()
        self._being_analyzed: set[int] = set()
        self.forget()

    def forget(self) -> None:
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

    def add(self, heard: list[Sound]) -> None:
        with self._changed:
            self._new.update(value for sound in heard for value in (sound.opening, sound.hash))

    @contextmanager
    def one_at_a_time(self, opening: int) -> Iterator[None]:
        """Of files that start alike, one goes first and the others wait: they may be copies of it."""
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


def is_unchanged(job: ReadJob) -> bool:
    state = state_of(job.path, job.state.cue_stamp)
    return state is not None and state.same_content(job.state) and state.ctime_ns == job.state.ctime_ns


@contextmanager
def _reading(job: ReadJob, worker: Worker, known: KnownAudio, code_page: str | None) -> Iterator[ReadResult]:
    path = Path(job.path)
    sheets = cue_sheets_beside(path) if job.state.cue_stamp else []
    header = worker.call(music_file.read_header, path, sheets, code_page)
    with known.one_at_a_time(header.opening):
        if not job.outdated and known.has_opening(header.opening):
            stored_opening, content_hash = job.stored_audio or (None, "")
            # The stored hash of a chained Ogg file may cover only its first link, if it is of format 1.
            if stored_opening != header.opening or path.suffix.lower() in (".ogg", ".oga", ".opus"):
                content_hash = worker.call(music_file.hash_audio, path)
            parts = [(part, sound_hash(content_hash, part.start, part.end)) for part in header.parts]
            if all(known.has_hash(part_hash) for _, part_hash in parts):
                yield ReadResult(job, FileStatus.PRESENT, header.cue_problem, parts)
                return
        heard = worker.call(music_file.analyze_parts, path, header.opening, header.parts)
        parts = [(part, sound.hash) for part, sound in zip(header.parts, heard, strict=False)]
        yield ReadResult(job, FileStatus.PRESENT, header.cue_problem, parts, heard)


def _failure(job: ReadJob, error: Exception) -> tuple[FileStatus, str]:
    """Only what is the file's own fault is held against it. An error of the catalog or cluster is raised."""
    match error:
        case UnreadableFileError():
            return FileStatus.FAILED, str(error)
        case TimbrelError():
            raise error
        case WorkerCrashed():
            return FileStatus.FAILED, "it crashes the decoder"
        case WorkerDied():
            return FileStatus.POSTPONED, "its worker was killed, or could not start"
        case WorkerStalled():  # once, it may have been the share
            return FileStatus.FAILED if job.was_postponed else FileStatus.POSTPONED, "reading it hangs"
        case OSError() | MemoryError() | ImportError():
            return FileStatus.POSTPONED, f"could not read it this time: {reason_of(error) or 'out of memory'}"
    return FileStatus.FAILED, f"the analysis failed: {type(error).__name__}: {error}"


def read_file(
    job: ReadJob,
    worker: Worker,
    known: KnownAudio,
    code_page: str | None,
    deliver: Callable[[ReadResult], None],
) -> None:
    """Deliver exactly one result. New audio is delivered before any copy of it learns that it is known."""

    def finish(result: ReadResult) -> None:
        result = result if is_unchanged(job) else ReadResult(job, None)
        deliver(result)
        known.add(result.new_sounds)

    if not is_unchanged(job):
        deliver(ReadResult(job, None))
        return
    for _ in range(_ATTEMPTS):
        try:
            with _reading(job, worker, known, code_page) as result:
                finish(result)
            return
        except Exception as error:
            failure = _failure(job, error)
            if not isinstance(error, WorkerDied):
                break
    finish(ReadResult(job, *failure))
