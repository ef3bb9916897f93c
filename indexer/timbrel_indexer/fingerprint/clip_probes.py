"""Finds the positions in an index table where a clip's words may be, allowing for its unreliable bits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.clip import PHASES, Clip
from timbrel_indexer.fingerprint.compute import BITS, unpack_words
from timbrel_indexer.fingerprint.segment import KEY_ROTATION, WordTable, keys_of

Indexes = NDArray[np.intp]

_MOST_WORDS = 96
# Neighbouring grids give nearly the same words.
_PHASE_STEP = 4
# Every combination of a word's weakest bucket bits is considered.
_FLIPPED_BITS = 9
# Reading a bucket costs as much as looking at this many postings.
_BUCKET_COST = 300
# Arrays of this many postings stay in the processor's cache.
_POSTINGS_AT_ONCE = 1 << 16
_SAMPLE_STEP = 31
_FRAME_BITS = 16
_FLIPS = unpack_words(np.arange(1 << _FLIPPED_BITS, dtype=np.uint32))
_OCTETS = unpack_words(np.arange(256, dtype=np.uint32))[:, :8].astype(np.float32)


@dataclass(frozen=True)
class Guesses:
    """Guesses that the clip's word at `phases` and `frames` is the table's word at `positions`."""

    positions: NDArray[np.int64]
    phases: Indexes
    frames: Indexes

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, chosen: Indexes | NDArray[np.bool_] | slice) -> "Guesses":
        return Guesses(self.positions[chosen], self.phases[chosen], self.frames[chosen])


class Probes:
    """The clip's most reliable words. A cost is minus the log of the probability of the track's bits."""

    def __init__(self, clip: Clip) -> None:
        unchanged = np.logaddexp(0, -clip.odds).sum(axis=2)
        unchanged[np.arange(PHASES) % _PHASE_STEP > 0] = np.inf
        unchanged[~clip.odds.any(axis=2)] = np.inf
        surest = np.argsort(unchanged, axis=None)[:_MOST_WORDS]
        self._phases, self._frames = np.divmod(surest[np.isfinite(unchanged.flat[surest])], clip.frames)
        self._costs = unchanged[self._phases, self._frames]
        self._keys = keys_of(clip.words[self._phases, self._frames])
        self._odds = np.roll(clip.odds[self._phases, self._frames], KEY_ROTATION, axis=1)

    def _buckets(
        self, table: WordTable, postings: int
    ) -> tuple[Indexes, NDArray[np.int64], NDArray[np.floating]]:
        """The words and buckets with the best odds for their size, and the cost of each posting in them."""
        low, flipped = BITS - table.bucket_bits, min(_FLIPPED_BITS, table.bucket_bits)
        flips = _FLIPS[: 1 << flipped, :flipped].T
        weakest = np.argsort(self._odds[:, low:], axis=1)[:, :flipped]
        buckets = table.buckets_of(self._keys)[:, None] ^ ((1 << weakest) @ flips)
        costs = self._costs[:, None] + np.take_along_axis(self._odds[:, low:], weakest, axis=1) @ flips
        sizes = table.bucket_sizes(buckets)
        # A word whose other bits are in doubt too is hard to pick out of its bucket; it counts half.
        doubt = np.logaddexp(0, -self._odds[:, :low]).sum(axis=1, keepdims=True)
        order = np.argsort(costs - doubt / 2 + np.log(sizes + _BUCKET_COST), axis=None)
        order = order[: np.searchsorted(np.cumsum(sizes.flat[order] + _BUCKET_COST), postings) + 1]
        return order >> flipped, buckets.flat[order], costs.flat[order] + np.log1p(sizes.flat[order])

    def _octet_costs(self, octet: int, bits: int) -> NDArray[np.float32]:
        """(words, 256): what each value of one byte of a key's low `bits` costs."""
        span = slice(8 * octet, 8 * octet + 8)
        odds, ones = (self._odds * (np.arange(BITS) < bits))[:, span], unpack_words(self._keys)[:, span]
        return (odds * ones).sum(axis=1, keepdims=True) + (odds - 2 * odds * ones) @ _OCTETS.T

    def places(self, table: WordTable, *, postings: int, most: int) -> Guesses:
        """About the `most` likeliest places among so many `postings`, in the order of the table."""
        words, buckets, bucket_costs = self._buckets(table, postings)
        bits, parts = BITS - table.bucket_bits, postings // _POSTINGS_AT_ONCE + 1
        parts = max(min(parts, len(buckets)), 1)
        octet_costs = [self._octet_costs(octet, bits) for octet in range(-(-bits // 8))]
        positions, hits = [], []
        # Each part has good and poor buckets alike, so each gives the same number of places.
        for part in (slice(first, None, parts) for first in range(parts)):
            found = table.postings(buckets[part])
            costs = np.repeat(bucket_costs[part].astype(np.float32), found.counts)
            rows = np.repeat(words[part] << 8, found.counts)
            for octet, of_octet in enumerate(octet_costs):
                costs += of_octet.take(rows | (found.remainders >> 8 * octet).astype(np.uint8), mode="clip")
            sample, last = np.sort(costs[::_SAMPLE_STEP]), most // parts // _SAMPLE_STEP
            chosen = np.flatnonzero(costs <= (sample[last] if last < len(sample) else np.inf))
            positions.append(found.positions(chosen))
            hits.append(rows[chosen] >> 8)
        hit = np.concatenate(hits)
        return _distinct(Guesses(np.concatenate(positions), self._phases[hit], self._frames[hit]))


def _distinct(places: Guesses) -> Guesses:
    """One place for each alignment of a grid with the table, in order."""
    alignments = (places.positions - places.frames) * PHASES + places.phases
    packed = np.sort(alignments << _FRAME_BITS | places.frames)
    packed = packed[np.diff(packed >> _FRAME_BITS, append=np.iinfo(np.int64).max) != 0]
    frames, alignments = packed & (1 << _FRAME_BITS) - 1, packed >> _FRAME_BITS
    return Guesses(alignments // PHASES + frames, alignments % PHASES, frames)
