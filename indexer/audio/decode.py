"""Streaming decode: a file becomes blocks of mono samples at its own rate."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import av
import numpy as np
import xxhash
from numpy.typing import NDArray

from indexer import limits
from indexer.audio.downmix import downmix
from indexer.audio.view import AudioView, open_regular
from indexer.errors import UnreadableFileError, reason_of
from indexer.text import printable

Samples = NDArray[np.float32]

# Only containers that hold their own audio: a playlist or concat script named .mp3 must not be followed.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,caf,dsf,dts,eac3,flac,iff,loas,matroska,mlp,mov,mp3,mpc,mpc8,"
    "ogg,shn,tak,truehd,tta,w64,wav,wv"
)
_LOSSLESS = (
    "alac",
    "ape",
    "dsd",
    "dst",
    "flac",
    "mlp",
    "pcm_f",
    "pcm_s",
    "pcm_u",
    "shorten",
    "tak",
    "truehd",
    "tta",
    "wavpack",
    "wmalossless",
)
_BLOCK_SAMPLES = 1 << 17
_READ_BYTES = 1 << 16
# Enough packets to get past most leading silence, few enough to cost a millisecond.
_OPENING_PACKETS = 96
# A demuxer that fails this often in a row has reached the end of what can be played.
_MOST_DEMUX_ERRORS = 32
# Float files may exceed full scale, but beyond this a sample is damage.
_LOUDEST = 64.0


@dataclass(frozen=True)
class Stream:
    codec: str
    sample_rate: int
    channels: int

    @property
    def lossless(self) -> bool:
        return self.codec.startswith(_LOSSLESS)


class Decoder(ABC):
    """One pass over a file's audio: call one of `blocks`, `opening_hash` and `skim`, once.

    After `blocks` or `skim`, `content_hash` names the audio whatever its tags are.
    """

    def __init__(self, stream: Stream, stated_seconds: float) -> None:
        if stream.sample_rate not in limits.SAMPLE_RATES:
            raise UnreadableFileError(f"unusable sample rate of {stream.sample_rate} Hz")
        _check_length(stated_seconds)
        self.stream = stream
        self.tags: dict[str, str] = {}
        self.samples = 0
        self.audio_bytes = 0
        self._hash = xxhash.xxh3_128(f"{stream.codec} {stream.sample_rate} {stream.channels}".encode())

    @abstractmethod
    def _packets(self) -> Iterator[Any]:
        """The compressed audio, as buffers."""

    @abstractmethod
    def _decode(self, packets: Iterator[Any]) -> Iterator[Samples]:
        """Blocks of shape (channels, samples) at the stream's rate."""

    def _hashed_packets(self) -> Iterator[Any]:
        update = self._hash.update
        for packet in self._packets():
            data = memoryview(packet)
            update(data)
            self.audio_bytes += data.nbytes
            yield packet

    @property
    def content_hash(self) -> str:
        return self._hash.hexdigest()

    @property
    def seconds(self) -> float:
        """The length of what has been decoded so far."""
        return self.samples / self.stream.sample_rate

    def seek(self, seconds: float) -> float | None:
        """Jump near `seconds`, before reading blocks. Returns where they now start, which may be later.

        `None` means that the place is not known, and the decoder is of no more use.
        """
        return None

    def opening_hash(self) -> int:
        """A hash of the first packets: audio whose opening is unknown is certainly new."""
        for _ in islice(self._hashed_packets(), _OPENING_PACKETS):
            pass
        return self._hash.intdigest() >> 65

    def skim(self) -> Iterator[None]:
        """Hash the audio without decoding it, yielding after each packet."""
        for _ in self._hashed_packets():
            yield

    def channel_blocks(self) -> Iterator[Samples]:
        """Blocks of shape (channels, samples). The number of channels may change on the way."""
        for channels in self._decode(self._hashed_packets()):
            self.samples += channels.shape[1]
            _check_length(self.seconds)
            yield channels
        if not self.samples:
            raise UnreadableFileError("no playable audio in it")

    def blocks(self) -> Iterator[Samples]:
        """Finite mono samples, a few seconds at a time."""
        for channels in self.channel_blocks():
            mono = downmix(channels)
            if not -_LOUDEST <= mono.min() <= mono.max() <= _LOUDEST:
                mono = np.where(np.abs(mono) <= _LOUDEST, mono, np.float32(0))
            yield mono


def _check_length(seconds: float) -> None:
    if seconds > limits.AUDIO_SECONDS:
        raise UnreadableFileError(f"longer than the limit of {limits.AUDIO_SECONDS // 3600} hours")


class _FFmpeg(Decoder):
    def __init__(self, container: Any) -> None:
        streams = [stream for stream in container.streams.audio if stream.codec_context is not None]
        if not streams:
            raise UnreadableFileError("no audio stream in it")
        self._container, self._audio = container, streams[0]
        context = self._audio.codec_context
        context.thread_count = 1
        super().__init__(
            Stream(context.codec.canonical_name, context.sample_rate, context.layout.nb_channels),
            self._stated_seconds(),
        )
        self.tags = {**self._audio.metadata, **container.metadata}

    def _stated_seconds(self) -> float:
        """The header's length. Ogg streams cut from a broadcast and damaged MP3s state any length."""
        if self._container.format.name in ("mp3", "aac", "ogg") and self._container.size < 1 << 24:
            return 0
        return (self._container.duration or 0) / av.time_base

    def _packets(self) -> Iterator[Any]:
        errors = 0
        while errors < _MOST_DEMUX_ERRORS:
            try:
                for packet in self._container.demux(self._audio):
                    if packet.size:
                        errors = 0
                        yield packet
                return
            except (av.FFmpegError, IndexError):  # PyAV raises IndexError when a stream appears midway
                errors += 1

    def seek(self, seconds: float) -> float | None:
        audio, origin = self._audio, self._audio.start_time or 0
        try:
            self._container.seek(origin + int(seconds / audio.time_base), stream=audio)
        except av.FFmpegError:
            return None
        # Only a decoded frame says where the jump landed, so one packet is spent on finding out.
        for packet in self._packets():
            with suppress(av.FFmpegError):
                if frames := audio.codec_context.decode(packet):
                    if frames[0].pts is None:
                        return None
                    spent = sum(frame.samples / frame.sample_rate for frame in frames)
                    return float((frames[0].pts - origin) * audio.time_base) + spent
        return None

    def _frames(self, packets: Iterator[Any]) -> Iterator[Any]:
        decode = self._audio.codec_context.decode
        for packet in packets:
            try:
                yield from decode(packet)
            except av.FFmpegError:
                continue
        try:
            yield from decode(None)
        except av.FFmpegError:
            return

    def _batches(self, packets: Iterator[Any]) -> Iterator[Any]:
        """Frames joined into long ones, which convert far more cheaply."""
        fifo, waiting = av.AudioFifo(), 0
        for frame in self._frames(packets):
            frame.pts = None
            try:
                fifo.write(frame)
            except ValueError:  # the rate, layout or format changed
                if waiting:
                    yield fifo.read()
                fifo, waiting = av.AudioFifo(), 0
                fifo.write(frame)
            waiting += frame.samples
            if waiting >= _BLOCK_SAMPLES:
                yield fifo.read()
                waiting = 0
        if waiting:
            yield fifo.read()

    def _decode(self, packets: Iterator[Any]) -> Iterator[Samples]:
        rate, resampler, resampled_from = self.stream.sample_rate, None, None
        for batch in self._batches(packets):
            channels = _to_float(batch)
            if batch.sample_rate != rate:
                if resampler is None or resampled_from != (batch.sample_rate, len(channels)):
                    import soxr

                    resampled_from = (batch.sample_rate, len(channels))
                    resampler = soxr.ResampleStream(batch.sample_rate, rate, len(channels))
                channels = resampler.resample_chunk(np.ascontiguousarray(channels.T)).T
            if channels.size:
                yield channels


_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


def _to_float(frame: Any) -> Samples:
    """Read the planes directly: `to_ndarray` copies twice."""
    count, kind = frame.layout.nb_channels, np.dtype(_SAMPLE_TYPES[frame.format.packed.name])
    if frame.format.is_planar and count >= 8:
        # PyAV counts planes up to a null pointer, which a frame with eight or more does not have.
        packed = av.AudioResampler(format="flt", layout=frame.layout, rate=frame.sample_rate)
        return np.hstack([_to_float(part) for part in packed.resample(frame)])
    if frame.format.is_planar:
        planes: Any = [np.frombuffer(plane, kind, frame.samples) for plane in frame.planes]
    else:
        planes = np.frombuffer(frame.planes[0], kind, frame.samples * count).reshape(-1, count).T
    with np.errstate(over="ignore"):
        channels = np.array(planes, np.float32)
    if kind.kind == "u":
        channels -= 128
    if kind.kind != "f":
        channels *= np.float32(2.0 ** (1 - 8 * kind.itemsize))
    return channels


class _Libsndfile(Decoder):
    """For the files that FFmpeg refuses at the header. It shows no packets, so samples stand in."""

    def __init__(self, file: Any) -> None:
        self._file = file
        codec = "flac" if file.format == "FLAC" else file.subtype.lower()
        super().__init__(Stream(codec, file.samplerate, file.channels), 0)

    def _packets(self) -> Iterator[Any]:
        try:
            while len(block := self._file.read(4096, dtype="float32", always_2d=True)):
                yield block
        except RuntimeError:  # damage: keep what played
            return

    def _decode(self, packets: Iterator[Any]) -> Iterator[Samples]:
        while batch := list(islice(packets, _BLOCK_SAMPLES // 4096)):
            yield np.concatenate(batch).T
        self.audio_bytes = self._file.name.size


def _open_container(view: AudioView, suffix: str) -> Any:
    options: dict[str, Any] = {
        "buffer_size": _READ_BYTES,
        "container_options": {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"},
    }
    if int(av.__version__.split(".")[0]) < 19:  # later releases never fail on tags, and reject this
        options["metadata_errors"] = "replace"
    try:
        return av.open(view, "r", **options)
    except av.FFmpegError:
        view.seek(0)
        # FLAC frames have checksums, so the name can be trusted. Any bytes may pass for MPEG audio, so
        # a file too short for FFmpeg to recognise must at least start with a frame.
        guess = "flac" if suffix.lower() == ".flac" else "mp3" if view.read(1) == b"\xff" else None
        if guess is None:
            raise
        view.seek(0)
        return av.open(view, "r", format=guess, **options)


def _is_decodable(stream: Any) -> bool:
    """FFmpeg learns the sample format by starting the decoder on the stream's headers."""
    return stream.codec_context is not None and stream.codec_context.format is not None


@contextmanager
def _choose_decoder(view: AudioView, suffix: str) -> Iterator[Decoder]:
    container = None
    try:
        container = _open_container(view, suffix)
    except (av.FFmpegError, UnicodeError):
        view.seek(0)
    if container is not None:
        with container:
            if container.format.name not in ("ogg", "flac") or any(
                map(_is_decodable, container.streams.audio)
            ):
                yield _FFmpeg(container)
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
        yield _Libsndfile(file)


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
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the reason of any failure to read it."""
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


def read_mono(
    path: Path, *, rate: int | None = None, start: float | None = None, end: float | None = None
) -> tuple[Samples, int]:
    """Samples from `start` to `end` seconds, in memory, and their rate (the file's own by default)."""
    with naming(path), open_audio(path) as decoder:
        native = decoder.stream.sample_rate
        parts = between(decoder.blocks(), native, start, end)
        if rate is None or rate == native:
            return np.concatenate([np.zeros(0, np.float32), *parts]), native
        import soxr

        resampler = soxr.ResampleStream(native, rate, 1)
        blocks = [resampler.resample_chunk(np.ascontiguousarray(part)) for part in parts]
        return np.concatenate([*blocks, resampler.resample_chunk(np.zeros(0, np.float32), last=True)]), rate
