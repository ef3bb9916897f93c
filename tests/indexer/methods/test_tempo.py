import numpy as np
import pytest
import soxr

from tests.support.songs.drums import RATE, drums
from timbrel_indexer.methods import excerpt
from timbrel_indexer.methods.tempo import autocorrelation, beat_histogram, onsets
from timbrel_indexer.methods.tempo.onset_envelope import onset_envelope, track_beats


def by_onsets(samples):
    return onsets.onset_tempo(excerpt.take_excerpt([samples]))


def by_autocorrelation(samples, band=None):
    return autocorrelation.autocorrelation_tempo([soxr.resample(samples, RATE, 8000)], band=band)


def by_wavelets(samples):
    return beat_histogram.beat_histogram([soxr.resample(samples, RATE, 22050)])


every_method = pytest.mark.parametrize("method", [by_onsets, by_autocorrelation, by_wavelets])


def tone(hertz, seconds):
    return (0.3 * np.sin(2 * np.pi * hertz * np.arange(int(seconds * RATE)) / RATE)).astype(np.float32)


@every_method
@pytest.mark.parametrize("pattern", ["four on the floor", "backbeat"])
@pytest.mark.parametrize("bpm", [72, 95, 120, 143, 174])
def test_drums_are_timed_within_two_percent(method, pattern, bpm):
    candidates = method(drums(bpm, pattern=pattern, seconds=12)).candidates
    assert candidates[0].bpm == pytest.approx(bpm, rel=0.02)
    weights = [candidate.weight for candidate in candidates]
    assert weights == sorted(weights, reverse=True)
    assert 0 < sum(weights) <= 1 + 1e-9


@every_method
@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(8 * RATE, np.float32),
        drums(120, seconds=0.2),
        tone(440, 8),
        np.random.default_rng(0).normal(0, 0.1, 8 * RATE).astype(np.float32),
    ],
    ids=["silence", "a moment", "a held tone", "white noise"],
)
def test_sound_without_a_beat_has_no_candidates(method, samples):
    assert method(samples).candidates == ()


@every_method
def test_gain_does_not_change_the_tempo(method):
    loud = drums(110, seconds=10)
    assert method(loud / 100).candidates[0].bpm == pytest.approx(method(loud).candidates[0].bpm, rel=1e-3)


def test_band_picks_the_instrument_whose_tempo_is_measured():
    ping = tone(2000, 0.05) * np.hanning(int(0.05 * RATE))
    samples = drums(100, pattern="pulse", seconds=12) / 2
    for start in np.arange(0, 11.9, 60 / 150):
        samples[int(start * RATE) :][: len(ping)] += ping
    assert by_autocorrelation(samples, (40, 300)).candidates[0].bpm == pytest.approx(100, rel=0.01)
    assert by_autocorrelation(samples, (0, 300)).candidates[0].bpm == pytest.approx(100, rel=0.01)
    assert by_autocorrelation(samples, (1500, 2500)).candidates[0].bpm == pytest.approx(150, rel=0.01)


def test_autocorrelation_gives_the_two_fullest_bins_with_their_shares():
    found = by_autocorrelation(np.concatenate([drums(bpm, pattern="pulse", seconds=30) for bpm in (90, 130)]))
    assert [round(candidate.bpm) for candidate in found.candidates] == [130, 90]
    assert found.candidates[0].weight == pytest.approx(130 / 220, abs=0.03)


def test_beats_fall_on_the_drums_and_not_in_the_silence_before_them():
    samples = np.concatenate([np.zeros(2 * RATE, np.float32), drums(100, seconds=6)])
    beats = track_beats(onset_envelope(samples), 100)
    np.testing.assert_allclose(beats, 2 + 0.6 * np.arange(10), atol=0.025)
