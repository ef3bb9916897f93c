import numpy as np
import pytest
import soxr

from tests.support.audio_files import write_audio
from tests.support.songs.chords import hear, noise, tone
from timbrel_indexer.audio.decode import read_mono


# The A curve's values in IEC 61672's table.
@pytest.mark.parametrize(("hz", "weight_db"), [(100, -19.1), (1000, 0), (4000, 1.0), (10_000, -2.5)])
@pytest.mark.parametrize("rate", [22_050, 48_000, 192_000])
def test_level_of_a_sine_follows_the_a_curve(hz, weight_db, rate):
    assert hear(0.1 * tone(hz, 2, rate), rate).level_dba == pytest.approx(-23.01 + weight_db, abs=0.15)


def test_a_fifth_of_a_second_has_its_level():
    assert hear(0.1 * tone(1000, 0.2)).level_dba == pytest.approx(-23, abs=1)


def test_full_band_noise_reaches_half_the_rate():
    assert hear(noise(3, 44_100, slope=0.5), 44_100).bandwidth_hz > 21_500


def test_upsampling_adds_no_bandwidth():
    samples = soxr.resample(noise(3, 22_050, slope=0.5), 22_050, 96_000)
    assert hear(np.round(samples * 32768) / 32768, 96_000).bandwidth_hz == pytest.approx(10_700, abs=500)


def test_lossless_copy_of_an_mp3_shows_its_low_pass(tmp_path):
    mp3 = write_audio(tmp_path / "a.mp3", noise(3, 44_100, slope=0.5), 44_100, bit_rate=128_000, channels=2)
    flac = write_audio(tmp_path / "a.flac", *read_mono(mp3))
    assert 15_000 < hear(*read_mono(flac)).bandwidth_hz < 17_500
