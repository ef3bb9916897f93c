import pytest

from timbrel import InvalidValueError
from timbrel_recommender.parsing.workout import parse_workout

INTERVALS = [(300, 130), *[(180, 175), (120, 140)] * 2, (90, 120)]


def steps(typed):
    return [(step.seconds, step.cadence) for step in parse_workout(typed)]


@pytest.mark.parametrize(
    "typed",
    [
        "5m@130, 2x(3m@175, 2m@140), 90s@120",
        "5m@130,2x(3m@175,2m@140),1m30s@120",
        " 5 MIN @ 130 BPM; 2 × [3 min at 175 spm; 2 min at 140]; 1,5 min @ 120. ",
        "5:00@130 (3:00@175 2:00@140)x2 1:30@120",
        "5m@130\r\n2*(3m@175 + 2m@140)\r\nthen 1.5m@120\n",
        "“５m＠130，\u00a02(3m@175 / 2m@140)，90s@120”",
        "5m@130, 2 times (1x(3m@175), 2m@140,), 90s@120,",
    ],
)
def test_every_usual_spelling_gives_the_same_steps(typed):
    assert steps(typed) == INTERVALS


def test_a_comma_is_a_decimal_one_only_where_no_step_can_follow():
    assert steps("1m@127,5; 1m@127,5m@130, 2x1m@130,5") == [
        (60, 127.5),
        (60, 127),
        (300, 130),
        *[(60, 130.5)] * 2,
    ]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("", "no steps"),
        ("5@130", "no unit"),
        ("5m", "TIME@CADENCE"),
        ("5m@130, jog", "at 'jog'"),
        ("5m@160-170", "at '-170'"),
        ("4x(3m@175", "bracket"),
        ("3m@175)", "bracket"),
        ("2x()", "empty"),
        ("0x(3m@175)", "0 times"),
        ("0m@130", "under 5 seconds"),
        ("5m@1300", "cadence outside"),
        ("13h@130", "12 hours"),
        ("999999x(999999x(1m@130))", "500 steps"),
        ("(" * 400, "nests"),
    ],
)
def test_a_wrong_workout_is_refused_with_its_cause(typed, cause):
    with pytest.raises(InvalidValueError, match=cause):
        parse_workout(typed)
