import librosa
import numpy as np
import pytest
import scipy.signal

from tests.support.songs.chords import noise
from timbrel_indexer.features.spectra import (
    MEL_BANDS,
    MEL_RANGE_HZ,
    RATE,
    SHORT_WINDOW,
    Stft,
    mel_bank,
    moving_mean,
)


@pytest.mark.parametrize(("window", "hop"), [(512, 256), (256, 1000)])
@pytest.mark.parametrize("block", [1, 333, 100_000])
def test_streamed_spectra_match_scipy(window, hop, block):
    samples, stft = noise(0.2), Stft(window, hop)
    power = np.concatenate([stft.feed(samples[at : at + block]) for at in range(0, len(samples), block)])
    reference = scipy.signal.ShortTimeFFT(scipy.signal.get_window("hann", window), hop, fs=1)
    count = (len(samples) - window) // hop + 1
    expected = reference.spectrogram(samples, p0=0, p1=count, k_offset=window // 2).T
    np.testing.assert_allclose(power, expected, rtol=1e-3, atol=1e-5)


def test_mel_bank_matches_librosa():
    low, high = MEL_RANGE_HZ
    expected = librosa.filters.mel(
        sr=RATE, n_fft=SHORT_WINDOW, n_mels=MEL_BANDS, fmin=low, fmax=high, htk=True
    )
    # Each band is scaled by its width. Asking librosa not to would make it compile for half a minute.
    edges = librosa.mel_frequencies(MEL_BANDS + 2, fmin=low, fmax=high, htk=True)
    np.testing.assert_allclose(mel_bank(), expected.T * (edges[2:] - edges[:-2]) / 2, atol=1e-5)


def test_moving_mean_narrows_at_the_ends():
    np.testing.assert_allclose(moving_mean(np.array([3.0, 0, 0, 6]), 3), [1.5, 1, 2, 3])
