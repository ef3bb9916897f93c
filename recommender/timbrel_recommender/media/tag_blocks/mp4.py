"""The items of an MP4 file's `ilst` box."""

import io
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from mutagen import mp4

from timbrel_recommender.media.tag_blocks.block import RawField, TagBlock, damaged, hash_of

_PARENTS = (b"moov", b"udta", b"meta", b"trak", b"mdia", b"minf", b"stbl", b"moof", b"traf")
_LIST = b"/moov/udta/meta/ilst"
# The tags with their handler, padding, and offsets into the file. The audio's hash checks the offsets.
_CHANGING = (_LIST, b"/moov/udta/meta/hdlr", b"/free", b"/stco", b"/co64", b"/tfhd")
_TEXT, _INTEGER = 1, 21
_PADDING_BYTES = 1024


@dataclass(frozen=True)
class _Box:
    path: bytes
    start: int
    content: int
    end: int


def _box(kind: bytes, data: bytes) -> bytes:
    return (8 + len(data)).to_bytes(4) + kind + data


def _children(file: BinaryIO, start: int, end: int, parent: bytes = b"") -> Iterator[_Box]:
    while start + 8 <= end:
        file.seek(start)
        header = file.read(16)
        size, content = int.from_bytes(header[:4]), 8
        if size == 1:
            size, content = int.from_bytes(header[8:]), 16
        size = size or end - start
        if size < content or (parent and start + size > end):
            raise damaged("MP4 header")
        yield _Box(parent + b"/" + header[4:8], start, start + content, start + size)
        start += size


def _leaves(file: BinaryIO, parent: _Box | None = None) -> Iterator[_Box]:
    parent = parent or _Box(b"", 0, 0, file.seek(0, io.SEEK_END))
    version_bytes = 4 if parent.path.endswith(b"meta") else 0
    for box in _children(file, parent.content + version_bytes, parent.end, parent.path):
        if box.path[-4:] in _PARENTS and (box.path[-4:] != b"meta" or _LIST.startswith(box.path)):
            yield from _leaves(file, box)
        else:
            yield box


def _parts(item: bytes) -> list[tuple[bytes, bytes]]:
    boxes = _children(io.BytesIO(item), 8, len(item), b"item")
    return [(box.path[-4:], item[box.content : box.end]) for box in boxes]


def _name(item: bytes) -> str:
    names = [item[4:8]]
    if names == [b"----"]:
        names += [data[4:] for kind, data in _parts(item) if kind in (b"mean", b"name")]
    return b":".join(names).decode("latin-1")


class Mp4Block(TagBlock):
    format = "mp4"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.fields = []
        with path.open("rb") as file:
            self._boxes = list(_leaves(file))
            lists = [box for box in self._boxes if box.path == _LIST]
            if len(lists) > 1:
                raise damaged("MP4 header")
            for found in lists:
                for box in _children(file, found.content, found.end, _LIST):
                    file.seek(box.start)
                    item = file.read(box.end - box.start)
                    self.fields.append(RawField(_name(item), item))

    def _texts(self, field: RawField) -> list[str]:
        return [
            str(int.from_bytes(data[8:]))
            if field.name == "tmpo" and int.from_bytes(data[:4]) != _TEXT
            else data[8:].decode(errors="replace")
            for kind, data in _parts(field.data)
            if kind == b"data"
        ]

    def _rendered(self, name: str, text: str) -> bytes:
        kind, *custom = name.encode("latin-1").split(b":", 2)
        type_code, value = (_INTEGER, int(text).to_bytes(2)) if name == "tmpo" else (_TEXT, text.encode())
        labels = [
            _box(label, bytes(4) + part) for label, part in zip((b"mean", b"name"), custom, strict=False)
        ]
        return _box(kind, b"".join(labels) + _box(b"data", type_code.to_bytes(4) + bytes(4) + value))

    def _save(self, fields: list[bytes], target: Path) -> None:
        items = _box(b"ilst", b"".join(fields))
        shutil.copyfile(self.path, target)
        # mutagen makes the room, as an empty list and a `free` box, and corrects the sizes and offsets.
        mp4.MP4Tags().save(target, padding=lambda _: len(items) + _PADDING_BYTES)
        with target.open("r+b") as file:
            boxes = list(_leaves(file))
            place = [box.path for box in boxes].index(_LIST)
            start, end = boxes[place].start, boxes[place + 1].end
            file.seek(start)
            file.write(items + _box(b"free", bytes(end - start - len(items) - 8)))

    def _surroundings(self) -> bytes:
        with self.path.open("rb") as file:
            return b"".join(
                box.path + hash_of(file, box.start, box.end - box.start)
                for box in self._boxes
                if not box.path.endswith(_CHANGING)
            )
