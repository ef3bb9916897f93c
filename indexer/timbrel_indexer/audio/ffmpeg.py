"""Decoding with FFmpeg, packet by packet, so that damage costs only the packets that it hits."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import groupby
from typing import Any

import av
import numpy as np

from timbrel_indexer import limits
from timbrel_indexer.audio import ogg
from timbrel_indexer.audio.decoder import BLOCK_SAMPLES, Channels, Decoder, Packets, Stream, check_length
from timbrel_indexer.audio.truncation import is_cut_off
from timbrel_indexer.audio.untagged import AudioView
from timbrel_indexer.errors import UnreadableFileError

# Only containers that hold their own audio: a playlist or concat script named .mp3 must not be followed.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,caf,dsf,dts,eac3,flac,iff,loas,matroska,mlp,mov,mp3,mpc,mpc8,"
    "ogg,shn,tak,truehd,tta,w64,wav,wv"
)
_READ_BYTES = 1 << 16
_BATCH_BYTES = 1 << 15
# A demuxer that fails this often in a row has reached the end of what can be played.
_MOST_DEMUX_ERRORS = 32
# Undamaged MP3 and AAC files often begin or end with a packet that cannot be decoded.
_HARMLESS_BAD_PACKETS = 2
# These have no length in a header, so FFmpeg guesses one from the bit rate or the timestamps.
_GUESSED_LENGTH = ("aac", "ac3", "amr", "dts", "eac3", "loas", "mlp", "ogg", "shn", "truehd")
_MP3_LENGTH_HEADERS = (b"Xing", b"Info", b"VBRI")
# In a smaller file, an MP3 header or a guessed length that is past the limit must be wrong.
_LARGE_BYTES = 1 << 24


def _audio_stream(container: Any) -> Any:
    return next((stream for stream in container.streams.audio if stream.codec_context is not None), None)


def _stated_seconds(container: Any, audio: Any, view: AudioView) -> float:
    """The length in the file's header; 0 if there is none."""
    kind, head = container.format.name, view.read_at(0, 64)
    if kind in _GUESSED_LENGTH or (kind == "mp3" and not any(mark in head for mark in _MP3_LENGTH_HEADERS)):
        return 0
    if audio.duration:
        return float(audio.duration * audio.time_base)
    # Matroska states where its longest stream ends, and one cut from a broadcast may not start at 0.
    length = (container.duration or 0) - max(container.start_time or 0, 0)
    return length / av.time_base if len(container.streams) == 1 else 0


class FFmpeg(Decoder):
    def __init__(self, container: Any, view: AudioView) -> None:
        self._container, self._view, self._audio = container, view, _audio_stream(container)
        if self._audio is None:
            raise UnreadableFileError("no audio stream in it")
        # The codec of the packets that are being read. Each link of a chained Ogg file has its own.
        self._codec = codec = self._audio.codec_context
        codec.thread_count = 1
        stated = _stated_seconds(container, self._audio, view)
        if view.size >= _LARGE_BYTES:
            check_length((container.duration or 0) / av.time_base)
        elif container.format.name == "mp3" and stated > limits.AUDIO_SECONDS:
            stated = 0
        super().__init__(
            Stream(codec.codec.canonical_name, codec.sample_rate, codec.layout.nb_channels), stated
        )
        self.tags = {**self._audio.metadata, **container.metadata}

    @cached_property
    def _links(self) -> list[AudioView]:
        return ogg.links(self._view) if self._container.format.name == "ogg" else []

    def _demux(self, container: Any, audio: Any, batch_bytes: int = _BATCH_BYTES) -> Iterator[Packets]:
        packets: Packets = []
        errors = waiting = 0
        while errors < _MOST_DEMUX_ERRORS:
            try:
                for packet in container.demux(audio):
                    if size := packet.size:
                        packets.append(packet)
                        errors, waiting = 0, waiting + size
                        if waiting >= batch_bytes:
                            yield packets
                            packets, waiting = [], 0
                break
            except (av.FFmpegError, IndexError):  # PyAV raises IndexError when a stream appears midway
                errors += 1
        else:
            self._damaged = True
        if packets:
            yield packets

    def _opening_packets(self) -> Iterator[Packets]:
        """Does not look for links, which would read the whole file."""
        return self._demux(self._container, self._audio, batch_bytes=1)

    def _packets(self) -> Iterator[Packets]:
        if not self._links:
            yield from self._demux(self._container, self._audio)
        for link in self._links:
            self._hash.update(b"link")
            try:
                container = open_container(link, ".ogg")
            except (av.FFmpegError, UnicodeError):
                self._damaged = True
                continue
            with container:
                if (audio := _audio_stream(container)) is None:
                    self._damaged = True
                    continue
                self._codec = audio.codec_context
                yield from self._demux(container, audio)

    def seek(self, seconds: float) -> float | None:
        if self._links:
            return None
        audio, origin = self._audio, self._audio.start_time or 0
        try:
            self._container.seek(origin + int(seconds / audio.time_base), stream=audio)
        except av.FFmpegError:
            return None
        # Only a decoded frame says where the jump landed, so one packet is spent on finding out.
        for (packet,) in self._demux(self._container, audio, batch_bytes=1):
            with suppress(av.FFmpegError):
                if frames := audio.codec_context.decode(packet):
                    if frames[0].pts is None:
                        return None
                    spent = sum(frame.samples / frame.sample_rate for frame in frames)
                    return float((frames[0].pts - origin) * audio.time_base) + spent
        return None

    def _with_codecs(self, batches: Iterator[Packets]) -> Iterator[tuple[Any, Packets]]:
        """Each batch with its codec. A codec's last packet is `None`, for which it gives what it holds."""
        for codec, of_codec in groupby(batches, key=lambda _: self._codec):
            yield from ((codec, packets) for packets in of_codec)
            yield codec, [None]

    def _long_frames(self, batches: Iterator[Packets]) -> Iterator[Any]:
        """Decoded frames joined into long ones, which convert far more cheaply."""
        fifo, waiting, bad_packets = av.AudioFifo(), 0, 0
        for codec, packets in self._with_codecs(batches):
            decode = codec.decode
            for packet in packets:
                try:
                    frames = decode(packet)
                except av.FFmpegError:
                    bad_packets += packet is not None
                    continue
                for frame in frames:
                    frame.pts = None
                    try:
                        fifo.write(frame)
                    except ValueError:  # the rate, layout or format changed
                        if waiting:
                            yield fifo.read()
                        fifo, waiting = av.AudioFifo(), 0
                        fifo.write(frame)
                    waiting += frame.samples
                    if waiting >= BLOCK_SAMPLES:
                        yield fifo.read()
                        waiting = 0
        if bad_packets > _HARMLESS_BAD_PACKETS or is_cut_off(self._view, self._container.format.name):
            self._damaged = True
        if waiting:
            yield fifo.read()

    def _decode(self, batches: Iterator[Packets]) -> Iterator[Channels]:
        rate, resampler, resampled_from = self.stream.sample_rate, None, None
        for frame in self._long_frames(batches):
            channels = _to_float(frame)
            if frame.sample_rate != rate:
                if resampler is None or resampled_from != (frame.sample_rate, len(channels)):
                    import soxr

                    resampled_from = (frame.sample_rate, len(channels))
                    resampler = soxr.ResampleStream(frame.sample_rate, rate, len(channels))
                channels = resampler.resample_chunk(np.stack(list(channels), axis=1)).T
            if len(channels[0]):
                yield channels


_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


def _to_float(frame: Any) -> Channels:
    """Read the planes directly: `to_ndarray` copies twice."""
    count, kind = frame.layout.nb_channels, np.dtype(_SAMPLE_TYPES[frame.format.packed.name])
    if frame.format.is_planar and count >= 8:
        # PyAV counts planes up to a null pointer, which a frame with eight or more does not have.
        packed = av.AudioResampler(format="flt", layout=frame.layout, rate=frame.sample_rate)
        return np.hstack([_to_float(part) for part in packed.resample(frame)])
    if frame.format.is_planar:
        planes: Any = [np.frombuffer(plane, kind, frame.samples) for plane in frame.planes]
        if kind == np.float32:
            return planes
    else:
        planes = np.frombuffer(frame.planes[0], kind, frame.samples * count).reshape(-1, count).T
    with np.errstate(over="ignore"):
        channels = np.array(planes, np.float32)
    if kind.kind == "u":
        channels -= 128
    if kind.kind != "f":
        channels *= np.float32(2.0 ** (1 - 8 * kind.itemsize))
    return channels


def open_container(view: AudioView, suffix: str) -> Any:
    options: dict[str, Any] = {
        "buffer_size": _READ_BYTES,
        "container_options": {
            "format_whitelist": _CONTAINERS,
            "protocol_whitelist": "none",
            "fflags": "-genpts",
        },
    }
    if int(av.__version__.split(".")[0]) < 19:  # later releases never fail on tags, and reject this
        options["metadata_errors"] = "surrogateescape"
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


def is_decodable(stream: Any) -> bool:
    """FFmpeg learns the sample format by starting the decoder on the stream's headers."""
    return stream.codec_context is not None and stream.codec_context.format is not None
