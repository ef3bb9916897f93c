import numpy as np
import pytest

from tests.support.songs.chords import hear, noise, tone
from timbrel_indexer.features import rhythm


def modulated(carrier_hz, bins, rate):
    return tone(carrier_hz, 13, rate) * (1 + tone(rhythm.MODULATION_HZ[bins], 13, rate))


@pytest.mark.parametrize(("carrier_hz", "band"), [(1000, 8), (13_500, 23)])
def test_modulated_tone_peaks_at_its_band_and_rate(carrier_hz, band):
    pattern = rhythm.rhythm_pattern(rhythm.bark_power(modulated(carrier_hz, 17, 44_100), 44_100))
    assert pattern.shape == (24, 60)
    assert np.unravel_index(pattern.argmax(), pattern.shape) == (band, 17)


def test_equal_modulation_is_felt_most_near_4_hz():
    slow, middle, fast = (hear(modulated(1000, at, 22_050)).measurements.rhythm_pattern for at in (3, 23, 58))
    assert middle.max() > 1.2 * max(slow.max(), fast.max())


def test_stored_pattern_is_the_full_rate_one_without_its_top_bands():
    samples = modulated(1000, 11, 44_100)
    stored = hear(samples, 44_100).measurements.rhythm_pattern
    full = rhythm.rhythm_pattern(rhythm.bark_power(samples, 44_100))
    np.testing.assert_allclose(stored[:19], full[:19], atol=0.03 * full.max())
    assert not stored[19:].any()


def test_band_powers_add_up_to_the_mean_square():
    assert rhythm.bark_power(tone(700, 1, 44_100), 44_100).sum(axis=1) == pytest.approx(0.5, rel=0.01)


def test_gain_does_not_change_the_pattern():
    power = rhythm.bark_power(noise(7), 22_050)
    np.testing.assert_allclose(rhythm.rhythm_pattern(power / 1000), rhythm.rhythm_pattern(power), atol=1e-3)


def test_loudness_scales_invert():
    phons = np.linspace(5, 100, rhythm.BANDS, dtype=np.float32)
    np.testing.assert_allclose(rhythm.sones_to_phons(rhythm.phons_to_sones(phons)), phons, rtol=1e-4)
    np.testing.assert_allclose(rhythm.decibels_to_phons(rhythm.phons_to_decibels(phons)), phons, rtol=1e-4)
    assert rhythm.phons_to_sones(np.float32([40, 50, 60])) == pytest.approx([1, 2, 4])


@pytest.mark.parametrize("length", [0, 100, 50_000])
def test_silence_has_an_empty_pattern(length):
    pattern = rhythm.rhythm_pattern(rhythm.bark_power(np.zeros(length, np.float32), 44_100))
    np.testing.assert_array_equal(pattern, np.zeros((24, 60)))
