"""A track's cover as a small JPEG: from its tags, else from a picture in its folder."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import av
import xxhash

from timbrel_indexer import atomic
from timbrel_indexer.audio.ffmpeg import open_container
from timbrel_indexer.audio.untagged import open_regular
from timbrel_indexer.errors import TimbrelError
from timbrel_recommender.media.pictures import decode_picture, embedded_pictures

FOLDER = "covers"
# Pixels of the longer side.
SIZES = {"small": 128, "large": 512}
MOST_BYTES = 20_000_000
MOST_PIXELS = 6_000 * 6_000
# The cache has 256 subfolders, and each keeps its newest files.
_MOST_IN_A_SUBFOLDER = 40
# FFmpeg's quantiser, from 2 (best) to 31.
_JPEG_STEP = 4
_PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".webp", ".gif", ".bmp")
# The better names first.
_COVER_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (r"(cover|folder|front)$", r"(?!.*back).*(front|cover|folder)", r"album")
]
# In a folder with more files, a picture of another name is unlikely to be their cover.
_MOST_FILES_OF_AN_ALBUM = 40
_DISC_FOLDER = re.compile(r"(cd|dis[ck]|digital media)\W*\d+", re.IGNORECASE)
_UNREADABLE = (OSError, ValueError, av.FFmpegError, TimbrelError)


def cover_of(path: Path, size: str, cache: Path) -> bytes | None:
    """`None` if the music file has no cover that can be read within the limits."""
    with suppress(OSError):
        if embedded := _cached(path, size, cache, _pictures_in_tags):
            return embedded
        for picture in _pictures_beside(path):
            with suppress(OSError):
                if thumbnail := _cached(picture, size, cache, _picture_file):
                    return thumbnail
    return None


def _cached(source: Path, size: str, cache: Path, read: Callable[[Path], Iterable[bytes]]) -> bytes:
    """An empty result is kept too, so a broken or huge picture is looked at once."""
    state = source.stat()
    key = xxhash.xxh3_128_hexdigest(
        repr((source, state.st_size, state.st_mtime_ns, state.st_ctime_ns, size)).encode()
    )
    file = cache / key[:2] / f"{key[2:]}.jpg"
    with suppress(OSError):
        return file.read_bytes()
    thumbnail = b""
    with suppress(*_UNREADABLE):
        thumbnails = (_thumbnail(picture, SIZES[size]) for picture in read(source))
        thumbnail = next(filter(None, thumbnails), b"")
    # A home that is full or read-only only costs speed.
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(file, thumbnail)
        for old in sorted(file.parent.glob("*.jpg"), key=os.path.getmtime)[:-_MOST_IN_A_SUBFOLDER]:
            old.unlink()
    return thumbnail


def _pictures_in_tags(path: Path) -> list[bytes]:
    with open_regular(path) as file, open_container(file, path.suffix) as container:  # type: ignore[arg-type]
        return embedded_pictures(container, path)


def _picture_file(path: Path) -> list[bytes]:
    with open_regular(path) as file:
        return [file.read()] if os.fstat(file.fileno()).st_size <= MOST_BYTES else []


def _pictures_beside(path: Path) -> list[Path]:
    """The likeliest cover first. The folder of one disc also has the pictures of its album."""
    found = []
    for folder in path.parents[: 2 if _DISC_FOLDER.match(path.parent.name) else 1]:
        by_stem, covers = _pictures_in(folder, folder.stat().st_mtime_ns)
        found += [by_stem[path.stem], *covers] if path.stem in by_stem else covers
    return found


@lru_cache(maxsize=256)
def _pictures_in(folder: Path, _changed_ns: int) -> tuple[dict[str, Path], list[Path]]:
    """All pictures by their stems, and those that may be the folder's cover."""
    names = os.listdir(folder)
    pictures = [
        folder / name for name in sorted(names) if name.lower().endswith(_PICTURE_SUFFIXES) and name[0] != "."
    ]
    covers = [picture for pattern in _COVER_NAMES for picture in pictures if pattern.match(picture.stem)]
    if len(pictures) == 1 and len(names) <= _MOST_FILES_OF_AN_ALBUM:
        covers = pictures
    return {picture.stem: picture for picture in pictures}, list(dict.fromkeys(covers))[:3]


def _thumbnail(picture: bytes, side: int) -> bytes | None:
    frame = decode_picture(picture, most_pixels=MOST_PIXELS) if 0 < len(picture) <= MOST_BYTES else None
    if frame is None:
        return None
    scale = min(side / max(frame.width, frame.height), 1)
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height = (max(round(length * scale), 1) for length in (frame.width, frame.height))
    encoder.pix_fmt, encoder.time_base = "yuvj420p", Fraction(1)
    encoder.qmin = encoder.qmax = _JPEG_STEP
    small = frame.reformat(encoder.width, encoder.height, "rgb24", interpolation="AREA").to_ndarray()
    return b"".join(
        map(bytes, [*encoder.encode(av.VideoFrame.from_ndarray(small, "rgb24")), *encoder.encode(None)])
    )
