"""Which sounds of one table of the index may be copies of a fingerprint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.align import is_plausible
from timbrel_indexer.fingerprint.compute import SILENT, Words
from timbrel_indexer.fingerprint.segment import WordTable, keys_of

_SONG_FRAMES = 2600
# A song is looked up by this many of its words. More words find shorter excerpts. A larger library has more
# tables to search, so it uses fewer.
_MOST_PROBES, _FEWEST_PROBES = 650, 120
_PROBES_TIMES_SECONDS = 1e9
# The postings that a probe may cost on average in one table. Common words are dropped first.
_POSTINGS_PER_PROBE = 300
_MOST_WRONG_BITS = 3
# The candidates that are checked for each song's length of audio.
_MOST_CHECKED = 24


@dataclass(frozen=True)
class CopyCandidate:
    sound_id: int
    # The frame of that sound at about which the fingerprint starts.
    shift: int
    votes: int


@dataclass(frozen=True)
class _NearWords:
    """Words of a table that nearly equal a probe."""

    positions: NDArray[np.int64]
    # Where in the table the fingerprint would start.
    diagonals: NDArray[np.int64]
    wrong_bits: NDArray[np.uint8]


class CopyLookup:
    """The words of a fingerprint that a copy most likely shares: those most like their neighbours."""

    def __init__(self, words: Words, library_seconds: float) -> None:
        self._words = words
        self._songs = len(words) // _SONG_FRAMES + 1
        self._probes = int(
            np.clip(_PROBES_TIMES_SECONDS / (library_seconds + 1), _FEWEST_PROBES, _MOST_PROBES)
        )
        stride = max(round(min(len(words), _SONG_FRAMES) / self._probes), 1)
        changes = np.bitwise_count(words ^ np.roll(words, 1))
        variation = np.where(words == SILENT, np.inf, changes + np.roll(changes, -1))
        steadiest = variation[: len(words) // stride * stride].reshape(-1, stride).argmin(axis=1)
        frames = steadiest + stride * np.arange(len(steadiest))
        frames = frames[words[frames] != SILENT]
        # A word that comes again and again, as in a drone, is asked for once.
        self._keys, firsts = np.unique(keys_of(words[frames]), return_index=True)
        self._frames = frames[firsts]

    def _hits(self, table: WordTable, probes: NDArray[np.intp]) -> _NearWords:
        postings = table.postings(table.buckets_of(self._keys[probes]))
        wanted = np.repeat(table.remainders_of(self._keys[probes]), postings.counts)
        wrong_bits = np.bitwise_count(postings.remainders ^ wanted)
        near = np.flatnonzero(wrong_bits <= _MOST_WRONG_BITS)
        positions = postings.positions(near)
        return _NearWords(
            positions, positions - self._frames[probes][postings.bucket_numbers(near)], wrong_bits[near]
        )

    def _all_hits(self, table: WordTable) -> _NearWords:
        sizes = table.bucket_sizes(table.buckets_of(self._keys))
        order = np.argsort(sizes)
        affordable = np.searchsorted(
            np.cumsum(sizes[order]), _POSTINGS_PER_PROBE * max(len(order), self._probes)
        )
        # When there are thousands of copies of a sound, all its words are common.
        probes = order[: max(int(affordable), len(order) // 8)]
        if len(probes) <= 2 * _MOST_PROBES:
            return self._hits(table, probes)
        parts = [self._hits(table, part) for part in np.array_split(probes, len(probes) // _MOST_PROBES)]
        return _NearWords(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def candidates(self, table: WordTable, *, before: int | None = None) -> Iterator[CopyCandidate]:
        """Each hit votes for a sound and a shift. With `before`, only that many first sounds are searched."""
        hits = self._all_hits(table)
        order = np.argsort(hits.diagonals)
        if before is not None:
            order = order[hits.positions[order] < table.starts[before]]
        diagonals = hits.diagonals[order]
        votes = np.searchsorted(diagonals, diagonals + 1, side="right") - np.arange(len(diagonals))
        ranked = np.flatnonzero((votes > 1) | (hits.wrong_bits[order] == 0))
        ranked = ranked[np.argsort(-votes[ranked], kind="stable")]
        numbers = table.sound_numbers(hits.positions[order[ranked]])
        for place in np.sort(np.unique(numbers, return_index=True)[1])[
            : _MOST_CHECKED * self._songs
        ].tolist():
            number, diagonal = numbers[place], int(diagonals[ranked[place]])
            start, stop = table.starts[number : number + 2].tolist()
            first, after = max(diagonal, start), min(diagonal + len(self._words) + 1, stop)
            if is_plausible(self._words, table.words(first, after), diagonal - first):
                yield CopyCandidate(int(table.sound_ids[number]), diagonal - start, int(votes[ranked[place]]))
