"""Vorbis comments, in a FLAC file or in an Ogg stream of Vorbis, Opus or FLAC."""

import io
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import xxhash
from mutagen.ogg import OggPage
from mutagen.ogg import error as OggError

from timbrel_recommender.dj import serato
from timbrel_recommender.media.tag_blocks import id3
from timbrel_recommender.media.tag_blocks.block import (
    RawField,
    TagBlock,
    TagWriteError,
    damaged,
    hash_of,
    splice,
)

_COMMENT_BLOCK, _LAST_BLOCK = 4, 0x80
# How each codec's first packet starts, and how many bytes stand before the comments in its second.
_OGG_CODECS = {b"\x01vorbis": 7, b"OpusHead": 8, b"\x7fFLAC": 4}
_OGG_SERATO_NAMES = {"cues": ("SERATO_MARKERS2",), "old_cues": ("SERATO_MARKERS",)}
# A packet that goes on in the next page must fill whole segments of 255 bytes.
_PAGE_BYTES = 255 * 64


def _sized(data: bytes) -> bytes:
    return len(data).to_bytes(4, "little") + data


def _flac_block(kind: int, data: bytes) -> bytes:
    if len(data) >> 24:
        raise TagWriteError("its tags would be larger than the 16 MB that FLAC allows")
    return bytes([kind]) + len(data).to_bytes(3) + data


class _Comments(TagBlock):
    format = "vorbis"
    whole_bpm = False

    def _parse(self, data: bytes) -> None:
        stream = io.BytesIO(data)

        def take(count: int) -> bytes:
            if len(taken := stream.read(count)) < count:
                raise damaged("Vorbis comment")
            return taken

        def number() -> int:
            return int.from_bytes(take(4), "little")

        self._vendor = take(number())
        comments = [take(number()) for _ in range(number())]
        self.fields = [RawField(self._name(comment), comment) for comment in comments]
        # The framing bit of Vorbis, padding, or the private data that Opus allows.
        self._ending = stream.read()

    @staticmethod
    def _name(comment: bytes) -> str:
        name, equals, _ = comment[:256].partition(b"=")
        # A colon has no meaning here, so RATING:BPM is not BPM.
        return name.decode("latin-1").replace(":", " ") if equals else "(unnamed)"

    def _joined(self, fields: list[bytes]) -> bytes:
        count = len(fields).to_bytes(4, "little")
        return b"".join([_sized(self._vendor), count, *map(_sized, fields), self._ending])

    def _texts(self, field: RawField) -> list[str]:
        return [field.data.partition(b"=")[2].decode(errors="replace")]

    def _rendered(self, name: str, text: str) -> bytes:
        return f"{name.upper()}={text}".encode()


class FlacBlock(_Comments):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            while (header := file.read(id3.HEADER_BYTES)).startswith(b"ID3"):
                file.seek(id3.from_syncsafe(header[6:]), io.SEEK_CUR)
            if not header.startswith(b"fLaC"):
                raise damaged("FLAC header")
            self._start = file.seek(4 - len(header), io.SEEK_CUR)
            self._blocks: list[tuple[int, bytes]] = []
            is_last = False
            while not is_last:
                header = file.read(4)
                data = file.read(size := int.from_bytes(header[1:]))
                if len(header) < 4 or len(data) < size:
                    raise damaged("FLAC header")
                self._blocks.append((header[0] & ~_LAST_BLOCK, data))
                is_last = bool(header[0] & _LAST_BLOCK)
            self._end = file.tell()
        kinds = [kind for kind, _ in self._blocks]
        self._place = kinds.index(_COMMENT_BLOCK) if _COMMENT_BLOCK in kinds else 1
        self._parse(self._blocks.pop(self._place)[1] if _COMMENT_BLOCK in kinds else bytes(8))

    def _save(self, fields: list[bytes], target: Path) -> None:
        blocks = list(self._blocks)
        blocks.insert(self._place, (_COMMENT_BLOCK, self._joined(fields)))
        blocks[-1] = (blocks[-1][0] | _LAST_BLOCK, blocks[-1][1])
        splice(self.path, self._start, self._end, b"".join(_flac_block(*block) for block in blocks), target)

    def _surroundings(self) -> bytes:
        others = b"".join([self._joined([]), *(_flac_block(*block) for block in self._blocks)])
        with self.path.open("rb") as file:
            return xxhash.xxh3_128_digest(others) + hash_of(file, 0, self._start) + hash_of(file, self._end)


def _pages(file: BinaryIO) -> Iterator[Any]:
    """Up to the file's end, or to what is no whole page, where the file is then left."""
    while True:
        start = file.tell()
        try:
            yield OggPage(file)
        except (EOFError, OggError):
            file.seek(start)
            return


def _paged(packet: bytes, next_packets: list[bytes], sequence: int) -> list[Any]:
    """`OggPage.from_packets` takes quadratic time on a large picture, so it only gets the last part."""
    *parts, rest = (packet[start : start + _PAGE_BYTES] for start in range(0, len(packet), _PAGE_BYTES))
    pages = [OggPage() for _ in parts]
    for number, (page, part) in enumerate(zip(pages, parts, strict=True)):
        page.packets, page.sequence, page.complete, page.position = [part], sequence + number, False, -1
    pages += OggPage.from_packets([rest, *next_packets], sequence + len(parts))
    for page in pages[1 : len(parts) + 1]:
        page.continued = True
    return pages


class OggBlock(_Comments):
    """The comments of the first audio stream. Other streams, and later links of a chain, stay as they are."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        serial, codec, packets = None, b"", 0
        # The pages of the comments, and of the setup header that follows them in Vorbis.
        self._old_pages: list[Any] = []
        with path.open("rb") as file:
            for page in _pages(file):
                if serial is None:
                    opening = b"".join(page.packets[:1])
                    if codec := next(filter(opening.startswith, _OGG_CODECS), b""):
                        serial = page.serial
                elif page.serial == serial:
                    self._old_pages.append(page)
                    packets += len(page.packets) - (not page.complete)
                    if page.complete and packets >= (2 if b"vorbis" in codec else 1):
                        break
            else:
                raise damaged("Ogg header")
        packet, *self._next_packets = OggPage.to_packets(self._old_pages)
        self._prefix, self._is_flac = packet[: _OGG_CODECS[codec]], b"FLAC" in codec
        self._parse(packet[len(self._prefix) :])
        # Serato's grid has another layout in Ogg, which is not documented and which Mixxx does not read.
        self.serato_fields = ("cues",) if b"vorbis" in codec else ()

    def _names(self, field: str) -> tuple[str, ...]:
        return _OGG_SERATO_NAMES.get(field) or super()._names(field)

    def _object(self, field: RawField) -> bytes:
        if (field.name.upper(),) != _OGG_SERATO_NAMES["cues"]:
            raise ValueError("its layout is not known")
        return serato.cues_tag_of(self._texts(field)[0].encode())

    def _new_field(self, field: str, name: str, value: str | bytes) -> bytes:
        return self._rendered(name, value if isinstance(value, str) else serato.cues_text(value).decode())

    def _save(self, fields: list[bytes], target: Path) -> None:
        data = self._joined(fields)
        packet = _flac_block(self._prefix[0], data) if self._is_flac else self._prefix + data
        first, last = self._old_pages[0], self._old_pages[-1]
        pages = _paged(packet, self._next_packets, first.sequence)
        for page in pages:
            page.serial = first.serial
        pages[-1].position, pages[-1].last = last.position, last.last
        shift, in_stream = len(pages) - len(self._old_pages), True
        with self.path.open("rb") as old, target.open("wb") as new:
            for page in _pages(old):
                is_ours = in_stream and page.serial == first.serial and page.offset >= first.offset
                # A later link of a chain may have the same serial number.
                if is_ours and page.first:
                    is_ours = in_stream = False
                if page.offset == first.offset:
                    new.writelines(one.write() for one in pages)
                elif is_ours and page.offset <= last.offset:
                    continue
                elif is_ours and shift:
                    page.sequence += shift
                    new.write(page.write())
                else:
                    old.seek(page.offset)
                    new.write(old.read(page.size))
            shutil.copyfileobj(old, new)

    def _surroundings(self) -> bytes:
        digest = xxhash.xxh3_128(b"".join([self._joined([]), *map(_sized, self._next_packets)]))
        rewritten = {page.offset for page in self._old_pages}
        with self.path.open("rb") as file:
            for page in _pages(file):
                if page.offset not in rewritten:
                    digest.update(f"{page.serial} {page.position} {page.first} {page.last}".encode())
                    digest.update(b"".join(map(_sized, page.packets)))
            return digest.digest() + hash_of(file, file.tell())
