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
from timbrel_indexer.store.tables.files import Standing
from timbrel_indexer.sync.plan import Errand
from timbrel_indexer.sync.workers.process import Worker, WorkerCrashed, WorkerDied, WorkerStalled
from timbrel_indexer.tags.cue import Part
from timbrel_indexer.types.sound import Sound, sound_hash

# A worker may die of someone else's doing.
_ATTEMPTS = 3


@dataclass(frozen=True)
class Outcome:
    errand: Errand
    # None: the file changed or went while it was read, so nothing here counts.
    standing: Standing | None
    failure: str | None = None
    # Each track, with the hash of its sound.
    parts: list[tuple[Part, str]] = field(default_factory=list)
    # Empty when the audio was known.
    heard: list[Sound] = field(default_factory=list)


class KnownAudio:
    """The hashes in the catalog, and those of this scan that are on their way there."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._changed = threading.Condition()
        self._in_hand: set[int] = set()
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
    def first_of_its_kind(self, opening: int) -> Iterator[None]:
        """Of files that start alike, one goes first and the others wait: they may be copies of it."""
        with self._changed:
            self._changed.wait_for(lambda: opening not in self._in_hand)
            if is_first := not self.has_opening(opening):
                self._in_hand.add(opening)
        try:
            yield
        finally:
            if is_first:
                with self._changed:
                    self._in_hand.remove(opening)
                    self._changed.notify_all()


def is_unchanged(errand: Errand) -> bool:
    state = state_of(errand.path, errand.state.cue_stamp)
    return state is not None and state.same_content(errand.state) and state.ctime_ns == errand.state.ctime_ns


@contextmanager
def _reading(errand: Errand, worker: Worker, known: KnownAudio, code_page: str | None) -> Iterator[Outcome]:
    path = Path(errand.path)
    sheets = cue_sheets_beside(path) if errand.state.cue_stamp else []
    glance = worker.call(music_file.glance, path, sheets, code_page)
    with known.first_of_its_kind(glance.opening):
        if not errand.outdated and known.has_opening(glance.opening):
            former_opening, content_hash = errand.former_audio or (None, "")
            # The stored hash of a chained Ogg file may cover only its first link, if it is of format 1.
            if former_opening != glance.opening or path.suffix.lower() in (".ogg", ".oga", ".opus"):
                content_hash = worker.call(music_file.skim, path)
            parts = [(part, sound_hash(content_hash, part.start, part.end)) for part in glance.parts]
            if all(known.has_hash(part_hash) for _, part_hash in parts):
                yield Outcome(errand, Standing.PRESENT, glance.cue_problem, parts)
                return
        heard = worker.call(music_file.listen, path, glance.opening, glance.parts)
        parts = [(part, sound.hash) for part, sound in zip(glance.parts, heard, strict=False)]
        yield Outcome(errand, Standing.PRESENT, glance.cue_problem, parts, heard)


def _failure(errand: Errand, error: Exception) -> tuple[Standing, str]:
    """Only what is the file's own fault is held against it. An error of the catalog or cluster is raised."""
    match error:
        case UnreadableFileError():
            return Standing.FAILED, str(error)
        case TimbrelError():
            raise error
        case WorkerCrashed():
            return Standing.FAILED, "it crashes the decoder"
        case WorkerDied():
            return Standing.POSTPONED, "its worker was killed, or could not start"
        case WorkerStalled():  # once, it may have been the share
            return Standing.FAILED if errand.was_postponed else Standing.POSTPONED, "reading it hangs"
        case OSError() | MemoryError() | ImportError():
            return Standing.POSTPONED, f"could not read it this time: {reason_of(error) or 'out of memory'}"
    return Standing.FAILED, f"the analysis failed: {type(error).__name__}: {error}"


def examine(
    errand: Errand,
    worker: Worker,
    known: KnownAudio,
    code_page: str | None,
    deliver: Callable[[Outcome], None],
) -> None:
    """Deliver exactly one outcome. New audio is delivered before any copy of it learns that it is known."""

    def finish(outcome: Outcome) -> None:
        outcome = outcome if is_unchanged(errand) else Outcome(errand, None)
        deliver(outcome)
        known.add(outcome.heard)

    if not is_unchanged(errand):
        deliver(Outcome(errand, None))
        return
    for _ in range(_ATTEMPTS):
        try:
            with _reading(errand, worker, known, code_page) as outcome:
                finish(outcome)
            return
        except Exception as error:
            failure = _failure(errand, error)
            if not isinstance(error, WorkerDied):
                break
    finish(Outcome(errand, *failure))
