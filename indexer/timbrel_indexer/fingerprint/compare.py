"""Whether two fingerprints are of one recording, and what differs between them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.align import best_shift, compare_bits, overlap
from timbrel_indexer.fingerprint.compute import (
    BITS,
    FRAME_SECONDS,
    LEVEL_STEP_DB,
    SILENT,
    TONE_BANDS,
    TONE_HOP,
    TONE_WINDOW,
    Fingerprint,
    Words,
)

Kind = Literal["recording", "contained"]
Values = NDArray[np.floating]
Flags = NDArray[np.bool_]

# Less shared sound than this proves nothing.
_FEWEST_FRAMES = round(4 / FRAME_SECONDS)

# An encoder flips many bits of dense music and blurs the tone of sparse music, but never does both; an
# added voice or another take does. So the limit is on the product of the error rate and the tone's misfit.
_SURE_DISTANCE, _MOST_DISTANCE, _MOST_REMASTERED_DISTANCE = 0.022, 0.03, 0.06
_MOST_ERROR = 0.13
_LEAST_MISFIT_DB = 0.25
# From here on, the difference is one of mastering and not of encoding.
_OTHER_TONE_DB, _OTHER_DYNAMICS_DB = 2.0, 0.7

# A stretch of half a second is edited when its error rate passes this, plus twice the usual one.
_STRETCH_FRAMES, _STRETCH_ERROR = 5, 0.11
# Encoders flip more bits this far below the loud parts, so the rate there may be higher by this much.
_QUIET_DB, _QUIET_ERROR = 15.0, 0.12
# A poor encoding passes the limit for a moment. An edit passes it by this much more, or for this long.
_CLEAR_ERROR, _MOST_UNCLEAR_SECONDS = 0.08, 2.0
# A rate from fewer bits than this is mostly chance.
_FEWEST_STRETCH_BITS = 2 * BITS
_MOST_EDITED_SECONDS, _MOST_EDITED_SHARE = 4.0, 0.08
# A mix may fade a song in and out over others for this long.
_CROSSFADE_FRAMES = round(16 / FRAME_SECONDS)
# One recording may be trimmed by this many seconds, or by this share up to the larger number.
_TRIM_SECONDS, _TRIM_SHARE, _MOST_TRIM_SECONDS = 14.0, 0.15, 40.0
_LEAST_SHARE_OF_LONGER, _LEAST_SHARE_OF_SHORTER = 0.55, 0.7

# Sound this far below the loud parts is a tail or hiss, and no loss.
_SIGNIFICANT_DB, _LOUD_PERCENTILE = 32.0, 98
# Bands this far below the strongest hold only what the encoder left there.
_EMPTY_BAND_DB = 25.0
# A band with less than this share of the strongest one's energy says little about tone.
_FAINT_BAND = 0.03
_FADED_DB = 10.0
_BAND_BITS = (BITS + 1) // TONE_BANDS
_BAND_MASKS = ((1 << _BAND_BITS) - 1) << _BAND_BITS * np.arange(TONE_BANDS)


@dataclass(frozen=True, slots=True)
class Comparison:
    """How a first sound compares with a second. Times are in seconds."""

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
    # How far the tone is apart in ways that neither an equaliser nor a fader explains.
    misfit_db: float

    @property
    def distance(self) -> float:
        return self.error_rate * self.misfit_db

    @property
    def is_doubtful(self) -> bool:
        """Whether the two are further apart than all but the poorest encodings."""
        return self.distance > _SURE_DISTANCE

    @property
    def other_tone(self) -> bool:
        return self.tone_db >= _OTHER_TONE_DB

    @property
    def other_dynamics(self) -> bool:
        return self.dynamics_db >= _OTHER_DYNAMICS_DB

    def swapped(self) -> "Comparison":
        return replace(
            self,
            offset=-self.offset,
            first_extra=self.second_extra,
            second_extra=self.first_extra,
            edited_at=None if self.edited_at is None else self.edited_at + self.offset,
        )


def _decibels(energy: Values) -> Values:
    return 10 * np.log10(energy)


class _ComparedSound:
    """A fingerprint, with what its tone says about each frame."""

    def __init__(self, fingerprint: Fingerprint) -> None:
        self.words = fingerprint.words
        self.tone = 10 ** (fingerprint.tone * np.float32(LEVEL_STEP_DB / 10))
        rows = np.minimum((np.arange(len(self.words)) + TONE_HOP // 2) // TONE_HOP, len(self.tone) - 1)
        self.level = _decibels(self.tone.sum(axis=1))[rows]
        heard = self.words != SILENT
        loud = np.percentile(self.level[heard], _LOUD_PERCENTILE)
        self.significant = heard & (self.level > loud - _SIGNIFICANT_DB)
        self.quiet = self.level < loud - _QUIET_DB
        filled = self.tone > self.tone.max(axis=1, keepdims=True) * 10 ** (-_EMPTY_BAND_DB / 10)
        self.filled_bits: Words = (filled @ _BAND_MASKS).astype(np.uint32)[rows]

    def tone_at(self, frames: Values) -> Values:
        """By cubic interpolation between the rows."""
        row, past = np.divmod(frames / TONE_HOP, 1)
        a, b, c, d = (self.tone.take(row.astype(int) + step, axis=0, mode="clip") for step in (-1, 0, 1, 2))
        past = past[:, None]
        line = b + past * (c - b)
        bend = (2 - past) * (2 * b - a - c) + (1 + past) * (2 * c - b - d)
        return np.maximum(line + past * (1 - past) / 6 * bend, line / 2)

    def seconds_outside(self, start: int, stop: int) -> float:
        return int(self.significant[:start].sum() + self.significant[stop:].sum()) * FRAME_SECONDS


@dataclass(frozen=True)
class _ToneDifference:
    """How two sounds' tone differs, in dB."""

    tone: float = 0.0
    dynamics: float = 0.0
    misfit: float = _LEAST_MISFIT_DB


def _tone_difference(
    first: _ComparedSound, second: _ComparedSound, shift: int, frames: NDArray[np.intp]
) -> _ToneDifference:
    """Over those `frames` of the first that have a row of tone, away from the ends."""
    margin = TONE_WINDOW // 2
    frames = frames[
        (frames % TONE_HOP == 0) & (frames >= frames[0] + margin) & (frames <= frames[-1] - margin)
    ]
    if not len(frames):
        return _ToneDifference()
    ours, theirs = first.tone[frames // TONE_HOP], second.tone_at(frames + shift + 0.5)
    gains = np.median(ours / theirs, axis=0)
    means = [np.mean(tone / tone.max(axis=1, keepdims=True), axis=0) for tone in (ours, theirs)]
    strong = np.maximum(*means) > _FAINT_BAND / 2
    ours, theirs = (_decibels(t + _FAINT_BAND * t.max(axis=1, keepdims=True)) for t in (ours, theirs * gains))
    fader = np.median(ours - theirs, axis=1, keepdims=True)
    misfit = np.percentile(np.sqrt(np.mean((ours - theirs - fader) ** 2, axis=1)), 75)
    return _ToneDifference(
        float(np.ptp(_decibels(gains[strong]))),
        float(np.percentile(np.abs(fader), 60)),
        max(float(misfit), _LEAST_MISFIT_DB),
    )


def _without_short_runs(frames: Flags) -> Flags:
    """A run of one or two frames is a glitch of the encoder."""
    three = np.ones(3)
    return np.convolve(np.convolve(frames, three, "same") == len(three), three, "same") > 0


def _muted(first: _ComparedSound, second: _ComparedSound, shift: int, frames: NDArray[np.intp]) -> Flags:
    """Which of these frames are silent in only one sound. A pause that both have is no edit."""
    ours = first.words[frames] == SILENT
    before, after = (second.words[frames + shift + step] == SILENT for step in (0, 1))
    return (ours != before) & (ours != after)


def _edited(judged: NDArray, wrong: NDArray, quiet: Flags, muted: Flags) -> Flags:
    """The frames in stretches that differ far more than the rest, or are muted."""
    stretch = np.ones(_STRETCH_FRAMES)
    bits = np.maximum(np.convolve(judged, stretch, "same"), _FEWEST_STRETCH_BITS)
    rates = np.convolve(wrong, stretch, "same") / bits
    allowed = _STRETCH_ERROR + _QUIET_ERROR * quiet + 2 * min(float(np.median(rates)), _MOST_ERROR)
    edited, clear = (_without_short_runs((rates > allowed + more) | muted) for more in (0, _CLEAR_ERROR))
    return edited if clear.any() or edited.sum() * FRAME_SECONDS > _MOST_UNCLEAR_SECONDS else clear


def _kind(extras: tuple[float, float], edited: Flags) -> Kind | None:
    """`edited` has a value for each shared frame."""
    least, most = sorted(extras)
    shared, differing = len(edited) * FRAME_SECONDS, int(edited.sum()) * FRAME_SECONDS
    if shared - differing < _LEAST_SHARE_OF_SHORTER * (shared + least):
        return None
    allowed = max(_MOST_EDITED_SECONDS, _MOST_EDITED_SHARE * shared)
    trim = min(max(_TRIM_SECONDS, _TRIM_SHARE * (shared + most)), _MOST_TRIM_SECONDS)
    if most <= trim and shared >= _LEAST_SHARE_OF_LONGER * (shared + most):
        return "recording" if differing <= allowed else None
    within = edited[_CROSSFADE_FRAMES:-_CROSSFADE_FRAMES].sum() * FRAME_SECONDS
    return "contained" if least <= _TRIM_SECONDS and within <= allowed else None


def _shared_frames(
    first: _ComparedSound, second: _ComparedSound, shift: int, judged: NDArray
) -> NDArray[np.intp]:
    """The first's frames that are significant in either sound, from where both begin until one fades."""
    here, there = overlap(first.words, second.words, shift)
    louder = first.level[here] - second.level[there]
    together = np.flatnonzero((judged > 0) & (np.abs(louder - np.median(louder[judged > 0])) < _FADED_DB))
    frames = np.flatnonzero(first.significant[here] | second.significant[there])
    if not len(together):
        return together
    return frames[(frames >= together[0]) & (frames <= together[-1])] + here.start


def compare(one: Fingerprint, other: Fingerprint, near: int | None = None) -> Comparison | None:
    """`None` for different recordings. `near` is a frame of `other` at about which `one` may start."""
    if min(np.count_nonzero(one.words), np.count_nonzero(other.words)) < _FEWEST_FRAMES:
        return None
    first, second = _ComparedSound(one), _ComparedSound(other)
    shift = best_shift(first.words, second.words, near)
    here, there = overlap(first.words, second.words, shift)
    filled = first.filled_bits[here] | second.filled_bits[there]
    judged, wrong = (
        np.bitwise_count(bits & filled) for bits in compare_bits(first.words, second.words, shift)
    )
    if not judged.any() or len(frames := _shared_frames(first, second, shift, judged)) < _FEWEST_FRAMES:
        return None
    judged, wrong = judged[frames - here.start], wrong[frames - here.start]
    quiet = first.quiet[frames] & second.quiet[frames + shift]
    edited = _edited(judged, wrong, quiet, _muted(first, second, shift, frames))
    start, stop = int(frames[0]), int(frames[-1]) + 1
    extras = first.seconds_outside(start, stop), second.seconds_outside(start + shift, stop + shift)
    if (kind := _kind(extras, edited)) is None:
        return None
    difference = _tone_difference(first, second, shift, frames[~edited])
    found = Comparison(
        kind=kind,
        offset=(shift + 0.5) * FRAME_SECONDS,
        shared=len(frames) * FRAME_SECONDS,
        first_extra=extras[0],
        second_extra=extras[1],
        error_rate=float(wrong[~edited].sum() / max(judged[~edited].sum(), 1)),
        edited=int(edited.sum()) * FRAME_SECONDS,
        edited_at=int(frames[edited][0]) * FRAME_SECONDS if edited.any() else None,
        tone_db=difference.tone,
        dynamics_db=difference.dynamics,
        misfit_db=difference.misfit,
    )
    limit = _MOST_REMASTERED_DISTANCE if found.other_dynamics else _MOST_DISTANCE
    return found if found.error_rate <= _MOST_ERROR and found.distance <= limit else None
