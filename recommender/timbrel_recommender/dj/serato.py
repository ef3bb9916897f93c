"""Serato's binary tags, which Mixxx reads too. The layouts are those of the serato-tags project.

A reader raises `ValueError` for data that it does not understand.
"""

import base64
import struct
from collections.abc import Sequence

from timbrel_recommender.dj.markers import HotCue, TempoMarker

_GRID_VERSION, _CUES_VERSION, _OLD_CUES_VERSION = b"\1\0", b"\1\1", b"\2\5"
# Serato's colours for its eight hot cues.
_COLOURS = [
    bytes.fromhex(rgb)
    for rgb in ["CC0000", "CC8800", "0000CC", "CCCC00", "00CC00", "CC00CC", "00CCCC", "8800CC"]
]
_LEAST_CUES_BYTES = 470
_LINE_CHARACTERS = 72
# The old tag holds five cues, then the loops, then four bytes for the track's colour.
_OLD_CUES, _OLD_HEADER_BYTES, _OLD_FOOTER_BYTES = 5, 6, 4
_ID3_ENTRY_BYTES, _MP4_ENTRY_BYTES = 22, 19

Entry = tuple[bytes, bytes]


def to_base64(data: bytes, *, lines: bool = True) -> bytes:
    text = base64.b64encode(data).rstrip(b"=")
    parts = (text[start : start + _LINE_CHARACTERS] for start in range(0, len(text), _LINE_CHARACTERS))
    return b"\n".join(parts) if lines else text


def from_base64(text: bytes) -> bytes:
    """Serato leaves out the padding, and sometimes the last character."""
    text = b"".join(text.split()).rstrip(b"=")
    return base64.b64decode(text + (b"A==" if len(text) % 4 == 1 else b"=" * (-len(text) % 4)), validate=True)


def grid_tag(markers: Sequence[TempoMarker]) -> bytes:
    *earlier, last = markers
    parts = [struct.pack(">fI", marker.time, marker.beats) for marker in earlier]
    return b"".join(
        [_GRID_VERSION, len(markers).to_bytes(4), *parts, struct.pack(">ffx", last.time, last.bpm)]
    )


def grid_markers(tag: bytes) -> bytes:
    """Eight bytes for each marker."""
    size = 8 * int.from_bytes(tag[2:6])
    if not tag.startswith(_GRID_VERSION) or len(tag) < 6 + size:
        raise ValueError("not a grid")
    return tag[6 : 6 + size]


def cues_text(tag: bytes) -> bytes:
    """The base64 in a `Markers2` tag. An Ogg file holds only this part."""
    return tag[2:].partition(b"\0")[0]


def cues_tag_of(text: bytes) -> bytes:
    return (_CUES_VERSION + text + b"\0").ljust(_LEAST_CUES_BYTES, b"\0")


def entries_of(tag: bytes) -> list[Entry]:
    """The name and data of each cue, loop, colour and so on in a `Markers2` tag."""
    data = from_base64(cues_text(tag))
    if not tag.startswith(_CUES_VERSION) or not data.startswith(_CUES_VERSION):
        raise ValueError("not cues")
    entries, rest = [], data[2:]
    while rest[:1].strip(b"\0"):
        name, _, rest = rest.partition(b"\0")
        end = 4 + int.from_bytes(rest[:4])
        if len(rest) < end:
            raise ValueError("cut short")
        entries.append((name, rest[4:end]))
        rest = rest[end:]
    return entries


def _milliseconds(cue: HotCue) -> int:
    return round(cue.time * 1000)


def cues_tag(cues: Sequence[HotCue], earlier: Sequence[Entry]) -> bytes:
    """The `earlier` entries stay, apart from their cues."""
    ours = [
        (b"CUE", struct.pack(">xBIx3s2x", number, _milliseconds(cue), colour) + cue.name.encode() + b"\0")
        for number, (cue, colour) in enumerate(zip(cues, _COLOURS, strict=False))
    ]
    # Serato's own order: the track's colour, the cues, the rest.
    colours = [entry for entry in earlier if entry[0] == b"COLOR"]
    others = [entry for entry in earlier if entry[0] not in (b"COLOR", b"CUE")]
    parts = (name + b"\0" + len(data).to_bytes(4) + data for name, data in (*colours, *ours, *others))
    # Mixxx rejects the tag if anything follows the zero that ends the entries, even padding.
    return cues_tag_of(to_base64(b"".join([_CUES_VERSION, *parts, b"\0"])))


def _old_entry_bytes(tag: bytes) -> int:
    count = int.from_bytes(tag[2:_OLD_HEADER_BYTES])
    size = (len(tag) - _OLD_HEADER_BYTES - _OLD_FOOTER_BYTES) // max(count, _OLD_CUES)
    if not tag.startswith(_OLD_CUES_VERSION) or size not in (_ID3_ENTRY_BYTES, _MP4_ENTRY_BYTES):
        raise ValueError("not old cues")
    return size


def old_cue_times(tag: bytes) -> list[int]:
    """The milliseconds of the cues in a `Markers_` tag, which override the first five of `Markers2`."""
    size = _old_entry_bytes(tag)
    entries = [tag[_OLD_HEADER_BYTES + number * size :][:5] for number in range(_OLD_CUES)]
    if size == _MP4_ENTRY_BYTES:
        return [int.from_bytes(entry[:4]) for entry in entries if entry[:4] != b"\xff" * 4]
    return [
        sum(byte << 7 * place for place, byte in enumerate(entry[:0:-1])) for entry in entries if not entry[0]
    ]


def _seven_bits(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def _old_entry(cue: HotCue | None, colour: bytes, size: int) -> bytes:
    """Its start, its end, six unknown bytes, its colour, its type and its lock."""
    if size == _MP4_ENTRY_BYTES:
        start = _milliseconds(cue).to_bytes(4) if cue else b"\xff" * 4
        return start + b"\xff" * 4 + b"\0\xff\xff\xff\xff\0" + (colour + b"\1\0" if cue else bytes(5))
    start = b"\0" + _seven_bits(_milliseconds(cue)) if cue else b"\x7f" * 5
    ending = _seven_bits(int.from_bytes(colour)) + b"\1\0" if cue else bytes(6)
    return start + b"\x7f" * 5 + b"\0" + b"\x7f" * 5 + ending


def old_cues_tag(cues: Sequence[HotCue], earlier: bytes) -> bytes:
    """The `earlier` tag with these cues, and with its own loops."""
    size = _old_entry_bytes(earlier)
    slots = [*cues, *[None] * _OLD_CUES][:_OLD_CUES]
    entries = (_old_entry(cue, colour, size) for cue, colour in zip(slots, _COLOURS, strict=False))
    return b"".join([earlier[:_OLD_HEADER_BYTES], *entries, earlier[_OLD_HEADER_BYTES + _OLD_CUES * size :]])
