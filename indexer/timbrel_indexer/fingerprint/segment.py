"""One segment of the fingerprint index: the words of some sounds, and where each word occurs.

The file holds a header, the sound ids, the position at which each sound starts, all the words, the
postings sorted by key, and a directory of buckets. A key is a word rotated so that its sturdiest bits
lead. A posting is five bytes: a position, and the bits of the key that its bucket does not tell.
"""

import io
import os
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.compute import BITS, SILENT, Words

Positions = NDArray[np.int64]

# About 6,500 songs, which are sorted in a second or so.
MOST_FRAMES = 1 << 24
# The bands of 250-1,050 Hz lead: they survive both small loudspeakers and noise.
KEY_ROTATION = 6

_HEADER = struct.Struct("<3Q")
_POSTING_BYTES = 5
_SPARE_BITS = 8 * _POSTING_BYTES - BITS
_FEWEST_POSITION_BITS = _SPARE_BITS + 8
_SORTED_AT_ONCE = 1 << 21
_READ_AT_ONCE = 1 << 18
# One more read costs as much as reading this many more words.
_WORDS_A_READ = 2048


def keys_of(words: Words) -> Words:
    return (words << np.uint32(KEY_ROTATION)) | (words >> np.uint32(BITS - KEY_ROTATION))


def _position_bits(frames: int) -> int:
    return max((frames - 1).bit_length(), _FEWEST_POSITION_BITS)


def _pieces(words: Words) -> Iterator[tuple[int, Words]]:
    for first in range(0, len(words), _READ_AT_ONCE):
        yield first, keys_of(words[first : first + _READ_AT_ONCE])


def _sorted_postings(words: Words, position_bits: int) -> Iterator[NDArray[np.uint64]]:
    """Key and position in one number, a range of keys at a time so that memory stays small."""
    ranges = len(words) // _SORTED_AT_ONCE + 1
    sample = np.sort(keys_of(words[:: len(words) // 4096 + 1]))
    inner = (max(int(sample[len(sample) * part // ranges]), SILENT + 1) for part in range(1, ranges))
    bounds = [SILENT + 1, *inner, 1 << BITS]
    for low, high in pairwise(bounds):
        parts = [np.zeros(0, np.uint64)]
        for first, keys in _pieces(words):
            chosen = np.flatnonzero(keys - np.uint32(low) < high - low)
            parts.append(keys[chosen].astype(np.uint64) << position_bits | (chosen + first).astype(np.uint64))
        postings = np.concatenate(parts)
        parts.clear()
        postings.sort()
        yield postings


def write_table(file: BinaryIO, sound_ids: Sequence[int], lengths: Sequence[int], words: Words) -> None:
    """`words` are those of all the sounds, one after the other."""
    position_bits = _position_bits(len(words))
    file.write(_HEADER.pack(len(sound_ids), len(words), np.count_nonzero(words)))
    file.write(np.array(sound_ids, "<i8").tobytes())
    file.write(np.cumsum([0, *lengths]).astype("<i8").tobytes())
    file.write(words.astype("<u4", copy=False).data)
    bucket_starts = np.arange((1 << position_bits - _SPARE_BITS) + 1, dtype=np.uint64) << 8 * _POSTING_BYTES
    directory = np.zeros(len(bucket_starts), np.int64)
    for postings in _sorted_postings(words, position_bits):
        directory += np.searchsorted(postings, bucket_starts)
        low_bytes = np.ndarray(len(postings), f"V{_POSTING_BYTES}", postings.astype("<u8", copy=False), 0, 8)
        file.write(low_bytes.tobytes())
    file.write(directory.astype("<u4").tobytes())


@dataclass(frozen=True)
class Postings:
    """The contents of some buckets, one after the other."""

    counts: NDArray[np.int64]
    # The low `BITS - bucket_bits` bits of each key.
    remainders: Words
    _packed: NDArray[np.uint32]
    _position_mask: int

    def positions(self, chosen: NDArray[np.intp]) -> Positions:
        return (self._packed[chosen] & self._position_mask).astype(np.int64)

    def bucket_numbers(self, chosen: NDArray[np.intp]) -> NDArray[np.intp]:
        """Which of the buckets that were asked for each chosen posting is from."""
        return np.searchsorted(np.cumsum(self.counts), chosen, side="right")


class WordTable:
    """Reads a segment on demand. A memory map would cost more in page faults, and stay resident."""

    def __init__(self, read: Callable[[int, int], bytes]) -> None:
        self._read = read
        sounds, self.frames, postings = _HEADER.unpack(read(_HEADER.size, 0))
        listed = np.frombuffer(read(8 * (2 * sounds + 1), _HEADER.size), "<i8")
        self.sound_ids, self.starts = listed[:sounds], listed[sounds:]
        self._position_bits = _position_bits(self.frames)
        self.bucket_bits = self._position_bits - _SPARE_BITS
        self._words_at = _HEADER.size + listed.nbytes
        self._postings_at = self._words_at + 4 * self.frames
        self._directory_at = self._postings_at + _POSTING_BYTES * postings

    @classmethod
    def in_memory(cls, sounds: Sequence[tuple[int, Words]]) -> "WordTable":
        file = io.BytesIO()
        joined = np.concatenate([np.zeros(0, np.uint32), *(words for _, words in sounds)])
        write_table(file, [sound_id for sound_id, _ in sounds], [len(words) for _, words in sounds], joined)
        data = file.getvalue()
        return cls(lambda size, offset: data[offset : offset + size])

    @cached_property
    def _directory(self) -> NDArray[np.uint32]:
        size = 4 * ((1 << self.bucket_bits) + 1)
        return np.frombuffer(self._read(size, self._directory_at), "<u4")

    def words(self, first: int, after: int) -> Words:
        return np.frombuffer(self._read(4 * (after - first), self._words_at + 4 * first), "<u4")

    def runs(self, firsts: Positions, length: int) -> Words:
        """(len(firsts), length): the words from each position on, and silence past an end."""
        first, after = int(firsts.min()), int(firsts.max()) + length
        if after - first <= _WORDS_A_READ * len(firsts):
            span = self.words(max(first, 0), min(after, self.frames))
            if len(span) < after - first:
                span = np.pad(span, (max(-first, 0), max(after - self.frames, 0)))
            # As one value each, runs are gathered faster than as rows.
            runs = np.ndarray(len(span) - length + 1, f"V{4 * length}", span, 0, 4)
            return runs[firsts - first].view("<u4").reshape(-1, length)
        starts = np.clip(firsts, 0, self.frames)
        stops = np.clip(firsts + length, 0, self.frames)
        parts = list(map(self._read, (4 * (stops - starts)).tolist(), (self._words_at + 4 * starts).tolist()))
        for row in np.flatnonzero(stops - starts < length).tolist():
            before = bytes(4 * min(max(-int(firsts[row]), 0), length))
            parts[row] = (before + parts[row]).ljust(4 * length, b"\0")
        return np.frombuffer(b"".join(parts), "<u4").reshape(-1, length)

    def sound_numbers(self, positions: Positions) -> NDArray[np.intp]:
        """The place in `sound_ids` of the sound at each position."""
        return np.searchsorted(self.starts, positions, side="right") - 1

    def buckets_of(self, keys: Words) -> NDArray[np.int64]:
        return (keys >> np.uint32(BITS - self.bucket_bits)).astype(np.int64)

    def remainders_of(self, keys: Words) -> Words:
        return keys & np.uint32((1 << BITS - self.bucket_bits) - 1)

    def bucket_sizes(self, buckets: NDArray[np.int64]) -> NDArray[np.int64]:
        return self._directory[buckets + 1].astype(np.int64) - self._directory[buckets]

    def postings(self, buckets: NDArray[np.int64]) -> Postings:
        counts = self.bucket_sizes(buckets)
        offsets = self._postings_at + _POSTING_BYTES * self._directory[buckets].astype(np.int64)
        parts = map(self._read, (_POSTING_BYTES * counts).tolist(), offsets.tolist())
        data = b"".join([*parts, bytes(_POSTING_BYTES)])
        low, high = (np.ndarray(int(counts.sum()), "<u4", data, byte, _POSTING_BYTES) for byte in (0, 1))
        remainders = high >> np.uint32(self._position_bits - _SPARE_BITS)
        return Postings(counts, remainders, low, (1 << self._position_bits) - 1)


@contextmanager
def open_table(path: Path) -> Iterator[WordTable]:
    with path.open("rb", buffering=0) as file:
        yield WordTable(partial(os.pread, file.fileno()))
