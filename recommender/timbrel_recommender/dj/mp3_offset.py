"""How much later than timbrel a DJ program finds the same sound in an MP3.

An encoder puts silence before the music, and a LAME header says how much. FFmpeg drops it and Rekordbox does
not. Traktor also plays the header's own frame, unless the header is LAME's and its checksum is right; that
rule is from dj-data-converter. Mixxx takes one frame off Serato's times in every MP3.
"""

from contextlib import closing, suppress
from dataclasses import dataclass

from timbrel_indexer.audio.untagged import AudioView, open_regular
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.types.track import Track

_DECODER_DELAY = 529
# The bytes of a Xing header's optional parts, by their flags.
_XING_PARTS = {1: 4, 2: 4, 4: 100, 8: 4}
_XING_WITHIN_BYTES = 48
# Within the part that LAME adds.
_DELAY_AT, _CHECKSUM_AT = 21, 34
_LOWEST_MPEG_1_RATE = 32_000


@dataclass(frozen=True)
class _Mp3Header:
    dropped_samples: int = 0
    traktor_plays_it: bool = False


def _crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


def _header(frame: bytes) -> _Mp3Header:
    start = max(frame.find(name, 0, _XING_WITHIN_BYTES) for name in (b"Xing", b"Info"))
    if start < 0:
        return _Mp3Header()
    flags = int.from_bytes(frame[start + 4 : start + 8])
    start += 8 + sum(size for flag, size in _XING_PARTS.items() if flags & flag)
    encoder, end = frame[start : start + 4], start + _CHECKSUM_AT
    delay = int.from_bytes(frame[start + _DELAY_AT : start + _DELAY_AT + 2]) >> 4
    return _Mp3Header(
        delay + _DECODER_DELAY if encoder in (b"LAME", b"Lavf", b"Lavc") else 0,
        encoder != b"LAME" or _crc16(frame[:end]) != int.from_bytes(frame[end : end + 2]),
    )


def mp3_offset(track: Track, program: str) -> float:
    """In seconds, for `rekordbox`, `traktor` or `serato`. It is 0 for any other codec."""
    if track.codec != "mp3":
        return 0.0
    frame_samples = 1152 if track.sample_rate >= _LOWEST_MPEG_1_RATE else 576
    if program == "serato":
        return frame_samples / track.sample_rate
    header = _Mp3Header()
    with suppress(OSError, UnreadableFileError), closing(AudioView(open_regular(track.path))) as view:
        header = _header(view.read_at(0, 256))
    played = frame_samples if program == "traktor" and header.traktor_plays_it else 0
    return (header.dropped_samples + played) / track.sample_rate
