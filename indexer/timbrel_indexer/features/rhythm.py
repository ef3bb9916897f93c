"""Rhythm Patterns (Lidy, Pölzlbauer and Rauber, 2005): how loudness fluctuates in each critical band.

Each step is a pure function. Frames last 23.2 ms and come every 11.6 ms at any rate, so that 44.1 kHz
gives all 24 bands, and the index's rate gives the lower ones and zeros above.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.spectra import Floats, frames_of, power_of

# Zwicker's critical bands.
BARK_EDGES_HZ = np.array(
    [0, 100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720, 2000, 2320, 2700, 3150, 3700, 4400,
     5300, 6400, 7700, 9500, 12000, 15500]
)  # fmt: skip
BARK_CENTRES_HZ = (BARK_EDGES_HZ[:-1] + BARK_EDGES_HZ[1:]) / 2
BANDS = 24
FRAME_RATE = 44100 / 512
SEGMENT_FRAMES = 512
SEGMENT_SECONDS = SEGMENT_FRAMES / FRAME_RATE
MODULATIONS = 60
MODULATION_HZ = np.arange(1, MODULATIONS + 1) / SEGMENT_SECONDS
# Fluctuation is felt most at 4 Hz (Fastl). The peak weight is 1.
FLUCTUATION_WEIGHTS = (2 / (MODULATION_HZ / 4 + 4 / MODULATION_HZ)).astype(np.float32)
# Every sound is heard as if played at this sound pressure level, so that gain does not matter.
LISTENING_DB = 75.0

# Terhardt's threshold of hearing in dB, against its value at 1 kHz.
# Past 11 kHz it climbs far faster than the contours at listening levels do, so it is held there.
_KHZ = np.append(np.minimum(BARK_CENTRES_HZ / 1000, 11), 1.0)
_THRESHOLD = 3.64 * _KHZ**-0.8 - 6.5 * np.exp(-0.6 * (_KHZ - 3.3) ** 2) + 1e-3 * _KHZ**4
_THRESHOLD_DB = (_THRESHOLD[:-1] - _THRESHOLD[-1]).astype(np.float32)
# Equal-loudness contours flatten as the level rises: here they are straight in between the threshold's
# shape at 0 phon and a flat line at this level.
_FLAT_PHON = 140.0
_ONE_SONE_PHON = 40.0
_QUIET_EXPONENT = 2.642
_PIECE_FRAMES = 2048


def frame_sizes(rate: int) -> tuple[int, int]:
    """Window and hop in samples: 1,024 and 512 at 44.1 kHz."""
    hop = round(rate / FRAME_RATE)
    return 2 * hop, hop


@cache
def bark_bank(rate: int) -> Floats:
    """(bins, 24): sums `power_of` frames into each band's mean square. Bands past `rate` stay empty."""
    window, _ = frame_sizes(rate)
    hz = np.fft.rfftfreq(window, 1 / rate)[:, None]
    member = (hz > BARK_EDGES_HZ[:-1]) & (hz <= BARK_EDGES_HZ[1:]) & (rate / 2 >= BARK_EDGES_HZ[1:])
    hann_energy = 3 / 8
    return (member * 2 / (hann_energy * window**2)).astype(np.float32)


def bark_power(samples: Floats, rate: int) -> Floats:
    """Mono samples as (frames, 24) mean squares."""
    frames = frames_of(np.asarray(samples, np.float32), *frame_sizes(rate))
    starts = range(0, max(len(frames), 1), SEGMENT_FRAMES)
    return np.concatenate([power_of(frames[at : at + SEGMENT_FRAMES]) @ bark_bank(rate) for at in starts])


@cache
def spreading() -> Floats:
    """Schroeder's masking spread, as (masking band, masked band) power ratios."""
    distance = np.arange(BANDS) - np.arange(BANDS)[:, None] + 0.474
    decibels = 15.81 + 7.5 * distance - 17.5 * np.sqrt(1 + distance**2)
    # Smaller ratios change nothing, and their products are denormal numbers, which are slow.
    return np.where(decibels > -100, 10 ** (decibels / 10), 0).astype(np.float32)


def decibels_to_phons(decibels: Floats) -> Floats:
    """Bands are the last axis."""
    return np.maximum((decibels - _THRESHOLD_DB) * (_FLAT_PHON / (_FLAT_PHON - _THRESHOLD_DB)), 0)


def phons_to_decibels(phons: Floats) -> Floats:
    return phons * ((_FLAT_PHON - _THRESHOLD_DB) / _FLAT_PHON) + _THRESHOLD_DB


def phons_to_sones(phons: Floats) -> Floats:
    """Bladon and Lindblom's scale: loudness doubles every 10 phon above 40."""
    loud = (phons - _ONE_SONE_PHON) * np.float32(np.log(2) / 10)
    with np.errstate(divide="ignore"):
        quiet = np.log(phons / _ONE_SONE_PHON) * _QUIET_EXPONENT
    return np.exp(np.where(phons < _ONE_SONE_PHON, quiet, loud))


def sones_to_phons(sones: Floats) -> Floats:
    loud = _ONE_SONE_PHON + 10 * np.log2(np.maximum(sones, 1))
    return np.where(sones < 1, _ONE_SONE_PHON * np.maximum(sones, 0) ** (1 / _QUIET_EXPONENT), loud)


def loudness(power: Floats) -> Floats:
    """(frames, 24) band powers as sones, played at `LISTENING_DB`. A band with no signal stays zero."""
    if not power.any():
        return np.zeros_like(power)
    band_means = np.einsum("fb->b", power) / len(power)
    # Each band lies together in memory, and a piece fits the cache. Both make the steps much faster.
    sones = np.empty(power.shape, power.dtype, order="F")
    for first in range(0, len(power), _PIECE_FRAMES):
        shares = power[first : first + _PIECE_FRAMES] / band_means.sum()
        played = (spreading().T @ shares.T).T * np.float32(10 ** (LISTENING_DB / 10))
        decibels = np.log(np.maximum(played, 1)) * np.float32(10 / np.log(10))
        sones[first : first + _PIECE_FRAMES] = phons_to_sones(decibels_to_phons(decibels))
    sones[:, band_means == 0] = 0
    return sones


def segments_of(sones: Floats) -> Floats:
    """(segments, 24, 512). A sound shorter than one segment is filled up with its mean."""
    if not len(sones):
        return np.zeros((0, BANDS, SEGMENT_FRAMES), np.float32)
    if len(sones) < SEGMENT_FRAMES:
        sones = np.pad(sones, ((0, SEGMENT_FRAMES - len(sones)), (0, 0)), mode="mean")
    count = len(sones) // SEGMENT_FRAMES
    return sones[: count * SEGMENT_FRAMES].reshape(count, SEGMENT_FRAMES, BANDS).transpose(0, 2, 1)


def modulation(segments: Floats) -> NDArray[np.complex64]:
    """(segments, 24, 61): mean loudness, then amplitude (in sones) and phase at each of `MODULATION_HZ`."""
    spectrum = np.empty((*segments.shape[:-1], MODULATIONS + 1), np.complex64)
    for band in range(BANDS):
        spectrum[:, band] = np.fft.rfft(segments[:, band], norm="forward")[:, : MODULATIONS + 1]
    spectrum[..., 1:] *= 2
    return spectrum


def segment_patterns(power: Floats) -> Floats:
    """(segments, 24, 60) weighted modulation amplitudes of (frames, 24) band powers."""
    return np.abs(modulation(segments_of(loudness(power)))[..., 1:]) * FLUCTUATION_WEIGHTS


def rhythm_pattern(power: Floats) -> Floats:
    """(24, 60): the median of the segments' patterns."""
    patterns = segment_patterns(power)
    if not len(patterns):
        return np.zeros((BANDS, MODULATIONS), np.float32)
    return np.median(patterns, axis=0)
