import numpy as np

from tests.support.songs.drums import drums
from timbrel_indexer.audio.source import spread_evenly, windows
from timbrel_indexer.methods.textures import RATE, SETS, WIDTH, WINDOW, textures, wavelet_features


def test_wavelet_features_are_35_and_peak_in_a_tones_octave():
    features = wavelet_features(np.sin(2 * np.pi * 1000 * np.arange(WINDOW) / RATE))
    means, ratios = features[:12], features[24:]
    assert len(features) == 35
    # The fourth octave from the top spans 689 to 1,378 Hz.
    assert means.argmax() == 12 - 4
    np.testing.assert_allclose(ratios, means[1:] / means[:-1], rtol=1e-4)


def test_textures_do_not_depend_on_gain():
    samples = drums(120, seconds=7, rate=RATE)
    loud = textures([samples])
    assert loud.shape == (3, WIDTH) == (3, sum(part.stop - part.start for part in SETS.values()))
    np.testing.assert_allclose(textures([samples / 16]), loud, rtol=1e-3, atol=1e-4)


def test_silence_and_short_sounds_have_no_textures():
    assert not len(textures([np.zeros(5 * RATE, np.float32)]))
    assert not len(textures([drums(120, seconds=2, rate=RATE)]))


def test_windows_do_not_depend_on_how_the_blocks_are_cut():
    samples = np.arange(100, dtype=np.float32)
    found = windows(np.array_split(samples, 13), 40, 25, shortest=40)
    assert [(window[0], len(window)) for window in found] == [(0, 40), (25, 40), (50, 40)]


def test_a_long_stream_is_thinned_over_its_whole_length():
    assert spread_evenly(range(1000), 10) == list(range(0, 1000, 128))
