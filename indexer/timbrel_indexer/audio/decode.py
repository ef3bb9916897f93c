"""Streaming decode: a file becomes blocks of mono samples at its own rate."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import groupby
from pathlib import Path

import av
import numpy as np

from timbrel_indexer.audio.decoder import Decoder, Samples
from timbrel_indexer.audio.ffmpeg import FFmpeg, is_decodable, open_container
from timbrel_indexer.audio.libsndfile import Libsndfile
from timbrel_indexer.audio.untagged import AudioView, open_regular
from timbrel_indexer.errors import UnreadableFileError, reason_of
from timbrel_indexer.text import printable

# A jump may land a whole codec frame late, and those of Monkey's Audio last up to 27 seconds.
_RUN_UP_SECONDS = (2, 60)
_TIMED_IN_MILLISECONDS = (".mka", ".weba", ".webm", ".wma")


@contextmanager
def _choose_decoder(view: AudioView, suffix: str) -> Iterator[Decoder]:
    container = None
    try:
        container = open_container(view, suffix)
    except (av.FFmpegError, UnicodeError):
        view.seek(0)
    if container is not None:
        with container:
            if container.format.name not in ("ogg", "flac") or any(
                map(is_decodable, container.streams.audio)
            ):
                yield FFmpeg(container, view)
                return
        view.seek(0)
    refusal = UnreadableFileError("not audio in any known format, or damaged at the start")
    # libsndfile's MPEG reader takes random bytes for audio and prints its complaints.
    if view.read(4) not in (b"OggS", b"fLaC", b"RIFF", b"RF64", b"FORM"):
        raise refusal
    import soundfile

    view.seek(0)
    try:
        file = soundfile.SoundFile(view)
    except RuntimeError:
        raise refusal from None
    with file:
        yield Libsndfile(file)


@contextmanager
def open_audio(path: Path) -> Iterator[Decoder]:
    """Raises `UnreadableFileError` with the reason alone, and `OSError` when the disk fails on the way."""
    with closing(AudioView(open_regular(path))) as view:
        if not view.size:
            raise UnreadableFileError("the file is empty")
        try:
            with _choose_decoder(view, path.suffix) as decoder:
                yield decoder
        finally:
            if view.error:
                raise view.error


@contextmanager
def path_in_errors(path: Path) -> Iterator[None]:
    """Turn any failure to read the file into an error that names it."""
    try:
        yield
    except (UnreadableFileError, OSError) as error:
        raise UnreadableFileError(f"Cannot read {printable(path)}: {reason_of(error)}.") from error


def between(
    blocks: Iterator[Samples], rate: int, start: float | None, end: float | None
) -> Iterator[Samples]:
    """The part of `blocks` from `start` to `end` seconds. Time is the last axis."""
    first, last = round((start or 0) * rate), math.inf if end is None else round(end * rate)
    position = 0
    for block in blocks:
        length = block.shape[-1]
        part = block[..., max(first - position, 0) : int(min(last - position, length))]
        if part.size:
            yield part
        position += length
        if position >= last:
            return


@contextmanager
def open_between(
    path: Path, start: float, end: float | None, *, exact: bool = False
) -> Iterator[tuple[Iterator[Samples], int]]:
    """Blocks of shape (channels, samples) between two times in seconds, and their rate.

    It jumps to the start. The file is decoded from its beginning only where that fails, or where the
    jump could miss by some samples and the cut must be `exact`.
    """
    run_ups = () if exact and path.suffix.lower() in _TIMED_IN_MILLISECONDS else _RUN_UP_SECONDS
    for jump in [*(start - run_up for run_up in run_ups if run_up < start), 0]:
        with open_audio(path) as decoder:
            landed = decoder.seek(jump) if jump else 0.0
            if landed is not None and landed <= start:
                rate, last = decoder.stream.sample_rate, None if end is None else end - landed
                yield between(decoder.channel_blocks(), rate, start - landed, last), rate
                return


def cut(blocks: Iterator[Samples], rate: int, starts: Sequence[float]) -> Iterator[Iterator[Samples]]:
    """The blocks of each stretch, from one of `starts` (seconds) to the next, as far as the audio goes."""
    edges = [round(start * rate) for start in starts]

    def pieces() -> Iterator[tuple[int, Samples]]:
        position = 0
        for block in blocks:
            while len(block):
                stretch = bisect_right(edges, position)
                length = len(block) if stretch == len(edges) else min(edges[stretch] - position, len(block))
                if stretch:
                    yield stretch, block[:length]
                block, position = block[length:], position + length

    for _, group in groupby(pieces(), key=lambda piece: piece[0]):
        yield (block for _, block in group)


def resampled(blocks: Iterator[Samples], rate: int, new_rate: int) -> Iterator[Samples]:
    if rate == new_rate:
        yield from blocks
        return
    import soxr

    resampler = soxr.ResampleStream(rate, new_rate, 1)
    yield from (resampler.resample_chunk(np.ascontiguousarray(block)) for block in blocks)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def read_mono(
    path: Path, *, rate: int | None = None, start: float | None = None, end: float | None = None
) -> tuple[Samples, int]:
    """Samples from `start` to `end` seconds, in memory, and their rate (the file's own by default)."""
    with path_in_errors(path), open_audio(path) as decoder:
        native = decoder.stream.sample_rate
        parts = resampled(between(decoder.blocks(), native, start, end), native, rate or native)
        return np.concatenate([np.zeros(0, np.float32), *parts]), rate or native
