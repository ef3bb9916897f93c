import numpy as np
import pytest

from scripts.evaluation import metrics


@pytest.mark.parametrize(
    ("estimate", "exact", "any_octave"),
    [
        (103.9, True, True),
        (104.1, False, False),
        (50, False, True),
        (150, False, False),
        (None, False, False),
    ],
)
def test_tempo_hits_allow_four_percent(estimate, exact, any_octave):
    assert metrics.tempo_hit(100, estimate) == exact
    assert metrics.tempo_hit_any_octave(100, estimate) == any_octave


def test_calibration_gaps_in_different_bins_do_not_cancel():
    confidences = np.array([0.25] * 4 + [0.75] * 4)
    assert metrics.calibration_error(confidences, np.array([1, 0, 0, 0, 1, 1, 1, 0])) == 0
    assert metrics.calibration_error(confidences, np.array([1, 1, 0, 0, 1, 1, 0, 0])) == 0.25


def test_forbidden_neighbours_are_passed_over():
    places, kinds = np.arange(12), np.repeat(["a", "b"], 6)
    allowed = np.tile(places > 2, (12, 1))
    assert metrics.neighbour_precision(np.abs(places - places[:, None]), kinds, allowed)[0] == 3 / 5


def test_an_outlier_is_nobodys_neighbour():
    places = np.array([0, 1, 2, 100])
    assert metrics.coverage(np.abs(places - places[:, None]), count=2) == 0.75


def test_interval_resamples_whole_artists():
    assert metrics.percent([1] * 50 + [0] * 50, ["a"] * 50 + ["b"] * 50) == "50.0 (0.0 to 100.0)"
