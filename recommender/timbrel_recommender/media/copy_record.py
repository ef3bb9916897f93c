"""What `--copy-to` has put in a folder, so that `--replace` removes that and nothing else."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import xxhash

from timbrel_indexer import atomic
from timbrel_indexer.errors import TimbrelWarning
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track


@dataclass(frozen=True)
class _CopiedFile:
    """A playlist has no source."""

    name: str
    hash: str
    source: str | None
    track_id: int | None

    def line(self) -> str:
        # The line break comes first, so that a line cut short by a crash does not spoil the next.
        return "\n" + json.dumps(asdict(self))


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()  # type: ignore[arg-type]


class CopyRecord:
    """The record is kept in the home, so that a device holds only music. Without it, nothing is removed.

    `path_of` tells where a track is now.
    """

    def __init__(self, home: Path, folder: Path, path_of: Callable[[int], Path | None]) -> None:
        self._folder, self._path_of = folder, path_of
        self._file = home / "copied" / f"{xxhash.xxh3_64_hexdigest(os.fsencode(folder.resolve()))}.jsonl"

    def add(self, name: str, content: Path, source: Track | None) -> None:
        """Call before the file takes its name, so that a killed run leaves none unrecorded."""
        origin = (str(source.path), source.id) if source else (None, None)
        copied = _CopiedFile(name, file_hash(content), *origin)
        with suppress(OSError):  # a read-only home must not stop the copying
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a", encoding="ascii") as file:
                file.write(copied.line())

    def _recorded(self) -> list[_CopiedFile]:
        found = []
        with suppress(OSError):
            for line in self._file.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    found.append(_CopiedFile(**json.loads(line)))
        names = set(os.listdir(self._folder))
        return [copied for copied in {one.name: one for one in found}.values() if copied.name in names]

    def present(self) -> set[Path]:
        return {self._folder / copied.name for copied in self._recorded()}

    def _has_source(self, copied: _CopiedFile) -> bool:
        def is_another_file(source: Path | None) -> bool:
            return source is not None and source.is_file() and not source.samefile(self._folder / copied.name)

        return (
            copied.source is None
            or is_another_file(Path(copied.source))
            or (copied.track_id is not None and is_another_file(self._path_of(copied.track_id)))
        )

    def remove_copies(self, *, sparing: Iterable[Path]) -> None:
        """A file stays if it was changed, if it may be the last copy of its music, or if it is spared."""
        spared, kept = {path.resolve() for path in sparing}, []
        for copied in self._recorded():
            path = self._folder / copied.name
            if path.is_symlink() or not path.is_file() or file_hash(path) != copied.hash:
                reason = "it has changed since it was copied"
            elif path.resolve() in spared:
                reason = "it is one of the tracks to copy"
            elif not self._has_source(copied):
                reason = "the file that it was copied from is gone"
            else:
                path.unlink()
                continue
            kept.append(copied)
            warnings.warn(f"Kept {printable(path)}: {reason}.", TimbrelWarning, stacklevel=2)
        with suppress(OSError):
            atomic.write_bytes(self._file, "".join(copied.line() for copied in kept).encode())
