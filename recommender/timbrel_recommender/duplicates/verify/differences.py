"""Measures how two aligned blocks of audio differ, in cells of 93 ms and about a semitone and a half.

An encoder's noise stays below the music in each cell, and is about as strong from one moment to the next.
A voice or an instrument that only one file has fills a few cells, and stays in them for a while. So the
keeper is fitted to the spare with an equaliser and a fader, and what remains is judged cell by cell.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.audio.decoder import Samples
from timbrel_indexer.features.spectra import frames_of, hann
from timbrel_recommender.duplicates.verify.alignment import HOP, RATE, WINDOW

Values = NDArray[np.floating]

_SPECTRA_A_FRAME = 4
FRAME_SECONDS = _SPECTRA_A_FRAME * HOP / RATE
# Far below the last bit of 16-bit audio, where a full-scale sine is 1.
_TINY = 1e-14
_FULL_SCALE = 3 * WINDOW**2 / 32


def _band_edges() -> NDArray[np.intp]:
    """Above 4 kHz encoders may keep only the energy and not the waveform, so the bands there are broad."""
    edges = [2]  # below 40 Hz is rumble, which some encoders remove
    while edges[-1] * RATE / WINDOW < 3900:
        edges.append(edges[-1] + max(3, round(0.08 * edges[-1])))
    return np.array(edges + [round(hertz * WINDOW / RATE) for hertz in (5500, 7500, 10000)])


_EDGES = _band_edges()
_FINE, _BROAD = slice(None, -3), slice(-3, None)
_HERTZ = _EDGES[:-1] * RATE / WINDOW
# Where even poor encodings keep the level and the stereo image.
_CORE = (_HERTZ > 80) & (_HERTZ < 2000)
_BANDS = np.arange(len(_HERTZ))[_FINE]
# A cell is masked by its neighbours, 12 dB less for each band between them, and by the frame's loudest.
_SPREAD = (10 ** (-1.2 * np.abs(_BANDS[:, None] - _BANDS))).astype(np.float32)
_MASKED = 10**-2.5
_MOST_EQUALISER_DB = 12.0
# The share of a cell that may remain: a margin, plus a multiple of what is usual in its band.
_MARGINS, _TIMES_USUAL = (0.06, 0.1), 4.0
# A voice that never stops raises what is usual, so there is a ceiling. Encoders are at their best low down.
_MOST_REMAINDER = np.interp(_HERTZ[_FINE], (500, 2000), (0.18, 0.4))
# The margin grows with the usual remainder, so that good encodings are held to a stricter test.
_MARGIN_TIMES_USUAL = 60.0
_TREBLE_DB = 10.0
# With less of its energy than this between the channels, a stereo file is mono.
_MONO_SHARE = 1e-4
# A channel, or the difference of two, with less of the energy than this hardly shapes the image.
_FAINT_SHARE = 0.005
_IMAGE_DB, _LEAST_IMAGE_CORRELATION = 2.5, 0.5


@dataclass(frozen=True)
class Differences:
    """Each has a value for every frame."""

    # In dB against full scale.
    spare_level: Values
    keeper_level: Values
    # How much louder the spare is, in dB.
    gain: Values
    # About how many bands hold something that only one file has.
    bands: Values
    # 1 where the sound is spread over the channels differently.
    image: Values


def _decibels(energy: Values) -> Values:
    return 10 * np.log10(energy + _TINY)


def _spectra(samples: Samples) -> NDArray[np.complex64]:
    """Of each channel and, for stereo, of the middle and the side."""
    spectra = scipy.fft.rfft(frames_of(samples, WINDOW, HOP) * hann(WINDOW))[..., : _EDGES[-1]]
    if len(samples) != 2:
        return spectra
    return np.concatenate([spectra, np.stack([spectra[0] + spectra[1], spectra[0] - spectra[1]]) * 0.5**0.5])


def _cells(one: NDArray, other: NDArray) -> NDArray:
    """The products of two spectra, summed to (channels, frames, bands)."""
    bands = np.add.reduceat(one * other.conj(), _EDGES[:-1], axis=-1) / (_FULL_SCALE * _SPECTRA_A_FRAME)
    return bands.reshape(len(bands), -1, _SPECTRA_A_FRAME, bands.shape[-1]).sum(axis=2)


def _is_mono(samples: Samples) -> bool:
    return len(samples) == 2 and bool(np.var(samples[0] - samples[1]) <= 4 * _MONO_SHARE * np.var(samples))


def _fader(ratios: Values, weights: Values) -> Values:
    return (ratios * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)


def _other_image(channels: int, spare: Values, keeper: Values, both: Values) -> bool:
    """The arrays have a sum for each row of `_spectra`."""
    ours, theirs = (energy[:channels].sum() + _TINY for energy in (spare, keeper))
    spare, keeper = spare / ours + _FAINT_SHARE, keeper / theirs + _FAINT_SHARE
    correlations = (both / np.sqrt(ours * theirs) + _FAINT_SHARE) / np.sqrt(spare * keeper)
    # Where no channel agrees, it is the music that differs.
    if correlations[np.maximum(spare, keeper) > 10 * _FAINT_SHARE].max(initial=0) < _LEAST_IMAGE_CORRELATION:
        return False
    shifted = np.abs(_decibels(spare / keeper)).max() > _IMAGE_DB
    return bool(shifted or correlations.min() < _LEAST_IMAGE_CORRELATION)


def _lasting(values: Values) -> Values:
    """The lesser of each frame and the one before it."""
    return np.minimum(values, np.concatenate([values[1:2], values[:-1]]))


def _unexplained_bands(spare: Values, keeper: Values, both: Values, shared: NDArray[np.bool_]) -> Values:
    """The arguments are (frames, bands), with the keeper fitted to the spare."""
    total = spare + keeper
    masked = _MASKED * total.max(axis=1, keepdims=True) + _TINY
    remainder = _lasting((total - 2 * both)[:, _FINE] / (total[:, _FINE] @ _SPREAD + masked))
    usual = np.median(remainder[shared], axis=0)
    margin = np.clip(_MARGIN_TIMES_USUAL * usual.mean(), *_MARGINS)
    allowed = np.minimum(margin + _TIMES_USUAL * usual, _MOST_REMAINDER)
    treble = np.abs(_decibels((spare[:, _BROAD] + masked) / (keeper[:, _BROAD] + masked))) > _TREBLE_DB
    return np.clip(remainder / allowed - 1, 0, 1).sum(axis=1) + treble.sum(axis=1)


def measure(spare_samples: Samples, keeper_samples: Samples) -> Differences:
    """A mono spare is compared with the keeper's channels mixed down."""
    channels = len(spare_samples)
    if _is_mono(spare_samples):
        keeper_samples = np.tile(keeper_samples.mean(axis=0), (channels, 1))
    ours, theirs = _spectra(spare_samples), _spectra(keeper_samples)
    rows = _cells(ours, ours).real.astype(float), _cells(theirs, theirs).real.astype(float)
    products = _cells(ours, theirs)
    spare, keeper = (energy[:channels].sum(axis=0) + _TINY for energy in rows)
    levels = _decibels(spare.sum(axis=1)), _decibels(keeper.sum(axis=1))
    # The fit is made where both files are within 40 dB of their loudest in the block.
    shared = (levels[0] > levels[0].max() - 40) & (levels[1] > levels[1].max() - 40)
    shared |= not shared.any()

    ratios, weights = _decibels(spare) - _decibels(keeper), (spare * keeper) ** 0.25
    gain = _fader(ratios[:, _CORE], weights[:, _CORE])
    equaliser = np.median((ratios - gain)[shared], axis=0)
    # One file may be cut off in the treble, which is a matter of quality and not of content.
    is_cut_off = np.abs(equaliser) > _MOST_EQUALISER_DB
    is_cut_off[_FINE] = False
    equaliser = np.clip(equaliser, -_MOST_EQUALISER_DB, _MOST_EQUALISER_DB)
    scale = 10 ** ((equaliser + _fader((ratios - equaliser)[:, _FINE], weights[:, _FINE])) / 20)
    # A turn of phase in each band takes up a filter, reversed polarity and a fraction of a sample's delay.
    turn = np.angle((products[:channels].sum(axis=0) / np.sqrt(spare * keeper))[shared].sum(axis=0))
    both = (products * np.exp(-1j * turn)).real * scale

    fitted = np.where(is_cut_off, spare, keeper * scale**2)
    bands = _unexplained_bands(spare, fitted, both[:channels].sum(axis=0), shared)
    sums = (cells[:, shared][..., _CORE].sum(axis=(1, 2)) for cells in (rows[0], rows[1] * scale**2, both))
    image = shared * float(_other_image(channels, *sums))
    return Differences(*(values.astype(np.float32) for values in (*levels, gain[:, 0], bands, image)))
