"""A music file seen without the tag blocks that taggers put around it.

Demuxers take parts of those blocks for audio, so a retagged file would get another hash, or fail.
"""

import io
import os
import stat
import struct
from pathlib import Path
from typing import Any

from timbrel_indexer.errors import UnreadableFileError

_ID3V2_HEADER = 10
_ID3V1 = 128
_APE_FOOTER = 32
_LYRICS3_FOOTER = 15
# Broken taggers stack blocks, but never this many.
_MOST_BLOCKS = 16


def open_regular(path: Path) -> io.FileIO:
    """Open for reading without ever waiting on a FIFO or a device."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError as error:
        if not isinstance(error, PermissionError):
            raise
        raise UnreadableFileError("no permission to read it") from error
    mode = os.fstat(descriptor).st_mode
    if not stat.S_ISREG(mode):
        os.close(descriptor)
        raise UnreadableFileError("it is a folder" if stat.S_ISDIR(mode) else "not a regular file")
    return io.FileIO(descriptor)


class AudioView(io.RawIOBase):
    """The bytes between a file's leading ID3v2 and its trailing ID3v1, Lyrics3 and APEv2 blocks."""

    def __init__(self, file: io.FileIO, whole: "AudioView | None" = None) -> None:
        self._file = file
        self._whole = whole
        self._position = 0
        # FFmpeg takes a read error for the end of the file, so the error is kept for the caller.
        self.error: OSError | None = None
        end = os.fstat(file.fileno()).st_size
        self._start = self._skip_leading(end)
        self.size = self._skip_trailing(end) - self._start

    def _at(self, offset: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, offset) if offset >= 0 else b""

    def _skip_leading(self, end: int) -> int:
        start = 0
        for _ in range(_MOST_BLOCKS):
            header = self._at(start, _ID3V2_HEADER)
            if len(header) < _ID3V2_HEADER or header[:3] != b"ID3" or max(header[6:]) > 0x7F:
                break
            body = header[6] << 21 | header[7] << 14 | header[8] << 7 | header[9]
            after = start + body + _ID3V2_HEADER * (2 if header[5] & 0x10 else 1)
            if after > end:
                break
            start = after
        return start

    def _skip_trailing(self, end: int) -> int:
        for _ in range(_MOST_BLOCKS):
            length = self._block_ending_at(end)
            if not 0 < length <= end - self._start:
                break
            end -= length
        return end

    def _block_ending_at(self, end: int) -> int:
        footer = self._at(end - _APE_FOOTER, _APE_FOOTER)
        if footer[:8] == b"APETAGEX":
            length, _, flags = struct.unpack("<III", footer[12:24])
            return length + (_APE_FOOTER if flags >> 31 else 0)
        if footer[-9:] == b"LYRICS200" and footer[-_LYRICS3_FOOTER:-9].isdigit():
            return int(footer[-_LYRICS3_FOOTER:-9]) + _LYRICS3_FOOTER
        return _ID3V1 if self._at(end - _ID3V1, 3) == b"TAG" else 0

    def part(self, start: int, end: int) -> "AudioView":
        """A view of some of these bytes. It shares this view's file and reports read errors to it."""
        part = AudioView(self._file, self)
        part._start, part.size = self._start + start, end - start
        return part

    def read_at(self, offset: int, count: int) -> bytes:
        """Read without moving the position."""
        try:
            return self._at(self._start + offset, max(min(count, self.size - offset), 0))
        except OSError as error:
            (self._whole or self).error = error
            return b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = self.read_at(self._position, self.size if size < 0 else size)
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}[whence]
        self._position = min(max(origin + offset, 0), 1 << 62)
        return self._position

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        if self._whole is None:
            self._file.close()
        super().close()
