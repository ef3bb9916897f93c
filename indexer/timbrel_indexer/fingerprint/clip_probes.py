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
_PHASE_STEP = 2
# Every combination of a word's weakest bucket bits is considered.
_FLIPPED_BITS = 7
# Reading a bucket costs as much as looking at this many postings.
_BUCKET_COST = 300
_SAMPLE_STEP = 61
# For each wanted position, this many postings vote, each with at least this weight.
_VOTERS, _VOTE = 12, 2.0
_FRAME_BITS = 16
_FLIPS = unpack_words(np.arange(1 << _FLIPPED_BITS, dtype=np.uint32))[:, :_FLIPPED_BITS]
_OCTETS = unpack_words(np.arange(256, dtype=np.uint32))[:, :8].astype(np.float32)


@dataclass(frozen=True)
class Guesses:
    """Guesses that the clip's word at `phases` and `frames` is the table's word at `positions`."""

    positions: NDArray[np.int64]
    phases: Indexes
    frames: Indexes

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, chosen: Indexes | NDArray[np.bool_]) -> "Guesses":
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
        low = BITS - table.bucket_bits
        weakest = np.argsort(self._odds[:, low:], axis=1)[:, :_FLIPPED_BITS]
        buckets = table.buckets_of(self._keys)[:, None] ^ ((1 << weakest) @ _FLIPS.T)
        costs = self._costs[:, None] + np.take_along_axis(self._odds[:, low:], weakest, axis=1) @ _FLIPS.T
        sizes = table.bucket_sizes(buckets)
        # A word whose other bits are in doubt too is hard to pick out of its bucket; it counts half.
        doubt = np.logaddexp(0, -self._odds[:, :low]).sum(axis=1, keepdims=True)
        order = np.argsort(costs - doubt / 2 + np.log(sizes + _BUCKET_COST), axis=None)
        order = order[: np.searchsorted(np.cumsum(sizes.flat[order] + _BUCKET_COST), postings) + 1]
        order = order[np.argsort(buckets.flat[order])]
        return order >> _FLIPPED_BITS, buckets.flat[order], costs.flat[order] + np.log1p(sizes.flat[order])

    def _octet_costs(self, octet: int, bits: int) -> NDArray[np.float32]:
        """(words, 256): what each value of one byte of a key's low `bits` costs."""
        span = slice(8 * octet, 8 * octet + 8)
        odds, ones = (self._odds * (np.arange(BITS) < bits))[:, span], unpack_words(self._keys)[:, span]
        return (odds * ones).sum(axis=1, keepdims=True) + (odds - 2 * odds * ones) @ _OCTETS.T

    def places(self, table: WordTable, *, postings: int, most: int) -> Guesses:
        """About the `most` likeliest places, among so many `postings`."""
        words, buckets, bucket_costs = self._buckets(table, postings)
        found, bits = table.postings(buckets), BITS - table.bucket_bits
        costs = np.repeat(bucket_costs.astype(np.float32), found.counts)
        rows = np.repeat((words << 8).astype(np.uint32), found.counts)
        for octet in range(-(-bits // 8)):
            costs += self._octet_costs(octet, bits).take(rows | (found.remainders >> 8 * octet) & 255)
        sample = np.sort(costs[::_SAMPLE_STEP])
        last = _VOTERS * most // _SAMPLE_STEP
        limit = sample[last] if last < len(sample) else costs.max(initial=0)
        chosen = np.flatnonzero(costs <= limit)
        hit = rows[chosen] >> 8
        places = Guesses(found.positions(chosen), self._phases[hit], self._frames[hit])
        return _best_supported(places, limit - costs[chosen] + _VOTE, most)


def _best_supported(places: Guesses, support: NDArray[np.floating], most: int) -> Guesses:
    """The `most` alignments with the highest total support. Checking each one costs a read."""
    if not len(places):
        return places
    diagonals = places.positions - places.frames
    order = np.argsort(diagonals << _FRAME_BITS | places.frames)
    places, support, diagonals = places[order], support[order], diagonals[order]
    # One word of the table that was found on several grids counts once.
    words = np.flatnonzero(np.diff(places.positions, prepend=-1) | np.diff(diagonals, prepend=0))
    firsts = np.flatnonzero(np.diff(diagonals[words], prepend=diagonals[0] - 1))
    pooled = np.add.reduceat(np.maximum.reduceat(support, words), firsts)
    return places[words[firsts[np.sort(np.argsort(-pooled)[:most])]]]
