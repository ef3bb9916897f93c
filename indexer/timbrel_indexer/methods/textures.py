"""The three feature sets that Tzanetakis, Essl and Cook compare, each over windows of three seconds."""

from collections.abc import Iterable

import numpy as np
import pywt
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import is_silent, spread_evenly, windows
from timbrel_indexer.methods.frames import magnitudes, mfccs
from timbrel_indexer.methods.tempo.beat_histogram import RATE, WAVELET, WINDOW

# Where each set lies in a row of `textures`.
SETS = {"wavelet": slice(0, 35), "mfcc": slice(35, 59), "stft": slice(59, 71)}
WIDTH = 71
_LEVELS = 12
_FRAME = 512
_ROLLOFF = 0.85
# Neighbouring windows say nearly the same, so a track keeps at most this many, spread evenly.
_MOST_WINDOWS = 32
_TINY = 1e-12


def textures(blocks: Iterable[Samples]) -> NDArray[np.float32]:
    """(windows, WIDTH) from blocks at `RATE`; no rows for silence or less than a window."""
    sounding = (w for w in windows(blocks, WINDOW, WINDOW // 2, shortest=WINDOW) if not is_silent(w))
    kept = spread_evenly((window.copy() for window in sounding), _MOST_WINDOWS)
    if not kept:
        return np.zeros((0, WIDTH), np.float32)
    # One gain for the whole track, so that how loudly it was mastered does not count.
    level = np.sqrt(np.mean([window.var() for window in kept]))
    return np.array([_texture(window / level) for window in kept], np.float32)


def _texture(window: Samples) -> NDArray[np.floating]:
    spectra = magnitudes(window, _FRAME, _FRAME)[:-1]
    return np.concatenate(
        [wavelet_features(window), _statistics(mfccs(spectra, RATE)), _statistics(_shapes(window, spectra))]
    )


def wavelet_features(window: Samples) -> NDArray[np.floating]:
    """From the lowest octave up: 12 mean magnitudes, 12 deviations and 11 ratios of neighbouring means."""
    details = pywt.wavedec(window, WAVELET, mode="periodization", level=_LEVELS)[1:]
    means = np.array([np.abs(band).mean() for band in details])
    deviations = np.array([band.std() for band in details])
    return np.concatenate([means, deviations, means[1:] / (means[:-1] + _TINY)])


def _shapes(window: Samples, spectra: NDArray[np.float32]) -> NDArray[np.floating]:
    """(frames, 6): loudness, brightness, bandwidth, roll-off, flux and zero crossings."""
    frames = window.reshape(-1, _FRAME)
    hertz = np.fft.rfftfreq(_FRAME, 1 / RATE)
    shares = spectra / (spectra.sum(axis=1, keepdims=True) + _TINY)
    centroid = shares @ hertz
    return np.column_stack(
        [
            frames.std(axis=1),
            centroid,
            np.sqrt(np.maximum(shares @ hertz**2 - centroid**2, 0)),
            hertz[(shares.cumsum(axis=1) >= _ROLLOFF).argmax(axis=1)],
            np.linalg.norm(np.diff(shares, axis=0, prepend=shares[:1]), axis=1),
            np.diff(np.signbit(frames), axis=1).mean(axis=1),
        ]
    )


def _statistics(frames: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.concatenate([frames.mean(axis=0), frames.std(axis=0)])
