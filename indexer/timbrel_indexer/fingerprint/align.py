"""Aligns two fingerprints.

At a `shift`, frame `n` of the first lies between frames `n + shift` and `n + shift + 1` of the second,
since copies are seldom cut on the same frame grid. Only the bits that are equal in those two frames are
compared, because they nearly always have that value in between too. Half of them differ between unrelated
sounds, and a few in a hundred between copies.
"""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.compute import BITS, FRAME_SECONDS, SILENT, Words, unpack_words

_PLAUSIBLE_ERROR = 0.3
_PLAUSIBLE_BITS = 16 * BITS
# The correlation uses these bits, and its best peaks are then tried with all of them.
_CORRELATED_BITS = slice(4, 28, 2)
_PEAKS = 16
_WRONG_BIT_COST = 4


def overlap(first: Words, second: Words, shift: int) -> tuple[slice, slice]:
    """The frames of each fingerprint that overlap the other."""
    start = max(-shift, 0)
    stop = max(min(len(first), len(second) - 1 - shift), start)
    return slice(start, stop), slice(start + shift, stop + shift)


def compare_bits(first: Words, second: Words, shift: int) -> tuple[Words, Words]:
    """For each frame of the overlap, the bits that can be judged and those of them that are wrong."""
    here, there = overlap(first, second, shift)
    words, before, after = first[here], second[there], second[there.start + 1 : there.stop + 1]
    judged = ~(before ^ after)
    judged[(words == SILENT) | (before == SILENT) | (after == SILENT)] = 0
    return judged, (words ^ before) & judged


def _counts(first: Words, second: Words, shift: int) -> tuple[int, int]:
    judged, wrong = compare_bits(first, second, shift)
    return int(np.bitwise_count(judged).sum()), int(np.bitwise_count(wrong).sum())


def is_plausible(first: Words, second: Words, shift: int) -> bool:
    """A quick test of a shift that the index suggests. Unrelated sounds and shared jingles fail it."""
    judged, wrong = _counts(first, second, shift)
    return judged > _PLAUSIBLE_BITS and wrong < _PLAUSIBLE_ERROR * judged


def _signs(words: Words) -> NDArray[np.float32]:
    return (unpack_words(words)[:, _CORRELATED_BITS].T * np.float32(2) - 1) * (words != SILENT)


def best_shift(first: Words, second: Words, near: int | None = None) -> int:
    """The shift that fits best. `near` only narrows the search in a much longer sound: loops fit at many."""
    if len(first) > len(second):
        return -1 - best_shift(second, first, None if near is None else -1 - near)
    start = 0 if near is None else max(near - len(first), 0)
    part = second if near is None else second[start : max(near + 2 * len(first), 1)]
    size = 1 << (len(first) + len(part)).bit_length()
    spectrum = np.zeros(size // 2 + 1, np.complex64)
    for theirs, ours in zip(_signs(part), _signs(first), strict=True):
        spectrum += np.fft.rfft(theirs, size) * np.fft.rfft(ours, size).conj()
    fits = np.fft.irfft(spectrum, size)
    peaks = np.argpartition(-(fits + np.roll(fits, -1)), _PEAKS)[:_PEAKS]

    def score(shift: int) -> int:
        judged, wrong = _counts(first, second, shift)
        return judged - _WRONG_BIT_COST * wrong

    return max((np.where(peaks < len(part), peaks, peaks - size) + start).tolist(), key=score)


def offset_seconds(first: Words, second: Words) -> float:
    """Where in the second the first starts, to within a frame."""
    return (best_shift(first, second) + 0.5) * FRAME_SECONDS
