"""What the tag formats share: raw fields, where ours go, and a check that the others are unchanged."""

import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO, ClassVar

import xxhash

from timbrel_indexer.tags.formats import MARKER
from timbrel_indexer.text import printable

_ITUNES = "----:com.apple.iTunes:"
# Where each of our fields is written. A custom tag has its own name after a colon.
NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "bpm": {"id3": ("TBPM",), "vorbis": ("BPM",), "mp4": ("tmpo",)},
    "key": {"id3": ("TKEY",), "vorbis": ("INITIALKEY", "KEY"), "mp4": (f"{_ITUNES}initialkey",)},
    "mood": {"id3": ("TMOO",), "vorbis": ("MOOD",), "mp4": (f"{_ITUNES}MOOD",)},
    "marker": {"id3": (f"TXXX:{MARKER}",), "vorbis": (MARKER,), "mp4": (f"{_ITUNES}{MARKER}",)},
    # Only for the copies that we encode.
    "picture": {"vorbis": ("METADATA_BLOCK_PICTURE",)},
}
_CHUNK_BYTES = 1 << 20


class TagWriteError(Exception):
    """Why a file is left as it is, to follow a colon."""


@dataclass(frozen=True)
class RawField:
    """`data` is the whole field, as it stands in the file."""

    name: str
    data: bytes


class TagBlock(ABC):
    """The tags of the file at `path`. Reading them raises `TagWriteError` if they cannot be cut up safely."""

    format: ClassVar[str]
    whole_bpm = True
    ours_go_first = False
    fields: list[RawField]

    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def _texts(self, field: RawField) -> list[str]: ...

    @abstractmethod
    def _rendered(self, name: str, text: str) -> bytes: ...

    @abstractmethod
    def _save(self, fields: list[bytes], target: Path) -> None:
        """Write a copy of the file that has these fields."""

    @abstractmethod
    def _surroundings(self) -> bytes:
        """A hash of the rest of the file, without the sizes, offsets and padding that depend on the tags."""

    def _names(self, field: str) -> tuple[str, ...]:
        return NAMES[field].get(self.format, ())

    def _holders(self, field: str) -> list[RawField]:
        """Other programs also use custom tags, in any case, such as TXXX:BPM."""
        wanted = {name.rpartition(":")[2].lower() for name in self._names(field)}
        wanted |= {field} & {"bpm", "key", "mood"}
        return [raw for raw in self.fields if raw.name.rpartition(":")[2].lower() in wanted]

    def get(self, field: str) -> list[str]:
        return [text.strip() for raw in self._holders(field) for text in self._texts(raw) if text.strip()]

    def write_copy(self, values: Mapping[str, str], target: Path) -> None:
        """Copy the file with these values, and prove that nothing else differs.

        A value also goes wherever its field stood before, so that no old one is left to contradict it.
        """
        old = {raw for field in values for raw in self._holders(field)}
        new = {
            name.lower(): self._rendered(name, text)
            for field, text in values.items()
            for name in (*self._names(field), *(raw.name for raw in self._holders(field)))
        }
        kept = [raw for raw in self.fields if raw not in old]
        others = [raw.data for raw in kept]
        self._save([*new.values(), *others] if self.ours_go_first else [*others, *new.values()], target)

        written = type(self)(target)
        ours = {raw for field in values for raw in written._holders(field)}
        for before, after in zip_longest(kept, (raw for raw in written.fields if raw not in ours)):
            if before != after:
                name = printable((before or after).name[:60])
                raise TagWriteError(f"tagging would have altered its field {name}")
        if written._surroundings() != self._surroundings():
            raise TagWriteError("tagging would have altered other parts of it")
        if any(set(written.get(field)) != {text} for field, text in values.items()):
            raise TagWriteError("the new tags could not be read back")


def damaged(what: str) -> TagWriteError:
    return TagWriteError(f"its {what} is damaged, so other fields could be lost; repair it with a tag editor")


def hash_of(file: BinaryIO, start: int, length: int = 1 << 62) -> bytes:
    digest = xxhash.xxh3_128()
    file.seek(start)
    while chunk := file.read(min(length, _CHUNK_BYTES)):
        digest.update(chunk)
        length -= len(chunk)
    return digest.digest()


def splice(source: Path, start: int, end: int, data: bytes, target: Path) -> None:
    """Copy the file with `data` in place of its bytes from `start` to `end`."""
    with source.open("rb") as old, target.open("wb") as new:
        new.write(old.read(start) + data)
        old.seek(end)
        shutil.copyfileobj(old, new, _CHUNK_BYTES)
