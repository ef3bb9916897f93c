import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.songs.chords import RATE, chords, hear, noise, tone, tune
from timbrel_indexer.analysis.extractor import FeatureExtractor
from timbrel_indexer.errors import CatalogError
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.spectra import RATE as ANALYSIS_RATE
from timbrel_indexer.models.describe import describe

VERSION_1_BYTES = 11_532


@pytest.mark.parametrize("block", [997, 10**7])
def test_block_size_changes_nothing(block):
    samples = tune(seconds=13)
    usual, other = hear(samples), hear(samples, block=block)
    assert other.measurements.to_bytes() == usual.measurements.to_bytes()
    assert other.fingerprint == usual.fingerprint
    assert other.level_dba == pytest.approx(usual.level_dba, abs=1e-3)


@pytest.mark.parametrize("seconds", [0, 0.001, 30])
def test_digital_silence_has_no_measurements(seconds):
    heard = hear(np.zeros(int(seconds * RATE), np.float32))
    assert heard.measurements.silent
    assert (heard.level_dba, heard.bandwidth_hz) == (None, None)
    assert Measurements.from_bytes(heard.measurements.to_bytes()).silent


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    rate=st.sampled_from([1000, 8000, 11_025, 44_100]),
    seconds=st.floats(0.01, 5),
    gain=st.sampled_from([1e-30, 1e-4, 1, 60]),
    shape=st.sampled_from(["noise", "constant", "impulse", "sine", "top", "burst"]),
)
def test_odd_signals_give_finite_answers(rate, seconds, gain, shape):
    index = np.arange(int(seconds * rate))
    samples = {
        "noise": np.resize(noise(1), len(index)),
        "constant": np.ones(len(index)),
        "impulse": index == len(index) // 2,
        "sine": np.sin(index / 3),
        "top": index % 2 - 0.5,
        "burst": np.sin(index) * (index % rate < 50),
    }[shape]
    with np.errstate(invalid="raise", divide="raise", over="raise"):
        heard = hear((gain * samples).astype(np.float32), rate)
        answers = [*vars(heard.measurements).values(), *vars(describe(heard.measurements)).values()]
    for value in (*answers, heard.level_dba, heard.bandwidth_hz):
        assert value is None or isinstance(value, tuple) or np.isfinite(value).all()


def test_stored_measurements_are_small_and_exact():
    fresh = hear(tune()).measurements
    assert len(fresh.to_bytes()) <= 16_000
    for name, stored in vars(Measurements.from_bytes(fresh.to_bytes())).items():
        np.testing.assert_array_equal(stored, getattr(fresh, name))


def test_measurements_of_version_1_are_read_without_contours():
    fresh = hear(tune(5, 112)).measurements
    earlier = Measurements.from_bytes(fresh.to_bytes()[:VERSION_1_BYTES])
    assert fresh.contour_periodicities.any()
    assert not earlier.contour_periodicities.any()
    np.testing.assert_array_equal(earlier.fine_tempos, fresh.fine_tempos)
    assert (describe(earlier).key, describe(earlier).bpm) == (5, pytest.approx(112, abs=0.1))


def test_cut_off_measurements_name_the_next_step():
    with pytest.raises(CatalogError, match="timbrel scan"):
        Measurements.from_bytes(hear(tune(seconds=3)).measurements.to_bytes()[:-2])


def test_chroma_shows_the_notes_played():
    chroma = hear(tone(220, 3) + tone(277.2, 3) + tone(329.6, 3)).measurements.chroma
    assert list(np.flatnonzero(chroma > 0.3)) == [1, 4, 9]


def test_mfccs_follow_the_spectrum_and_not_the_gain():
    dull, quiet, bright = (
        hear(gain * noise(4, slope=slope)).measurements for gain, slope in ((1, 1), (0.01, 1), (1, 0))
    )
    np.testing.assert_allclose(quiet.mfcc_mean, dull.mfcc_mean, atol=0.1)
    assert dull.mfcc_mean[1] > bright.mfcc_mean[1] + 20


def test_silence_and_a_quiet_intro_are_not_measured():
    samples = np.concatenate([0.03 * chords(6), tune(), np.zeros(40 * RATE, np.float32)])
    assert hear(samples).measurements.seconds == pytest.approx(16, abs=1.5)


def test_long_sound_is_heard_evenly_in_bounded_memory():
    opening, rest = (tune(key, bpm, seconds=60, rate=ANALYSIS_RATE) for key, bpm in ((2, 96), (21, 128)))
    extractor, used = FeatureExtractor(ANALYSIS_RATE), []
    tracemalloc.start()
    try:
        for minute in range(54):
            extractor.feed(opening if minute < 18 else rest)
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    # Only the fingerprint grows.
    assert max(used) < 1.25 * max(used[:19])
    description = describe(extractor.finish().measurements)
    assert (description.key, description.bpm) == (21, pytest.approx(128, abs=0.1))
