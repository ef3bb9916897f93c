"""How strongly a track's onsets and swells repeat at each tempo."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.spectra import (
    MEL_BANDS,
    SHORT_FRAME_RATE,
    Floats,
    averaging,
    frames_of,
    hann,
    moving_mean,
    rfft,
    triangles,
)
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS

# Kick and bass, low middle, middle, snare, cymbals. The sixth envelope is their sum.
_BAND_EDGES = (0, 3, 8, 17, 29, MEL_BANDS)
# Low, middle and high.
_CONTOUR_EDGES = (0, 4, 20, MEL_BANDS)
_FALL_FRAMES = 2
# Log compression sets in at this share of the mean band power.
_KNEE = 0.01
_TREND_FRAMES = 87
_WINDOW, _HOP = 512, 192
# Zero padding: the autocorrelation must not wrap round.
_FFT = 2 * _WINDOW
_FINE_WINDOW, _FINE_HOP, _FINE_FFT = 1024, 512, 16384
_FINE_STEPS = 48
_FINE_HARMONICS = np.array([1, 2, 3, 4, 6, 8])
_TINY = np.float32(1e-9)
_BPM_AT_ONE_FRAME = 60 * SHORT_FRAME_RATE


def compressed(mel: Floats, mean_power: float) -> Floats:
    return np.log(mel / np.float32(mean_power * _KNEE) + 1)


def _detrended(envelopes: Floats) -> Floats:
    return envelopes - moving_mean(envelopes, _TREND_FRAMES)


def onset_envelopes(energy: Floats) -> Floats:
    """(6, frames): the rise in `compressed` energy, less its two-second mean."""
    rises = np.maximum(np.diff(energy, axis=0, prepend=energy[:1]), 0)
    bands = averaging(_BAND_EDGES, MEL_BANDS).T @ rises.T
    return _detrended(np.vstack([bands, bands.mean(axis=0)]))


def contour_envelopes(energy: Floats) -> Floats:
    """(4, frames): `compressed` energy itself in three bands, and its fall, less their two-second means.

    Onsets mark every subdivision alike. How long notes last, and where they end, tells which is the beat.
    """
    falls = np.maximum(energy[:-_FALL_FRAMES] - energy[_FALL_FRAMES:], 0).mean(axis=1)
    bands = averaging(_CONTOUR_EDGES, MEL_BANDS).T @ energy.T
    return _detrended(np.vstack([bands, np.pad(falls, (_FALL_FRAMES, 0))]))


def _windows(envelopes: Floats, window: int, hop: int) -> Floats:
    """Windows that cover all of the envelopes evenly, with at least a little padding at each end."""
    length = envelopes.shape[-1]
    count = max(-(-(length + window // 4 - window) // hop), 0) + 1
    padding = window + (count - 1) * hop - length
    widths = [(0, 0)] * (envelopes.ndim - 1) + [(padding // 2, padding - padding // 2)]
    return frames_of(np.pad(envelopes, widths), window, hop)


def _sampling(positions: NDArray, length: int) -> Floats:
    """(length, positions): interpolates where the axis is finer than the data, and averages elsewhere."""
    widths = np.maximum(positions * (2 ** (1 / BINS_PER_OCTAVE) - 1), 1)
    weights = triangles(np.arange(length), positions - widths, positions, positions + widths)
    return weights / np.maximum(weights.sum(axis=0), _TINY)


@cache
def _by_lag() -> Floats:
    return _sampling(_BPM_AT_ONE_FRAME / AXIS_BPMS, _WINDOW)


@cache
def _by_frequency() -> Floats:
    return _sampling(AXIS_BPMS / _BPM_AT_ONE_FRAME * _FFT, _FFT // 2 + 1)


def periodicities(envelopes: Floats) -> Floats:
    """(3, envelopes, AXIS_BPMS), about -1 to 1: autocorrelation, its whitened form, Fourier magnitude."""
    taper = np.sqrt(hann(_WINDOW))
    magnitude = np.stack([np.abs(rfft(each * taper, _FFT)) for each in _windows(envelopes, _WINDOW, _HOP)])
    # Windows count almost alike, but one that is nearly empty is not blown up.
    strength = np.sqrt(np.square(magnitude).mean(axis=-1, keepdims=True))
    magnitude /= strength + 0.25 * strength.max(axis=1, keepdims=True) + _TINY
    mean_magnitude = magnitude.mean(axis=1)
    lags = np.fft.irfft(np.stack([np.square(magnitude).mean(axis=1), mean_magnitude]))[..., :_WINDOW]
    lags /= lags[..., :1] + _TINY
    lags[1] *= 2
    relative = mean_magnitude / (mean_magnitude.mean(axis=-1, keepdims=True) + _TINY)
    fourier = np.log(relative @ _by_frequency() + 0.3) / 3
    return np.concatenate([lags @ _by_lag(), fourier[None]])


@cache
def _fine_bins() -> NDArray:
    """(harmonics, candidates, steps): where each multiple of each fine tempo lies in the fine spectrum."""
    offsets = (np.arange(_FINE_STEPS) + 0.5) / _FINE_STEPS - 0.5
    bpms = CANDIDATE_BPMS[:, None] * 2 ** (offsets / BINS_PER_OCTAVE)
    bins = np.round(_FINE_HARMONICS[:, None, None] * bpms / _BPM_AT_ONE_FRAME * _FINE_FFT).astype(int)
    return np.minimum(bins, _FINE_FFT // 2 + 1)


def fine_tempos(envelope: Floats) -> Floats:
    """(2, CANDIDATE_BPMS): the offset, in bins, of the sharpest pulse within each bin, and its strength."""
    windows = _windows(envelope, _FINE_WINDOW, _FINE_HOP) * hann(_FINE_WINDOW)
    power = np.square(np.abs(rfft(windows, 2 * _FINE_WINDOW))).mean(axis=0)
    # Padding the autocorrelation interpolates the spectrum exactly, for one long FFT in place of many.
    lags = np.fft.irfft(power)[:_FINE_WINDOW]
    fine = np.maximum(2 * rfft(lags, _FINE_FFT).real - lags[0], 0) / (lags[0] + _TINY)
    combs = np.append(np.sqrt(fine), 0)[_fine_bins()].sum(axis=0)
    return np.stack([(combs.argmax(axis=1) + 0.5) / _FINE_STEPS - 0.5, combs.max(axis=1)])


def pulse_values(envelopes: Floats, periodicity: Floats) -> dict[str, Floats]:
    """What the onsets are like, whatever the exact tempo."""
    spread = envelopes.std(axis=1, keepdims=True) + np.float32(1e-4)
    scaled = envelopes / spread
    squared = scaled * scaled
    together = (scaled[:-1] @ scaled[:-1].T / scaled.shape[1])[np.triu_indices(len(scaled) - 1, 1)]
    octaves = periodicity.reshape(*periodicity.shape[:2], -1, BINS_PER_OCTAVE)
    half_octaves = periodicity[:, -1].reshape(len(periodicity), -1, BINS_PER_OCTAVE // 2)
    values = {
        "onsets": [
            np.log(spread + 0.01),
            np.arcsinh((squared * scaled).mean(axis=1)),
            np.log((squared * squared).mean(axis=1) + 1),
            together,
        ],
        "pulse": [
            np.sqrt(np.maximum(octaves[0].max(axis=-1), 0)),
            octaves[2].max(axis=-1)[:, 1:],
            half_octaves[1:].max(axis=-1),
        ],
    }
    return {name: np.concatenate(parts, axis=None, dtype=np.float32) for name, parts in values.items()}
