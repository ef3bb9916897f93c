"""Decoding with FFmpeg, packet by packet, so that damage costs only the packets that it hits."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import av
import numpy as np

from indexer.audio.decoder import BLOCK_SAMPLES, Decoder, Samples, Stream
from indexer.audio.view import AudioView
from indexer.errors import UnreadableFileError

# Only containers that hold their own audio: a playlist or concat script named .mp3 must not be followed.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,caf,dsf,dts,eac3,flac,iff,loas,matroska,mlp,mov,mp3,mpc,mpc8,"
    "ogg,shn,tak,truehd,tta,w64,wav,wv"
)
_READ_BYTES = 1 << 16
# A demuxer that fails this often in a row has reached the end of what can be played.
_MOST_DEMUX_ERRORS = 32


class FFmpeg(Decoder):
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
            if waiting >= BLOCK_SAMPLES:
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


def is_decodable(stream: Any) -> bool:
    """FFmpeg learns the sample format by starting the decoder on the stream's headers."""
    return stream.codec_context is not None and stream.codec_context.format is not None
