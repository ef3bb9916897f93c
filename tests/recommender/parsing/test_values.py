from contextlib import suppress
from datetime import timedelta
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.criteria import Range
from timbrel_recommender.parsing import values


@pytest.mark.parametrize(
    ("reader", "spellings", "expected"),
    [
        (
            values.bpm_range,
            ["120-130", "120 - 130", "120–130", "120..130", "120 to 130 BPM", "１２０-１３０", (120, 130)],
            Range(120, 130),
        ),
        (values.bpm_range, ["140-", "140+", ">=140", "140.. bpm", (140, None)], Range(140, inf)),
        (values.bpm_range, ["-90", "<90", "..90"], Range(-inf, 90)),
        (values.bpm_range, ["127,5", "127.5", " 127.50bpm ", 127.5], Range(125.5, 129.5)),
        (values.unit_range, ["0.2-0.5", "0,2–0,5", ".2-.5", "20-50%"], Range(0.2, 0.5)),
        (values.unit_range, ["0.8", 0.8], Range(0.75, 0.85)),
        (values.year_range, ["1990-1999", "1990s", "90's", "1990-99"], Range(1990, 1999)),
        (values.length_range, ["2m-8m", "2-8 min", "2:00-8:00", "120s-8m", (120, 480)], Range(120, 480)),
        (
            values.duration,
            [
                "1h30m",
                "90 min",
                "1.5h",
                "1,5 hours",
                "1h30",
                "1 h 30 min",
                "1:30:00",
                "90:00",
                5400,
                timedelta(minutes=90),
            ],
            5400,
        ),
    ],
)
def test_values_are_read_as_people_type_them(reader, spellings, expected):
    assert [reader("--x", typed) for typed in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("reader", "typed", "advice"),
    [
        (values.bpm_range, "fast", "Try 120-130"),
        (values.bpm_range, "120,130", "ambiguous"),
        (values.bpm_range, "80,90", "ambiguous"),
        (values.bpm_range, "130-120", "backwards"),
        (values.bpm_range, "nan", "not understood"),
        (values.bpm_range, float("nan"), "not understood"),
        (values.bpm_range, "1" * 2000, "limit"),
        (values.unit_range, "80", "from 0 to 1"),
        (values.duration, "45", "no unit"),
        (values.duration, "1:30", "ambiguous"),
        (values.duration, "0m", "no time"),
        (values.key, "A minr", "Did you mean 'A minor'"),
        (values.count, -1, "whole number"),
    ],
)
def test_wrong_values_say_why(reader, typed, advice):
    with pytest.raises(InvalidValueError, match=advice):
        reader("--x", typed)


def test_near_miss_gets_a_suggestion():
    assert values.choice("--x", " Run Fast", ["run", "run-fast"]) == "run-fast"
    with pytest.raises(InvalidValueError, match="Did you mean 'happy'"):
        values.choice("--mood", "hapy", ["happy", "sad"])


@given(st.text("0123456789.,:-–+<% hmsto", max_size=12) | st.text() | st.floats())
def test_anything_typed_gives_a_sound_range_or_a_clear_error(typed):
    for reader in (values.bpm_range, values.unit_range, values.year_range, values.length_range):
        with suppress(InvalidValueError):
            found = reader("--x", typed)
            assert found.low <= found.high
    with suppress(InvalidValueError):
        assert 0 < values.duration("--x", typed) < inf


@given(st.integers(0, 99), st.integers(0, 59), st.integers(1, 59))
def test_spelled_times_add_up(hours, minutes, seconds):
    for typed in (f"{hours}h{minutes}m{seconds}s", f"{hours}:{minutes:02}:{seconds:02}"):
        assert values.duration("--x", typed) == hours * 3600 + minutes * 60 + seconds
