"""Whether two fingerprints are of one recording, and what differs between them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from indexer.features.fingerprint import (
    BITS,
    FRAME_SECONDS,
    LEVEL_STEP_DB,
    SILENT,
    TONE_BANDS,
    TONE_FRAMES,
    Fingerprint,
    Words,
    unpack_words,
)

Kind = Literal["recording", "contained"]
Values = NDArray[np.floating]

# Less shared sound than this proves nothing.
FEWEST_SECONDS = 4.0

# Error rates count only the bits that hold steady over two frames: 0.5 between strangers, and about
# 0.02 between copies wherever their frames fall.
_MOST_ERROR = 0.06
_STRETCH_FRAMES = 5
_STRETCH_ERROR = 0.2
_PLAUSIBLE_ERROR = 0.3

_MOST_EDITED_SHARE = 0.1
_MOST_CROSSFADED_SHARE = 0.25
# One recording may be trimmed by this many seconds, or by this share up to the larger number.
_TRIM_SECONDS, _TRIM_SHARE, _MOST_TRIM_SECONDS = 13.0, 0.15, 40.0
_LEAST_SHARE_OF_LONGER, _LEAST_SHARE_OF_SHORTER = 0.55, 0.75

# Sound this far below the loud parts is a tail or hiss, and no loss.
_SUBSTANCE_DB = 30.0
# Bands this far below the strongest hold only what the encoder left there.
_EMPTY_BAND_DB = 40.0
_MUTED_DB = 10.0
_ALIGNMENTS = 6
_ALIGNMENT_BANDS = slice(4, 28, 2)


@dataclass(frozen=True)
class Comparison:
    """Of a first sound with a second. Times are in seconds."""

    kind: Kind
    # Where in the second the first starts; negative if it starts earlier.
    offset: float
    shared: float
    # What each has before and after the shared part, not counting silence.
    first_extra: float
    second_extra: float
    error_rate: float
    # How much of the shared part differs, and where in the first that begins.
    edited: float
    edited_at: float | None
    # How far the balance of the bands, and the rise and fall of the level, are apart.
    tone_db: float
    dynamics_db: float

    def swapped(self) -> "Comparison":
        return Comparison(
            self.kind,
            -self.offset,
            self.shared,
            self.second_extra,
            self.first_extra,
            self.error_rate,
            self.edited,
            None if self.edited_at is None else self.edited_at + self.offset,
            self.tone_db,
            self.dynamics_db,
        )


def _overlap(first: int, second: int, shift: int) -> tuple[slice, slice]:
    """Frame `n` of the first lies between frames `n + shift` and `n + shift + 1` of the second."""
    start = max(-shift, 0)
    stop = max(min(first, second - shift), start)
    return slice(start, stop), slice(start + shift, stop + shift)


def _steady_errors(first: Words, second: Words) -> tuple[Words, Words]:
    """For each frame but the last, the bits that can be judged and those of them that are wrong.

    Copies are seldom cut on the same frame grid. But a bit that is the same in two successive frames of
    one sound nearly always has that value between them too, where the other sound's frame lies.
    """
    judged = ~(second[:-1] ^ second[1:])
    judged[(first[:-1] == SILENT) | (second[:-1] == SILENT) | (second[1:] == SILENT)] = 0
    return judged, (first[:-1] ^ second[:-1]) & judged


def _agreement(first: Words, second: Words, shift: int) -> tuple[int, int]:
    """How many bits can be judged at this shift, and how many are wrong."""
    here, there = _overlap(len(first), len(second), shift)
    judged, wrong = _steady_errors(first[here], second[there])
    return int(np.bitwise_count(judged).sum()), int(np.bitwise_count(wrong).sum())


def is_plausible(first: Words, second: Words, shift: int) -> bool:
    """A quick look at a shift that the index suggests, which strangers and shared jingles fail."""
    judged, wrong = _agreement(first, second, shift)
    return judged > BITS * FEWEST_SECONDS / FRAME_SECONDS / 3 and wrong < _PLAUSIBLE_ERROR * judged


def _signs(words: Words) -> Values:
    signs = unpack_words(words)[:, _ALIGNMENT_BANDS].T * np.float32(2) - 1
    return signs * (words != SILENT)


def _best_shift(first: Words, second: Words, near: int | None) -> int:
    """Looped music fits at many shifts, so the index's suggestion is only where to look."""
    if len(first) > len(second):
        return -_best_shift(second, first, None if near is None else -near - 1) - 1
    start = 0 if near is None else max(near - len(first), 0)
    part = second if near is None else second[start : max(near + 2 * len(first), 1)]
    size = 1 << (len(first) + len(part)).bit_length()
    spectra = np.fft.rfft(_signs(part), size) * np.fft.rfft(_signs(first), size).conj()
    fits = np.fft.irfft(spectra.sum(axis=0), size)
    peaks = np.argpartition(-(fits + np.roll(fits, -1)), 3 * _ALIGNMENTS)[: 3 * _ALIGNMENTS]
    shifts = np.where(peaks < len(part), peaks, peaks - size) + start

    def merit(shift: int) -> int:
        judged, wrong = _agreement(first, second, shift)
        return judged - 4 * wrong

    return max(shifts.tolist(), key=merit)


def _decibels(levels: NDArray[np.uint8]) -> Values:
    return levels * np.float32(LEVEL_STEP_DB)


def _substance(sound: Fingerprint) -> NDArray[np.bool_]:
    heard, decibels = sound.words != SILENT, _decibels(sound.levels)
    return heard & (decibels > np.percentile(decibels[heard], 90) - _SUBSTANCE_DB)


def _tone_at(sound: Fingerprint, frames: slice) -> Values:
    """(frames, broad bands) in dB."""
    blocks = np.minimum(np.arange(frames.start, frames.stop) // TONE_FRAMES, len(sound.tone) - 1)
    return _decibels(sound.tone)[blocks]


def _filled_bits(tone: Values) -> Words:
    """For each frame, the bits whose bands hold sound."""
    filled = tone > tone.max(axis=1, keepdims=True) - _EMPTY_BAND_DB
    width = (BITS + 1) // TONE_BANDS
    masks = ((1 << width) - 1) << width * np.arange(TONE_BANDS)
    return (filled @ masks).astype(np.uint32)


def _summed(values: NDArray, frames: int) -> Values:
    return np.convolve(values, np.ones(frames), mode="same")


def _tone_difference(first: Values, second: Values) -> float:
    means = [10 * np.log10((10 ** (tone / 10)).mean(axis=0)) for tone in (first, second)]
    filled = np.logical_or(*(mean > mean.max() - _SUBSTANCE_DB for mean in means))
    return float(np.ptp((means[0] - means[1])[filled]))


def _kind(shared: float, extras: tuple[float, float], edited: float) -> Kind | None:
    least, most = sorted(extras)
    if shared < FEWEST_SECONDS or shared - edited < _LEAST_SHARE_OF_SHORTER * (shared + least):
        return None
    trim = min(max(_TRIM_SECONDS, _TRIM_SHARE * (shared + most)), _MOST_TRIM_SECONDS)
    if most <= trim and shared >= _LEAST_SHARE_OF_LONGER * (shared + most):
        return "recording" if edited <= _MOST_EDITED_SHARE * shared else None
    return "contained" if least <= _TRIM_SECONDS and edited <= _MOST_CROSSFADED_SHARE * shared else None


def compare(first: Fingerprint, second: Fingerprint, near: int | None = None) -> Comparison | None:
    """`near` is a frame of the second at about which the first may start."""
    if min(np.count_nonzero(sound.words) for sound in (first, second)) < FEWEST_SECONDS / FRAME_SECONDS:
        return None
    shift = _best_shift(first.words, second.words, near)
    here, there = _overlap(len(first.words), len(second.words), shift)
    judged, wrong = _steady_errors(first.words[here], second.words[there])
    here, there = slice(here.start, here.stop - 1), slice(there.start, there.stop - 1)
    if np.count_nonzero(judged) < FEWEST_SECONDS / FRAME_SECONDS:
        return None
    tones = _tone_at(first, here), _tone_at(second, there)
    filled = _filled_bits(tones[0]) | _filled_bits(tones[1])
    judged, wrong = np.bitwise_count(judged & filled), np.bitwise_count(wrong & filled)
    level = _decibels(first.levels[here])
    before, after = (
        _decibels(second.levels[there]),
        _decibels(second.levels[there.start + 1 : there.stop + 1]),
    )
    level = level - np.median((level - (before + after) / 2)[judged > 0])
    louder = level - np.clip(level, np.minimum(before, after), np.maximum(before, after))
    together = np.flatnonzero((judged > 0) & (np.abs(louder) < _MUTED_DB))
    span = slice(together[0], together[-1] + 1)
    substances = _substance(first), _substance(second)
    counted = (substances[0][here] | substances[1][there])[span]
    judged, wrong, louder = judged[span] * counted, wrong[span] * counted, louder[span]
    if np.count_nonzero(counted) < FEWEST_SECONDS / FRAME_SECONDS:
        return None
    differs = _summed(wrong, _STRETCH_FRAMES) > _STRETCH_ERROR * _summed(judged, _STRETCH_FRAMES)
    differs = counted & (differs | (np.abs(louder) >= _MUTED_DB))
    error_rate = wrong[~differs].sum() / max(judged[~differs].sum(), 1)
    shared, edited = (np.count_nonzero(frames) * FRAME_SECONDS for frames in (counted, differs))
    extras = [
        (np.count_nonzero(substance) - np.count_nonzero(substance[part][span])) * FRAME_SECONDS
        for substance, part in zip(substances, (here, there), strict=True)
    ]
    kind = _kind(shared, (extras[0], extras[1]), edited)
    if kind is None or error_rate > _MOST_ERROR:
        return None
    return Comparison(
        kind,
        (shift + 0.5) * FRAME_SECONDS,
        shared,
        extras[0],
        extras[1],
        float(error_rate),
        edited,
        (here.start + span.start + int(differs.argmax())) * FRAME_SECONDS if edited else None,
        _tone_difference(tones[0][span], tones[1][span]),
        float(np.percentile(np.abs(louder[counted & ~differs]), 75)),
    )
