"""The record of moved files, from which they are put back.

It is a file of its own, a JSON line for each step, so that restoring an older catalog does not lose it.
A step is on the disk before the file moves.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from indexer import atomic
from indexer.store.turns import locked
from recommender.duplicates.transfer import settle, transfer

FILE_NAME = "moves.jsonl"
_PATIENCE_SECONDS = 5.0

State = Literal["leaving", "away", "returning", "home"]


@dataclass(frozen=True)
class Move:
    path: Path
    destination: Path
    # 0 for a file from outside the library.
    file_id: int


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._states: dict[Move, State] = {}
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, KeyError, TypeError):  # cut short by a crash
                step = json.loads(line)
                self._remember(
                    Move(Path(step["path"]), Path(step["destination"]), step["file_id"]), step["state"]
                )
        for move in list(self._states):
            self._settle(move)

    @property
    def away(self) -> list[Move]:
        """The newest first."""
        return [move for move, state in reversed(self._states.items()) if state == "away"]

    def send(self, move: Move) -> None:
        self._carry(move, "leaving", move.path, move.destination)

    def bring_back(self, move: Move) -> None:
        self._carry(move, "returning", move.destination, move.path)

    def forget(self, move: Move) -> None:
        self._note(move, "home")

    def close(self) -> None:
        if not self._states:
            self._path.unlink(missing_ok=True)

    def _carry(self, move: Move, state: State, source: Path, target: Path) -> None:
        self._note(move, state)
        try:
            transfer(source, target)
        except FileExistsError:  # someone else's file, which must not be taken for half of this move
            self._note(move, "home" if state == "leaving" else "away")
            raise
        finally:
            self._settle(move)

    def _settle(self, move: Move) -> None:
        state = self._states.get(move)
        if state == "leaving":
            settle(move.path, move.destination)
            self._note(move, "home" if os.path.lexists(move.path) else "away")
        elif state == "returning":
            self._note(move, "home" if settle(move.destination, move.path) else "away")

    def _remember(self, move: Move, state: State) -> None:
        self._states[move] = state
        if state == "home":
            del self._states[move]

    def _note(self, move: Move, state: State) -> None:
        step = {
            "path": str(move.path),
            "destination": str(move.destination),
            "file_id": move.file_id,
            "state": state,
        }
        is_new = not self._path.exists()
        with self._path.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps(step))
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            with suppress(OSError):
                atomic.sync(self._path.parent)
        self._remember(move, state)


@contextmanager
def open_journal(home: Path) -> Iterator[Journal]:
    """One mover at a time: two could each move the other's keeper."""
    with locked(home / "moves.lock", patience=_PATIENCE_SECONDS):
        journal = Journal(home / FILE_NAME)
        yield journal
        journal.close()
