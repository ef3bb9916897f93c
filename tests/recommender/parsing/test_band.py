import pytest

from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.parsing.values import parse_band


@pytest.mark.parametrize(
    "typed", ["40-300", "40..300", " 40 – 300 Hz", "40Hz to 0,3 kHz", "[40 300]", (40, 300.0)]
)
def test_a_band_is_read_however_it_is_typed(typed):
    assert parse_band(typed) == (40, 300)


def test_an_open_lower_end_is_a_low_pass():
    assert parse_band("-300") == parse_band("0-300") == (0, 300)


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("300-40", "backwards"),
        ("40-4000", "below 4000"),
        ("bass", "40-300"),
        ("300", "40-300"),
        ("40-1,500", "40-300"),
    ],
)
def test_a_bad_band_says_why(typed, reason):
    with pytest.raises(InvalidValueError, match=reason):
        parse_band(typed)
