"""Musical keys and their spellings. A key is a number: 0-11 are C to B major, 12-23 C to B minor."""

import re
import unicodedata

TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_NATURALS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1, None: 0}
_NAME = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ :_-]?(major|maj|dur|minor|min|moll|m)?\.?")
_WHEEL = re.compile(r"(0?[1-9]|1[0-2]) ?([abdm])")
_FIFTH = 7
# C major is 8B on the Camelot wheel and 1d in Open Key.
_CAMELOT_OF_C = 8
_RELATIVE_MAJOR = 3


def name(key: int) -> str:
    return f"{TONICS[key % 12]} {'minor' if key >= 12 else 'major'}"


def short_name(key: int) -> str:
    """As tags spell it: `Am`, `F#`."""
    return TONICS[key % 12] + ("m" if key >= 12 else "")


def wheel_number(key: int) -> int:
    """The place on the Camelot wheel, 1 to 12."""
    major = key + _RELATIVE_MAJOR if key >= 12 else key
    return (major * _FIFTH + _CAMELOT_OF_C - 1) % 12 + 1


def camelot(key: int) -> str:
    return f"{wheel_number(key)}{'A' if key >= 12 else 'B'}"


def _on_wheel(number: int, *, minor: bool) -> int:
    major = (number - _CAMELOT_OF_C) * _FIFTH % 12
    return 12 + (major - _RELATIVE_MAJOR) % 12 if minor else major


def compatible(key: int) -> frozenset[int]:
    """The key, its relative, and the keys one step along the wheel."""
    number, minor = wheel_number(key), key >= 12
    steps = (_on_wheel(number + step, minor=minor) for step in (-1, 0, 1))
    return frozenset({*steps, _on_wheel(number, minor=not minor)})


def parse(text: str) -> int | None:
    """`Am`, `a minor`, `F#`, `G♭ major`, `8A` or `1m`; `None` for anything else."""
    typed = " ".join(unicodedata.normalize("NFKC", text).replace("\ufe0f", "").split())
    lower = typed.lower()
    if wheel := _WHEEL.fullmatch(lower):
        number = int(wheel[1]) + (_CAMELOT_OF_C - 1 if wheel[2] in "dm" else 0)
        return _on_wheel(number, minor=wheel[2] in "am")
    if spelled := _NAME.fullmatch(lower):
        tonic = (_NATURALS[spelled[1]] + _ACCIDENTALS[spelled[2]]) % 12
        return tonic + (12 if spelled[3] in ("m", "min", "minor", "moll") else 0)
    return None
