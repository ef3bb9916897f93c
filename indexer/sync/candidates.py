"""Which sounds of one table of the index may be copies of a fingerprint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.features.fingerprint import SILENT, Words
from indexer.features.fingerprint_align import is_plausible
from indexer.store.fingerprint_table import Table, keys_of

# A short sound is looked up by all its words; a long one by one word in every few frames.
_FEWEST_PROBES = 320
_FRAMES_A_PROBE = 8
# The postings that a probe may cost on average in one table. Common words are dropped first.
_POSTINGS_A_PROBE = 200
_MOST_WRONG_BITS = 3
# Of those with at least two votes, and of the rest; a song's length of sound gets this many.
_MOST_BACKED, _MOST_UNBACKED = 24, 2
_SONG_FRAMES = 4096


@dataclass(frozen=True)
class Candidate:
    sound_id: int
    # The frame of that sound at about which the fingerprint starts.
    shift: int
    votes: int


class Lookup:
    """The words of a fingerprint that a copy most likely shares: those most like their neighbours."""

    def __init__(self, words: Words) -> None:
        self._words = words
        stride = min(max(len(words) // _FEWEST_PROBES, 1), _FRAMES_A_PROBE)
        changes = np.bitwise_count(words ^ np.roll(words, 1))
        unrest = np.where(words == SILENT, np.inf, changes + np.roll(changes, -1))
        steadiest = unrest[: len(words) // stride * stride].reshape(-1, stride).argmin(axis=1)
        frames = steadiest + stride * np.arange(len(steadiest))
        frames = frames[words[frames] != SILENT]
        # A word that comes again and again, as in a drone, is asked for once.
        self._keys, firsts = np.unique(keys_of(words[frames]), return_index=True)
        self._frames = frames[firsts]

    def _hits(self, table: Table) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The positions of words nearly equal to a probe, and the probes' frames."""
        buckets = table.buckets_of(self._keys)
        sizes = table.bucket_sizes(buckets)
        order = np.argsort(sizes, kind="stable")
        affordable = np.searchsorted(
            np.cumsum(sizes[order]), _POSTINGS_A_PROBE * max(len(order), _FEWEST_PROBES)
        )
        probes = order[: max(int(affordable), len(order) // 8)]
        positions, frames = [], []
        for part in np.array_split(probes, len(probes) // _FEWEST_PROBES // 2 + 1):
            postings = table.postings(buckets[part])
            wanted = np.repeat(table.remainders_of(self._keys[part]), postings.counts)
            near = np.flatnonzero(np.bitwise_count(postings.remainders ^ wanted) <= _MOST_WRONG_BITS)
            positions.append(postings.positions(near))
            frames.append(self._frames[part][postings.bucket_numbers(near)])
        return np.concatenate(positions), np.concatenate(frames)

    def candidates(self, table: Table, *, before: int | None = None) -> Iterator[Candidate]:
        """Hits vote for a sound and a shift. `before` keeps to the table's first sounds."""
        positions, frames = self._hits(table)
        if before is not None:
            earlier = positions < table.starts[before]
            positions, frames = positions[earlier], frames[earlier]
        if not len(positions):
            return
        order = np.argsort(positions - frames)
        positions, diagonals = positions[order], (positions - frames)[order]
        votes = np.searchsorted(diagonals, diagonals + 1, side="right") - np.arange(len(diagonals))
        scale = len(self._words) // _SONG_FRAMES + 1
        ranked = np.concatenate(
            [np.flatnonzero(votes > 1), np.flatnonzero(votes == 1)[: _MOST_UNBACKED * scale]]
        )
        ranked = ranked[np.argsort(-votes[ranked], kind="stable")]
        numbers = table.sound_numbers(positions[ranked])
        for place in np.sort(np.unique(numbers, return_index=True)[1])[: _MOST_BACKED * scale].tolist():
            number, hit = numbers[place], ranked[place]
            start, stop = table.starts[number : number + 2].tolist()
            diagonal = int(diagonals[hit])
            first, after = max(diagonal, start), min(diagonal + len(self._words), stop)
            if is_plausible(self._words, table.words(first, after), diagonal - first):
                yield Candidate(int(table.sound_ids[number]), diagonal - start, int(votes[hit]))
