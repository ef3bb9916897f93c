"""Short-time spectra and cepstra of audio in memory, at the rate that a paper asks for."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.features.spectra import frames_of, hann, triangles

MEL_BANDS = 40
# Bands more than 80 dB below the loudest hold only what the codec left there.
_DYNAMIC_RANGE = 1e-8


def magnitudes(samples: Samples, window: int, hop: int) -> NDArray[np.float32]:
    """Hann-windowed magnitude spectra, (frames, window // 2 + 1). Frame n is centred on sample n * hop."""
    frames = frames_of(np.pad(samples, window // 2), window, hop)
    return np.abs(scipy.fft.rfft(frames * hann(window)))


@cache
def _mel_filters(rate: int, bins: int) -> NDArray[np.float32]:
    """(bins, MEL_BANDS): half-overlapping triangles, evenly spaced in mels up to half the rate."""
    corners = 700 * np.expm1(np.linspace(0, np.log1p(rate / 2 / 700), MEL_BANDS + 2))
    return triangles(np.linspace(0, rate / 2, bins), corners[:-2], corners[1:-1], corners[2:])


def mel_energies(spectra: NDArray[np.float32], rate: int) -> NDArray[np.float32]:
    return spectra**2 @ _mel_filters(rate, spectra.shape[1])


def mfccs(spectra: NDArray[np.float32], rate: int) -> NDArray[np.float32]:
    """(frames, 12): coefficients 2 to 13. The first is left out, so the level does not count."""
    energies = mel_energies(spectra, rate)
    floor = max(float(energies.max()) * _DYNAMIC_RANGE, 1e-30)
    return scipy.fft.dct(np.log10(np.maximum(energies, floor)), norm="ortho")[:, 1:13]


def autocorrelate(signal: NDArray[np.floating]) -> NDArray[np.floating]:
    """The sum of products at each lag from 0, not corrected for the shrinking overlap."""
    size = scipy.fft.next_fast_len(2 * len(signal), real=True)
    return scipy.fft.irfft(np.abs(scipy.fft.rfft(signal, size)) ** 2, size)[: len(signal)]
