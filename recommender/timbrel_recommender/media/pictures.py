"""The pictures that a music file holds, and decoding one."""

from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from mutagen import MutagenError
from mutagen.apev2 import APEv2

# By a picture's first bytes, since tags often state the wrong type.
_CODECS = {b"\x89PNG": "png", b"GIF8": "gif", b"BM": "bmp", b"RIFF": "webp"}
# FFmpeg gives a picture's role as its comment.
_FRONT = "Cover (front)"


def picture_streams(container: InputContainer) -> list[av.VideoStream]:
    attached = av.stream.Disposition.attached_pic
    return [stream for stream in container.streams.video if stream.disposition & attached]


def embedded_pictures(container: InputContainer, path: Path) -> list[bytes]:
    """Front covers first. `container` has the whole file open, with its tag blocks, and is not yet read."""
    streams = picture_streams(container)
    # FFmpeg gives the attached pictures before any other packet.
    packets = list(islice(container.demux(streams), len(streams)))
    packets.sort(key=lambda packet: packet.stream.metadata.get("comment") != _FRONT)
    return [*map(bytes, packets), *_ape_pictures(path)]


def _ape_pictures(path: Path) -> list[bytes]:
    """FFmpeg does not read an APEv2 block that follows an MP3."""
    try:
        tags = APEv2(path)
    except MutagenError:
        return []
    keys = [key for key in tags if key.lower().startswith("cover art")]
    keys.sort(key=lambda key: "front" not in key.lower())
    return [bytes(tags[key]).partition(b"\0")[2] for key in keys]


def decode_picture(data: bytes, *, most_pixels: int) -> av.VideoFrame | None:
    """`None` if it is damaged or too large. The size is checked before any pixel is decoded."""
    codec = next((name for start, name in _CODECS.items() if data.startswith(start)), "mjpeg")
    try:
        decoder: Any = av.CodecContext.create(codec, "r")
        decoder.options = {"max_pixels": str(most_pixels)}
        return [*decoder.decode(av.Packet(data)), *decoder.decode(None)][0]
    except (av.FFmpegError, ValueError, IndexError):
        return None
