"""ID3v2.2, 2.3 and 2.4 at the start of an MP3. A tag keeps its version."""

import io
import re
import zlib
from pathlib import Path

from mutagen import id3

from timbrel_recommender.media.tag_blocks.block import RawField, TagBlock, damaged, hash_of, splice

HEADER_BYTES = 10
_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_VERSION_2_IDS = {"TBPM": "TBP", "TKEY": "TKE", "TXXX": "TXX", "GEOB": "GEO"}
_FRAME_ID = re.compile(b"[A-Z0-9][A-Za-z0-9 \0]{2,3}")
_LONGEST_TEXT_BYTES = 1 << 16
_PADDING_BYTES = 1024


def from_syncsafe(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def _syncsafe(number: int) -> bytes:
    if number >> 28:
        raise damaged("ID3 tag")
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def _from_version_1(ending: bytes) -> bytes:
    """A new tag. Players ignore version 1 once there is a version 2, so it starts from what that says."""
    tags, file = id3.ID3(), io.BytesIO()
    for frame in ((ending.startswith(b"TAG") and id3.ParseID3v1(ending)) or {}).values():
        tags.add(frame)
    tags.save(file, v1=id3.ID3v1SaveOptions.REMOVE, padding=lambda _: 0)
    return file.getvalue()


class Id3Block(TagBlock):
    format = "id3"
    # Taggers disagree on where a large frame ends, so nothing is put after one.
    ours_go_first = True

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            if header.startswith(b"ID3"):
                body = file.read(size := from_syncsafe(header[6:]))
                has_footer = header[3] == 4 and header[5] & _FOOTER
                self._end = HEADER_BYTES + size + (HEADER_BYTES if has_footer else 0)
                if len(body) < size or header[3] not in (2, 3, 4):
                    raise damaged("ID3 tag")
            else:
                file.seek(max(file.seek(0, io.SEEK_END) - 128, 0))
                tag, self._end = _from_version_1(file.read()), 0
                header, body = tag[:HEADER_BYTES], tag[HEADER_BYTES:]
        self._version, self._revision, flags = header[3:6]
        # Before 2.4, unsynchronisation wraps the whole tag. In 2.4 it is part of each frame.
        self._unsynchronised_frames = bool(flags & _UNSYNCHRONISED) and self._version == 4
        if flags & _UNSYNCHRONISED and self._version < 4:
            body = body.replace(b"\xff\0", b"\xff")
        if flags & _EXTENDED and not _FRAME_ID.fullmatch(body[:4]):
            # It holds a checksum and the padding's size, which would be wrong afterwards.
            body = body[from_syncsafe(body[:4]) if self._version == 4 else 4 + int.from_bytes(body[:4]) :]
        self._id_bytes, self._header_bytes = (3, 6) if self._version == 2 else (4, 10)
        # Old iTunes wrote 2.4 with the sizes of 2.3. The right reading finds the most frames.
        readings = [
            (*found, syncsafe)
            for syncsafe in ((True, False) if self._version == 4 else (False,))
            if (found := self._split(body, syncsafe=syncsafe))
        ]
        if not readings:
            raise damaged("ID3 tag")
        frames, self._leftovers, self._syncsafe_sizes = max(readings, key=lambda reading: len(reading[0]))
        self.fields = [RawField(self._name(frame), frame) for frame in frames]

    def _split(self, body: bytes, *, syncsafe: bool) -> tuple[list[bytes], bytes] | None:
        """The frames, and whatever a careless tagger left in the padding."""
        frames, start, width = [], 0, self._id_bytes
        while start < len(body) and body[start]:
            size = body[start + width : start + 2 * width]
            end = start + self._header_bytes + (from_syncsafe(size) if syncsafe else int.from_bytes(size))
            if (
                end > len(body)
                or (syncsafe and not size.isascii())
                or not _FRAME_ID.fullmatch(body[start : start + width])
            ):
                return None
            frames.append(body[start:end])
            start = end
        return frames, body[start:] if body[start:].strip(b"\0") else b""

    def _name(self, frame: bytes) -> str:
        name = frame[: self._id_bytes].rstrip(b"\0").decode()
        name = next((long for long, short in _VERSION_2_IDS.items() if short == name), name)
        if name == "GEOB":
            return f"GEOB:{self._described_object(frame)[0]}"
        return f"TXXX:{self._strings(frame)[0]}" if name == "TXXX" else name

    def _content(self, frame: bytes) -> bytes:
        """The start of a frame's data, unwrapped. Empty if it is encrypted."""
        data = frame[self._header_bytes : _LONGEST_TEXT_BYTES]
        flags = 0 if self._version == 2 else frame[9]
        if self._version == 4:
            if flags & 0x02 or self._unsynchronised_frames:
                data = data.replace(b"\xff\0", b"\xff")
            compressed, encrypted, extra = flags & 0x08, flags & 0x04, (flags >> 6 & 1) + 4 * (flags & 1)
        else:
            compressed, encrypted, extra = flags & 0x80, flags & 0x40, (flags >> 5 & 1) + 4 * (flags >> 7)
        if encrypted:
            return b""
        return (
            zlib.decompressobj().decompress(data[extra:], _LONGEST_TEXT_BYTES) if compressed else data[extra:]
        )

    def _strings(self, frame: bytes) -> list[str]:
        data = self._content(frame)
        if not data or data[0] >= len(_ENCODINGS):
            return [data.decode("latin-1")]
        return data[1:].decode(_ENCODINGS[data[0]], errors="replace").replace("\ufeff", "").split("\0")

    def _described_object(self, frame: bytes) -> tuple[str, bytes]:
        """Of a GEOB frame: an encoding, a type, a file name, the description and the value."""
        data = self._content(frame)
        encoding = _ENCODINGS[data[0]] if data and data[0] < len(_ENCODINGS) else _ENCODINGS[0]
        text = rb"((?:..)*?)\0\0" if "16" in encoding else rb"([^\0]*)\0"
        found = re.fullmatch(rb".[^\0]*\0(?>" + text + rb")(?>" + text + rb")(.*)", data, re.DOTALL)
        return (found[2].decode(encoding, errors="replace"), found[3]) if found else ("", data)

    def _object(self, field: RawField) -> bytes:
        if len(field.data) > _LONGEST_TEXT_BYTES or not field.name.startswith("GEOB"):
            raise ValueError("not one of Serato's frames")
        return self._described_object(field.data)[1]

    def _rendered_object(self, name: str, content: bytes) -> bytes:
        return self._frame("GEOB", b"\0" + content)

    def _texts(self, field: RawField) -> list[str]:
        return self._strings(field.data)[field.name.startswith("TXXX") :]

    def _names(self, field: str) -> tuple[str, ...]:
        names = super()._names(field)
        return tuple("TXXX:MOOD" if name == "TMOO" and self._version == 2 else name for name in names)

    def _rendered(self, name: str, text: str) -> bytes:
        frame_id, colon, description = name.partition(":")
        return self._frame(frame_id, b"\0" + (f"{description}\0{text}" if colon else text).encode("latin-1"))

    def _frame(self, frame_id: str, data: bytes) -> bytes:
        if self._version == 2:
            return _VERSION_2_IDS[frame_id].encode() + len(data).to_bytes(3) + data
        flags = b"\0\0"
        if self._unsynchronised_frames:
            data, flags = data.replace(b"\xff", b"\xff\0"), b"\0\x02"
        size = _syncsafe(len(data)) if self._syncsafe_sizes else len(data).to_bytes(4)
        return frame_id.encode() + size + flags + data

    def _save(self, fields: list[bytes], target: Path) -> None:
        body = b"".join(fields) + self._leftovers
        room = self._end - HEADER_BYTES
        body = body.ljust(room if len(body) <= room else len(body) + _PADDING_BYTES, b"\0")
        flags = _UNSYNCHRONISED if self._unsynchronised_frames else 0
        header = b"ID3" + bytes([self._version, self._revision, flags]) + _syncsafe(len(body))
        splice(self.path, 0, self._end, header + body, target)

    def _surroundings(self) -> bytes:
        with self.path.open("rb") as file:
            return self._leftovers.rstrip(b"\0") + hash_of(file, self._end)
