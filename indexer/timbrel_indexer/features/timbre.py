"""The colour of a sound and how it moves, pooled from its mel spectrogram."""

from functools import cache

import numpy as np

from timbrel_indexer.features.spectra import MEL_BANDS, Floats, averaging, frames_of, power_of

MFCCS = 20
# A band this far below the mean band is heard as empty, which hides the holes that encoders leave.
_FLOOR = 10 ** (-45 / 10)
_COVARYING = 12
_BAND_EDGES = (0, 2, 4, 7, 11, 16, 22, 28, 34, MEL_BANDS)
_PERCENTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_MODULATION_FRAMES = 128
# In bins of 0.34 Hz: from the swell of a phrase to roughness.
_MODULATION_EDGES = (1, 3, 5, 9, 15, 25, 41, 65)
_MODULATED_MFCCS = (0, 1, 2, 3, 5, 8, 13, MFCCS)


def decibels_of(mel: Floats) -> Floats:
    """(bands, frames) in dB against the mean band power, from (frames, bands) power."""
    values = np.divide(mel.T, mel.mean(), order="C")
    values += np.float32(_FLOOR)
    np.log(values, out=values)
    values *= np.float32(10 / np.log(10))
    return values


@cache
def _cosines() -> Floats:
    orders = np.arange(MFCCS)[:, None]
    cosines = np.cos(np.pi * orders * (np.arange(MEL_BANDS) + 0.5) / MEL_BANDS)
    return (cosines * np.sqrt(np.where(orders, 2, 1) / MEL_BANDS)).astype(np.float32)


def mfccs_of(decibels: Floats) -> Floats:
    """(MFCCS, frames): the orthonormal DCT-II of the mel bands, coefficient 0 first."""
    return _cosines() @ decibels


def _quantiles(rows: Floats) -> Floats:
    # A whole sort of float32 is vectorised, and faster than numpy's percentile.
    return np.sort(rows, axis=-1)[..., np.round(_PERCENTILES * (rows.shape[-1] - 1)).astype(int)]


def _log_covariance(rows: Floats) -> Floats:
    """The matrix logarithm makes straight distances between covariances meaningful."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh((centred @ centred.T).astype(np.float64) / rows.shape[1])
    return ((axes * np.log(np.maximum(variances, 0) + 0.1)) @ axes.T)[np.triu_indices(len(rows))]


def _modulation_power(rows: Floats) -> Floats:
    """(rows, modulation bands)."""
    if rows.shape[1] < _MODULATION_FRAMES:
        rows = np.pad(rows, ((0, 0), (0, _MODULATION_FRAMES - rows.shape[1])), mode="wrap")
    frames = frames_of(rows, _MODULATION_FRAMES, _MODULATION_FRAMES * 3 // 4)
    power = power_of(frames - frames.mean(axis=-1, keepdims=True)).mean(axis=1)
    return power @ averaging(_MODULATION_EDGES, power.shape[1]) / _MODULATION_FRAMES


def _log(values: Floats) -> Floats:
    return np.log(values + 0.01)


def _changes(decibels: Floats, grouping: Floats) -> tuple[Floats, Floats, Floats]:
    """For each group of bands: the rises and the falls over two frames, and the ripple across the bands."""
    rises = grouping @ _positive_part(decibels[:, 2:] - decibels[:, :-2])
    falls = grouping @ _positive_part(decibels[:, :-2] - decibels[:, 2:])
    bends = decibels[2:] - decibels[1:-1]
    bends -= decibels[1:-1]
    bends += decibels[:-2]
    return rises, falls, grouping[:, 1:-1] @ np.abs(bends, out=bends)


def _positive_part(values: Floats) -> Floats:
    """In place."""
    return np.maximum(values, 0, out=values)


def timbre_values(decibels: Floats, mfccs: Floats) -> dict[str, Floats]:
    grouping = averaging(_BAND_EDGES, MEL_BANDS).T
    bands = np.vstack([grouping @ decibels, decibels.mean(axis=0)])
    levels = _quantiles(bands)
    rises, falls, ripple = _changes(decibels, grouping)
    motion = mfccs[:, 2:] - mfccs[:, :-2]
    mfcc_groups = averaging(_MODULATED_MFCCS, MFCCS).T
    values = {
        "spectrum": [mfccs.mean(axis=1), levels[:, 2], _log(ripple.mean(axis=1)), _log(ripple.std(axis=1))],
        "spread": [_log(mfccs.std(axis=1)), _log(motion.std(axis=1)), np.log(np.diff(levels) + 0.3)],
        "covariance": [_log_covariance(mfccs[:_COVARYING])],
        "motion": [_log_covariance(motion[: _COVARYING - 4])],
        "flux": [
            _log(rises.mean(axis=1)),
            _log(rises.std(axis=1)) - _log(rises.mean(axis=1)),
            _log(rises.std(axis=1)) - _log(falls.std(axis=1)),
            np.log(_quantiles(rises.mean(axis=0)) + 0.05),
            np.log(_quantiles(falls.mean(axis=0)) + 0.05),
        ],
        "modulation": [_log(_modulation_power(bands[:-1])), _log(mfcc_groups @ _modulation_power(mfccs))],
    }
    return {name: np.concatenate(parts, axis=None, dtype=np.float32) for name, parts in values.items()}
