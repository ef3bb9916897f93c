"""What every decoder does with its packets: hash them, count them, and mix their samples down."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from timbrel_indexer import limits
from timbrel_indexer.audio.downmix import downmix
from timbrel_indexer.errors import UnreadableFileError

Samples = NDArray[np.float32]
# The rows of one array, or an array for each channel.
Channels = Samples | Sequence[Samples]
# Packets travel in batches: a song has ten thousand, and each step in Python counts.
Packets = list[Any]

BLOCK_SAMPLES = 1 << 17
_LOSSLESS = (
    *("alac", "ape", "dsd", "dst", "flac", "mlp", "pcm_f", "pcm_s", "pcm_u"),
    *("shorten", "tak", "truehd", "tta", "wavpack", "wmalossless"),
)
# Enough packets to get past most leading silence, few enough to cost a millisecond.
_OPENING_PACKETS = 96
# Float files may exceed full scale, but beyond this a sample is damage.
_LOUDEST = 64.0
# Headers overstate the length by the encoder's delay and padding, which stay below this.
_PADDING_SECONDS = 0.5


@dataclass(frozen=True)
class Stream:
    codec: str
    sample_rate: int
    channels: int

    @property
    def lossless(self) -> bool:
        return self.codec.startswith(_LOSSLESS)


class Decoder(ABC):
    """One pass over a file's audio: call one of `blocks`, `opening_hash` and `hash_packets`, once.

    After `blocks` or `hash_packets`, `content_hash` identifies the audio, whatever its tags are.
    """

    def __init__(self, stream: Stream, stated_seconds: float) -> None:
        """`stated_seconds` is the length in the file's header, or 0 if it has none that can be trusted."""
        if stream.sample_rate not in limits.SAMPLE_RATES:
            raise UnreadableFileError(f"unusable sample rate of {stream.sample_rate} Hz")
        check_length(stated_seconds)
        self._stated_seconds = stated_seconds
        self._damaged = False
        self.stream = stream
        self.tags: dict[str, str] = {}
        self.samples = 0
        self.audio_bytes = 0
        self._hash = xxhash.xxh3_128(f"{stream.codec} {stream.sample_rate} {stream.channels}".encode())

    @abstractmethod
    def _packets(self) -> Iterator[Packets]:
        """The compressed audio, as batches of buffers."""

    @abstractmethod
    def _decode(self, batches: Iterator[Packets]) -> Iterator[Channels]:
        """Blocks of samples at the stream's rate."""

    def _opening_packets(self) -> Iterator[Packets]:
        return self._packets()

    def _hashed(self, batches: Iterator[Packets]) -> Iterator[Packets]:
        for packets in batches:
            data = b"".join(packets)
            self._hash.update(data)
            self.audio_bytes += len(data)
            yield packets

    @property
    def content_hash(self) -> str:
        return self._hash.hexdigest()

    @property
    def seconds(self) -> float:
        """The length of what has been decoded so far."""
        return self.samples / self.stream.sample_rate

    @property
    def incomplete(self) -> bool:
        """After decoding from start to end: whether the file is cut off, or damage cost some of its audio."""
        return self._damaged or self.seconds < self._stated_seconds - _PADDING_SECONDS

    def seek(self, seconds: float) -> float | None:
        """Jump near `seconds`, before reading blocks. Returns where they now start, which may be later.

        `None` means that the place is not known, and the file must be opened again.
        """
        return None

    def opening_hash(self) -> int:
        """A hash of the first packets: audio whose opening is unknown is certainly new."""
        for packet in islice(chain.from_iterable(self._opening_packets()), _OPENING_PACKETS):
            self._hash.update(memoryview(packet))
        return self._hash.intdigest() >> 65

    def hash_packets(self) -> Iterator[None]:
        """Hash the audio without decoding it, yielding after each batch of packets."""
        for _ in self._hashed(self._packets()):
            yield

    def _counted_blocks(self) -> Iterator[Channels]:
        for channels in self._decode(self._hashed(self._packets())):
            self.samples += len(channels[0])
            check_length(self.seconds)
            yield channels
        if not self.samples:
            raise UnreadableFileError("no playable audio in it")

    def channel_blocks(self) -> Iterator[Samples]:
        """Blocks of shape (channels, samples). The number of channels may change on the way."""
        for channels in self._counted_blocks():
            yield np.asarray(channels)

    def blocks(self) -> Iterator[Samples]:
        """Finite mono samples, a few seconds at a time."""
        for channels in self._counted_blocks():
            yield undamaged(downmix(channels))


def undamaged(samples: Samples) -> Samples:
    """With silence in place of NaN and of impossibly large samples."""
    if -_LOUDEST <= samples.min() <= samples.max() <= _LOUDEST:
        return samples
    return np.where(np.abs(samples) <= _LOUDEST, samples, np.float32(0))


def check_length(seconds: float) -> None:
    if seconds > limits.AUDIO_SECONDS:
        raise UnreadableFileError(f"longer than the limit of {limits.AUDIO_SECONDS // 3600} hours")
