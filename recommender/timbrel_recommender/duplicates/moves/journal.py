"""The record of moved files, from which they are put back.

It is a file of its own, a JSON line for each step, so that restoring an older catalog does not lose it.
A step is on the disk before the file moves.
"""

import codecs
import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, get_args

from timbrel_indexer import atomic
from timbrel_indexer.errors import TimbrelWarning, reason_of
from timbrel_indexer.store.locks import locked
from timbrel_indexer.text import printable
from timbrel_recommender.duplicates.moves.transfer import settle, transfer

FILE_NAME = "moves.jsonl"
_PATIENCE_SECONDS = 5.0
# A step is a JSON object with none inside it, however an editor has laid it out.
_STEP = re.compile(r'\{(?:[^{}"]|"(?:[^"\\\n]|\\.)*+")*+\}')
# Between steps, the brackets and commas of a JSON list mean nothing.
_STRAY = re.compile(r"[^\s\[\],\ufeff]")
_UTF_16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

State = Literal["leaving", "away", "returning", "home"]


@dataclass(frozen=True)
class Move:
    path: Path
    destination: Path
    # 0 for a file from outside the library.
    file_id: int
    # The inodes of the two folders, which tell them from the mount point of a disk that is away.
    path_folder: int | None = field(default=None, compare=False)
    destination_folder: int | None = field(default=None, compare=False)


@dataclass
class _Contents:
    encoding: str
    steps: list[tuple[Move, State]] = field(default_factory=list)
    # A sentence for the user, if some of the file is not a step.
    problem: str | None = None


def _parse_step(text: str) -> tuple[Move, State] | None:
    try:
        step = json.loads(text)
        paths = Path(step["path"]), Path(step["destination"])
        move = Move(*paths, int(step["file_id"]), step.get("path_folder"), step.get("destination_folder"))
        is_usable = all(path.is_absolute() and b"\0" not in os.fsencode(path) for path in paths)
        return (move, step["state"]) if is_usable and step["state"] in get_args(State) else None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None


def _read(path: Path) -> _Contents:
    data = path.read_bytes() if path.exists() else b""
    contents = _Contents(_UTF_16.get(data[:2], "utf-8"))
    text = data.decode(contents.encoding, "surrogateescape" if contents.encoding == "utf-8" else "replace")
    strays, end = [], 0
    for match in _STEP.finditer(text):
        if step := _parse_step(match[0]):
            contents.steps.append(step)
            strays.append(_STRAY.search(text, end, match.start()))
            end = match.end()
    if places := [stray.start() for stray in (*strays, _STRAY.search(text, end)) if stray]:
        line = text.count("\n", 0, places[0]) + 1
        others = f" and in {len(places) - 1} more places" if len(places) > 1 else ""
        contents.problem = (
            f"{printable(path)} cannot be read at line {line}{others}, so `duplicates --undo` may miss "
            "a moved file. That text is kept: correct it, or remove it"
        )
    return contents


def problems(home: Path) -> list[str]:
    """What cannot be read in the home's journal. Changes nothing."""
    try:
        problem = _read(home / FILE_NAME).problem
    except OSError as error:
        problem = f"{printable(home / FILE_NAME)} cannot be read: {reason_of(error)}"
    return [problem] if problem else []


def _inode_of(folder: Path) -> int | None:
    try:
        return folder.stat().st_ino
    except OSError:
        return None


class Journal:
    def __init__(self, path: Path) -> None:
        contents = _read(path)
        self._path, self._encoding, self.problem = path, contents.encoding, contents.problem
        self._states: dict[Move, State] = {}
        for move, state in contents.steps:
            self._set_state(move, state)
        for move in list(self._states):
            self._settle(move)

    @property
    def away(self) -> list[Move]:
        """The moves that have not been undone, newest first."""
        return [move for move, state in reversed(self._states.items()) if state == "away"]

    def send(self, move: Move) -> None:
        self._transfer(move, "leaving", move.path, move.destination)

    def bring_back(self, move: Move) -> None:
        self._transfer(move, "returning", move.destination, move.path)

    def forget(self, move: Move) -> None:
        self._append_step(move, "home")

    def close(self) -> None:
        if not self._states and not self.problem:
            self._path.unlink(missing_ok=True)

    def _transfer(self, move: Move, state: State, source: Path, target: Path) -> None:
        self._append_step(move, state)
        try:
            transfer(source, target)
        except FileExistsError:  # someone else's file, which must not be taken for half of this move
            self._append_step(move, "home" if state == "leaving" else "away")
            raise
        finally:
            self._settle(move)

    def _settle(self, move: Move) -> None:
        state = self._states.get(move)
        if state == "leaving":
            settle(move.path, move.destination)
            move = replace(
                move,
                path_folder=_inode_of(move.path.parent),
                destination_folder=_inode_of(move.destination.parent),
            )
            self._append_step(move, "home" if os.path.lexists(move.path) else "away")
        elif state == "returning":
            self._append_step(move, "home" if settle(move.destination, move.path) else "away")

    def _set_state(self, move: Move, state: State) -> None:
        self._states.pop(move, None)  # an equal key would stay, with its older inodes
        if state != "home":
            self._states[move] = state

    def _append_step(self, move: Move, state: State) -> None:
        step = {**vars(move), "path": str(move.path), "destination": str(move.destination), "state": state}
        is_new = not self._path.exists()
        size = 0 if is_new else self._path.stat().st_size
        try:
            with self._path.open("ab") as file:
                file.write(("\n" + json.dumps(step)).encode(self._encoding))
                file.flush()
                os.fsync(file.fileno())
        except OSError:  # half a step, as on a full disk, would be reported as damage
            with suppress(OSError):
                os.truncate(self._path, size)
            raise
        if is_new:
            atomic.sync_folder(self._path.parent)
        self._set_state(move, state)


@contextmanager
def open_journal(home: Path) -> Iterator[Journal]:
    """Only one process may move files at a time: two could each move the other's keeper."""
    with locked(home / "moves.lock", patience=_PATIENCE_SECONDS):
        journal = Journal(home / FILE_NAME)
        if journal.problem:
            warnings.warn(f"{journal.problem}.", TimbrelWarning, stacklevel=2)
        yield journal
        journal.close()
