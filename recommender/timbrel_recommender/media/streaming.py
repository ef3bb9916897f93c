"""A track as bytes that a browser plays, from any byte on: the file itself, or WAV made as it is read.

WAV has a fixed number of bytes to the second. So its size is known before anything is decoded, and a
player seeks in it as in a file: by asking for a range of bytes.
"""

import os
import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.downmix import downmix
from timbrel_indexer.audio.untagged import AudioView, open_regular
from timbrel_indexer.types.track import Track

Chunks = Generator[bytes, None, None]
Samples = NDArray[np.float32]

_CHUNK_BYTES = 1 << 17
# What browsers play: the codec, and what the first twelve bytes of its container hold.
_PLAYABLE = {
    "mp3": (b"\xff", "audio/mpeg"),
    "flac": (b"fLaC", "audio/flac"),
    "vorbis": (b"OggS", "audio/ogg"),
    "opus": (b"OggS", "audio/ogg"),
    "aac": (b"ftyp", "audio/mp4"),
    "pcm_s16le": (b"RIFF", "audio/wav"),
}
_HEADER = struct.Struct("<4sI8sIHHIIHH4sI")
_FRAME_BYTES = 4
_LARGEST_WAV = (1 << 32) - _HEADER.size
_RATES = range(8_000, 48_001)


@dataclass(frozen=True)
class Audio:
    """`read(start, stop)` gives the bytes from `start` up to, but not including, `stop`."""

    media_type: str
    size: int
    read: Callable[[int, int], Chunks]


def audio_of(track: Track, *, transcode: bool) -> Audio:
    """Raises `UnreadableFileError` now, rather than in the middle of a stream, if the file is gone."""
    from timbrel_indexer.audio.decode import open_audio, path_in_errors

    with path_in_errors(track.path):
        file = open_regular(track.path)
        with closing(AudioView(file)) as view:
            opening, size = view.read(12), os.fstat(file.fileno()).st_size
        mark, media_type = _PLAYABLE.get(track.codec, (None, ""))
        if mark and mark in opening and track.start is None and not transcode:
            return Audio(media_type, size, partial(_file_bytes, track.path))
        with open_audio(track.path) as decoder:
            rate = min(max(decoder.stream.sample_rate, _RATES[0]), _RATES[-1])
    while track.duration * rate * _FRAME_BYTES > _LARGEST_WAV:
        rate //= 2
    size = _HEADER.size + round(track.duration * rate) * _FRAME_BYTES
    return Audio("audio/wav", size, partial(_wav_bytes, track, rate, size))


def chunks_of(file: IO[bytes], start: int, stop: int) -> Chunks:
    while start < stop and (chunk := os.pread(file.fileno(), min(_CHUNK_BYTES, stop - start), start)):
        start += len(chunk)
        yield chunk


def _file_bytes(path: Path, start: int, stop: int) -> Chunks:
    with open_regular(path) as file:
        yield from chunks_of(file, start, stop)


def _wav_bytes(track: Track, rate: int, size: int, start: int, stop: int) -> Chunks:
    if start < _HEADER.size:
        pcm = (16, 1, 2, rate, rate * _FRAME_BYTES, _FRAME_BYTES, 16)
        yield _HEADER.pack(b"RIFF", size - 8, b"WAVEfmt ", *pcm, b"data", size - _HEADER.size)[start:stop]
        start = _HEADER.size
    if start >= stop:
        return
    # Starting a whole second early lets the resampler settle, so that neighbouring ranges join.
    second = max((start - _HEADER.size) // (rate * _FRAME_BYTES) - 1, 0)
    position = _HEADER.size + second * rate * _FRAME_BYTES
    with closing(stereo_blocks(track.path, (track.start or 0) + second, rate=rate)) as blocks:
        # The size was promised, so silence makes up for a file that has become shorter.
        for data in chain(map(_sixteen_bits, blocks), repeat(bytes(_CHUNK_BYTES))):
            if part := data[max(start - position, 0) : stop - position]:
                yield part
            position += len(data)
            if position >= stop:
                return


def _sixteen_bits(block: Samples) -> bytes:
    return np.rint(block * 32768).clip(-32768, 32767).astype("<i2").tobytes()


def stereo_blocks(
    path: Path, start: float, end: float | None = None, *, rate: int | None = None, exact: bool = False
) -> Generator[Samples, None, None]:
    """Blocks of shape (samples, 2), between two times in seconds, at the file's own rate by default."""
    from timbrel_indexer.audio.decode import open_between

    with open_between(path, start, end, exact=exact) as (blocks, native):
        yield from _resampled(map(_stereo, blocks), native, rate or native)


def _stereo(channels: Samples) -> Samples:
    """Mono and surround sound both go to two equal channels."""
    pair = channels if len(channels) == 2 else np.tile(downmix(channels), (2, 1))
    return np.ascontiguousarray(np.nan_to_num(pair.T).clip(-1, 1), np.float32)


def _resampled(blocks: Iterator[Samples], native: int, rate: int) -> Iterator[Samples]:
    if native == rate:
        yield from blocks
        return
    import soxr

    resampler = soxr.ResampleStream(native, rate, 2)
    yield from map(resampler.resample_chunk, blocks)
    yield resampler.resample_chunk(np.zeros((0, 2), np.float32), last=True)
