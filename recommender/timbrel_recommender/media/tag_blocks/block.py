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
from timbrel_recommender.dj.serato import from_base64, to_base64

_ITUNES, _SERATO = "----:com.apple.iTunes:", "----:com.serato.dj:"


def _custom(name: str) -> dict[str, tuple[str, ...]]:
    return {"id3": (f"TXXX:{name}",), "vorbis": (name,), "mp4": (f"{_ITUNES}{name}",)}


# Where each of our fields is written. A custom tag has its own name after a colon.
NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "bpm": {"id3": ("TBPM",), "vorbis": ("BPM",), "mp4": ("tmpo",)},
    "key": {"id3": ("TKEY",), "vorbis": ("INITIALKEY", "KEY"), "mp4": (f"{_ITUNES}initialkey",)},
    "mood": {"id3": ("TMOO",), "vorbis": ("MOOD",), "mp4": (f"{_ITUNES}MOOD",)},
    "marker": _custom(MARKER),
    # In MP4, beets reads only the lower-case names.
    **{
        f"{scope}_{value}": _custom(f"REPLAYGAIN_{scope}_{value}".upper())
        | {"mp4": (f"{_ITUNES}replaygain_{scope}_{value}",)}
        for scope in ("track", "album")
        for value in ("gain", "peak")
    },
    "r128_track_gain": {"vorbis": ("R128_TRACK_GAIN",)},
    "r128_album_gain": {"vorbis": ("R128_ALBUM_GAIN",)},
    "grid": {
        "id3": ("GEOB:Serato BeatGrid",),
        "vorbis": ("SERATO_BEATGRID",),
        "mp4": (f"{_SERATO}beatgrid",),
    },
    "cues": {
        "id3": ("GEOB:Serato Markers2",),
        "vorbis": ("SERATO_MARKERS_V2",),
        "mp4": (f"{_SERATO}markersv2",),
    },
    "old_cues": {"id3": ("GEOB:Serato Markers_",), "mp4": (f"{_SERATO}markers",)},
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
    serato_fields: tuple[str, ...] = ("grid", "cues")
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

    def _object(self, field: RawField) -> bytes:
        """A binary value. Outside ID3, Serato keeps the content of ID3's GEOB frame, in base64."""
        return from_base64("".join(self._texts(field)).encode()).split(b"\0", 3)[-1]

    def _rendered_object(self, name: str, content: bytes) -> bytes:
        """`content` is a type, a file name and a description, each ended by a zero, and then the value."""
        text = to_base64(content, lines=name != f"{_SERATO}beatgrid").decode()
        # Serato ends a grid with one character more than its data needs, and Mixxx always drops the last.
        return self._rendered(name, text + "A" * name.lower().endswith("beatgrid"))

    def _names(self, field: str) -> tuple[str, ...]:
        return NAMES[field].get(self.format, ())

    def _holders(self, field: str) -> list[RawField]:
        """Other programs also use custom tags, in any case, such as TXXX:BPM."""
        wanted = {name.rpartition(":")[2].lower() for name in self._names(field)}
        wanted |= {field} & {"bpm", "key", "mood"}
        return [raw for raw in self.fields if raw.name.rpartition(":")[2].lower() in wanted]

    def get(self, field: str) -> list[str]:
        return [text.strip() for raw in self._holders(field) for text in self._texts(raw) if text.strip()]

    def objects(self, field: str) -> list[bytes]:
        """Raises `ValueError` for one that cannot be unwrapped."""
        return list(filter(None, map(self._object, self._holders(field))))

    def _new_field(self, field: str, name: str, value: str | bytes) -> bytes:
        if isinstance(value, str):
            return self._rendered(name, value)
        description = NAMES[field]["id3"][0].partition(":")[2].encode()
        return self._rendered_object(name, b"\0".join([b"application/octet-stream", b"", description, value]))

    def write_copy(self, values: Mapping[str, str | bytes], target: Path) -> None:
        """Copy the file with these values, and prove that nothing else differs.

        A value also goes wherever its field stood before, so that no old one is left to contradict it.
        """
        old = {raw for field in values for raw in self._holders(field)}
        new = {
            name.lower(): self._new_field(field, name, value)
            for field, value in values.items()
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
        for field, value in values.items():
            if not written._holds_only(field, value):
                raise TagWriteError("the new tags could not be read back")

    def _holds_only(self, field: str, value: str | bytes) -> bool:
        """Zeros at the end of a binary value are padding."""
        if isinstance(value, str):
            return {*self.get(field)} == {value}
        return {each.rstrip(b"\0") for each in self.objects(field)} == {value.rstrip(b"\0")}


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
