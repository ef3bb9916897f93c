"""Numbers, ranges, times and words, read as people type them.

Every reader takes the name of the option, such as `--bpm`, for its error message.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import timedelta
from numbers import Real
from typing import Any

from timbrel_indexer import limits
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Range

SLOWEST_BPM, FASTEST_BPM = 10.0, 999.0
_BPM_TOLERANCE = 2.0
_UNIT_TOLERANCE = 0.05
_LENGTH_TOLERANCE_SECONDS = 5.0
_LONGEST_SECONDS = 366 * 24 * 3600

_NUMBER = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−~〜", "-"))
_SEPARATOR = re.compile(r"\.{2,3}|-{1,2}|\bto\b")
_OPEN_ENDED = re.compile(r"(?:>=?|≥)(?P<low>.+)|(?P<plus>.+)\+|(?:<=?|≤)(?P<high>.+)")
_TIME_PART = re.compile(rf"({_NUMBER}) ?([a-z]*)\.?,? ?(?:and )?")
_CLOCK = re.compile(r"(?:([0-9]+):(?=[0-5][0-9]:))?([0-9]+):([0-5][0-9](?:\.[0-9]+)?)")
_UNIT_SECONDS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
}
# Half of the 8 kHz at which the autocorrelation method works.
_HIGHEST_BAND_HZ = 4000
_NARROWEST_BAND_HZ = 1
_BAND_END = r"(\d+(?:[.,]\d\d?|\.\d+)?)? ?(khz|k|hz)?"
_BAND = re.compile(rf"\[?{_BAND_END} ?(?:-|\.\.+|to|:| ) ?{_BAND_END}\]?")


class _Unreadable(Exception):
    """Carries a reason when there is a more exact one than "not understood"."""


def invalid(option: str, value: Any, advice: str) -> InvalidValueError:
    shown = printable(str(value)[:60])
    return InvalidValueError(f"{option} '{shown}' {advice}")


def tidy(option: str, value: Any) -> str:
    """Lower case, plain digits and dashes, single spaces."""
    text = str(value)
    if len(text) > limits.TYPED_CHARACTERS:
        raise invalid(option, value, f"is longer than the limit of {limits.TYPED_CHARACTERS} characters.")
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).replace("\u200b", "").replace("\ufeff", "")
    return " ".join(text.lower().split())


def _read(option: str, value: Any, reader: Callable[[Any], Any], examples: str) -> Any:
    try:
        return reader(value)
    except _Unreadable as error:
        raise invalid(option, value, str(error) or f"is not understood. Try {examples}.") from None


def _is_number(value: Any) -> bool:
    """Of any numeric type, finite, and small enough to mean something."""
    return issubclass(type(value), Real) and not isinstance(value, bool) and abs(value) < 10**12


def _number(value: Any) -> float:
    if _is_number(value):
        return float(value)
    if not isinstance(value, str) or not re.fullmatch(_NUMBER, value.strip()):
        raise _Unreadable
    return float(value.replace(",", "."))


def _bpm(value: Any) -> float:
    if isinstance(value, str):
        value = value.removesuffix("bpm").strip()
        if two := re.fullmatch(r"([0-9]+),(?:([1-9][0-9]{2})| ([0-9]+))", value):
            first, second = two[1], two[2] or two[3]
            raise _Unreadable(
                f"is ambiguous: write {first}-{second} for a range, or {first}.{second} for one tempo."
            )
        if (two := re.fullmatch(r"([0-9]{2}),([0-9]{2})", value)) and int(two[2]) > int(two[1]):
            raise _Unreadable(
                f"is ambiguous: write {two[1]}-{two[2]} for a range, or {two[1]}.{two[2]} for one tempo."
            )
    number = _number(value)
    if not 0 <= number <= FASTEST_BPM:
        raise _Unreadable(f"is out of range: a tempo is at most {FASTEST_BPM:g} beats per minute.")
    return number


def _unit(value: Any) -> float:
    percent = isinstance(value, str) and value.endswith("%")
    number = _number(value[:-1]) / 100 if percent else _number(value)
    if not 0 <= number <= 1:
        raise _Unreadable("is out of range: it runs from 0 to 1, as in 0.7 or 0.2-0.5.")
    return number


def _year(value: Any) -> float:
    number = _number(value)
    if not number.is_integer() or not 1000 <= number <= 9999:
        raise _Unreadable("needs years with four digits, as in 1994 or 1990-1999.")
    return number


def _seconds(value: Any, *, bare: int | None = None) -> float:
    """`bare` is the unit of a number that has none."""
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif not isinstance(value, str):
        seconds = _number(value)
    elif clock := _CLOCK.fullmatch(value):
        seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3])
    else:
        seconds = _spelled_seconds(value, bare)
    if not 0 <= seconds <= _LONGEST_SECONDS:
        raise _Unreadable("is out of range: a time runs from 0 to a year.")
    return seconds


def _spelled_seconds(text: str, bare: int | None) -> float:
    total, position, previous = 0.0, 0, None
    while position < len(text):
        part = _TIME_PART.match(text, position)
        if not part:
            raise _Unreadable
        # In "1h30" the last number has the next smaller unit.
        unit = _UNIT_SECONDS.get(part[2]) if part[2] else previous // 60 if previous else bare
        if unit is None and re.fullmatch(_NUMBER, text) and not _number(text):
            return 0.0
        if unit is None and re.fullmatch(_NUMBER, text):
            raise _Unreadable(f"has no unit: write {text}m for minutes, {text}h or {text}s.")
        if not unit or (previous and unit >= previous):
            raise _Unreadable
        total, position, previous = total + _number(part[1]) * unit, part.end(), unit
    if previous is None:
        raise _Unreadable
    return total


def _ends(option: str, value: Any) -> tuple[Any, ...]:
    """One value, or two ends of which one may be `None`."""
    if isinstance(value, tuple) and len(value) == 2:
        return tuple(tidy(option, end) if isinstance(end, str) else end for end in value)
    if not isinstance(value, str):
        return (value,)
    text = tidy(option, value)
    if open_ended := _OPEN_ENDED.fullmatch(text):
        ends = [open_ended["low"] or open_ended["plus"] or "", open_ended["high"] or ""]
    else:
        ends = _SEPARATOR.split(text)
    if len(ends) > 2:
        raise _Unreadable
    return tuple(end.strip() or None for end in ends)


def _range(ends: tuple[Any, ...], number: Callable[[Any], float], tolerance: float) -> Range:
    if all(end is None for end in ends):
        raise _Unreadable
    if len(ends) == 1:
        middle = number(ends[0])
        return Range(round(middle - tolerance, 6), round(middle + tolerance, 6))
    low = -math.inf if ends[0] is None else number(ends[0])
    high = math.inf if ends[1] is None else number(ends[1])
    if low > high:
        raise _Unreadable("runs backwards: put the lower end first.")
    return Range(low, high)


def bpm(option: str, value: Any) -> float:
    """One tempo: `127.5`, `127,5`, `128 BPM`."""
    number = _read(
        option, value, lambda v: _bpm(tidy(option, v) if isinstance(v, str) else v), "128 or 127.5"
    )
    if number < SLOWEST_BPM:
        raise invalid(
            option, value, f"is out of range: a tempo is at least {SLOWEST_BPM:g} beats per minute."
        )
    return number


def bpm_range(option: str, value: Any) -> Range:
    def reader(typed: Any) -> Range:
        typed = tidy(option, typed).removesuffix("bpm") if isinstance(typed, str) else typed
        return _range(_ends(option, typed), _bpm, _BPM_TOLERANCE)

    return _read(option, value, reader, "120-130, 140-, -90 or 128")


def unit_range(option: str, value: Any) -> Range:
    """Within 0 to 1, for energy and valence."""

    def reader(typed: Any) -> Range:
        ends = _ends(option, typed)
        if all(isinstance(end, str) for end in ends) and ends[-1].endswith("%"):
            ends = tuple(end.removesuffix("%") + "%" for end in ends)
        return _range(ends, _unit, _UNIT_TOLERANCE)

    return _read(option, value, reader, "0.2-0.5, 0.7- or 0.8")


def share(option: str, value: Any) -> float:
    """One number from 0 to 1: `0.3`, `0,3` or `30%`."""

    def reader(typed: Any) -> float:
        try:
            return _unit(tidy(option, typed) if isinstance(typed, str) else typed)
        except _Unreadable:
            raise _Unreadable("must be a share from 0 to 1, as in 0.3 or 30%.") from None

    return _read(option, value, reader, "0.3")


def year_range(option: str, value: Any) -> Range:
    def reader(typed: Any) -> Range:
        ends = _ends(option, typed)
        if len(ends) == 1 and (decade := re.fullmatch(r"([0-9]{3}0|[3-9]0)['’]?s", str(ends[0]))):
            first = int(decade[1]) + (1900 if len(decade[1]) == 2 else 0)
            return Range(first, first + 9)
        if short := re.fullmatch(r"([0-9]{2})[0-9]{2} ([0-9]{2})", " ".join(map(str, ends))):
            ends = (ends[0], short[1] + short[2])
        return _range(ends, _year, 0)

    return _read(option, value, reader, "1994, 1990-1999, 2010- or 1980s")


def length_range(option: str, value: Any) -> Range:
    """In seconds: `2m-8m`, `2-8 min`, `3:00-4:30`, `1h-`."""

    def reader(typed: Any) -> Range:
        ends = _ends(option, typed)
        last = _TIME_PART.fullmatch(ends[-1]) if isinstance(ends[-1], str) else None
        bare = _UNIT_SECONDS.get(last[2]) if last else None
        return _range(ends, lambda end: _seconds(end, bare=bare), _LENGTH_TOLERANCE_SECONDS)

    return _read(option, value, reader, "2m-8m, 90s- or -4:30")


def duration(option: str, value: Any) -> float:
    """The seconds of a playlist: `45m`, `1h30m`, `90 min`, `1:30:00`. A Python number is seconds."""

    def reader(typed: Any) -> float:
        typed = tidy(option, typed) if isinstance(typed, str) else typed
        # Nobody wants 45 hours or a playlist of 90 seconds, but "1:30" could be either kind.
        if isinstance(typed, str) and (clock := re.fullmatch(r"([0-9]):([0-5][0-9])", typed)):
            big, small = clock.groups()
            raise _Unreadable(f"is ambiguous: write {big}h{small}m or {big}m{small}s.")
        if not (seconds := _seconds(typed)):
            raise _Unreadable("is no time at all. Try 45m or 1h30m.")
        return seconds

    return _read(option, value, reader, "45m, 1h30m or 90 min")


def seconds(option: str, value: Any) -> float:
    """A short time, in which `1:30` is a minute and a half."""
    return _read(option, value, lambda typed: _seconds(tidy(option, typed)), "5m, 90s or 1:30")


def clock(seconds: float) -> str:
    """A time as it is typed."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60}h{minutes % 60:02}m"
    return f"{minutes}m{rest:02}s" if minutes and rest else f"{minutes}m" if minutes else f"{rest}s"


def key(option: str, value: Any) -> int:
    text = tidy(option, value)
    if (found := keys.parse(text)) is None:
        suggestion = did_you_mean(text, map(keys.name, range(24)), cutoff=0.75)
        raise invalid(option, value, f"is not a key.{suggestion} Keys look like Am, 'F# major', 8A or 1m.")
    return found


def key_set(option: str, value: Any) -> range:
    """One key, or all twelve of a mode: `minor`, `major keys`."""
    if mode := re.fullmatch(r"(?:any )?(?:(major|maj|dur)|minor|min|moll)(?: keys?)?", tidy(option, value)):
        return range(12) if mode[1] else range(12, 24)
    found = key(option, value)
    return range(found, found + 1)


def parse_band(typed: str | tuple[float, float]) -> tuple[float, float]:
    """`40-300`, `40..300 Hz`, `100-1.5k`, or `-300` for a low-pass, whose lower end is 0."""
    text = "-".join(map(str, typed)) if isinstance(typed, tuple | list) else typed
    found = _BAND.fullmatch(tidy("--band", text))
    if not found or not found[3]:
        raise invalid("--band", typed, "is not a band. Give two frequencies in Hz, such as 40-300.")
    low, high = (
        float((number or "0").replace(",", ".")) * (1000 if unit in ("k", "khz") else 1)
        for number, unit in (found.group(1, 2), found.group(3, 4))
    )
    if low + _NARROWEST_BAND_HZ > high:
        raise invalid("--band", typed, "is empty or runs backwards: put the lower frequency first.")
    if high >= _HIGHEST_BAND_HZ:
        raise invalid(
            "--band", typed, f"must end below {_HIGHEST_BAND_HZ} Hz, since the method works at 8 kHz."
        )
    return low, high


def choice(option: str, value: Any, choices: Iterable[str]) -> str:
    """One of `choices`, whatever the case, and whether words are joined by spaces, dashes or underscores."""

    def plain(word: str) -> str:
        return re.sub(r"[ _-]+", "", fold(word))

    choices, text = list(choices), tidy(option, value)
    for known in choices:
        if plain(known) == plain(text):
            return known
    raise invalid(
        option, value, f"is not known.{did_you_mean(text, choices)} Choose from: {', '.join(choices)}."
    )


def name_pattern(option: str, value: Any) -> str:
    """A folded name, in which `*` stands for any text."""
    if not tidy(option, value):
        raise invalid(option, value, "is empty. Give a name; * stands for any text.")
    return re.sub(r"\*+", "*", fold(str(value)))


def count(option: str, value: Any, *, least: int = 1) -> int:
    """A whole number, such as `-n`."""
    if not _is_number(value) or value < least or value % 1:
        raise invalid(option, value, f"must be a whole number, {least} or more.")
    return int(value)


def listed(value: Any, *, pairs: bool = False) -> list[Any]:
    """The values of one filter. With `pairs`, a tuple of two is one value: a range."""
    if value is None:
        return []
    if isinstance(value, list | set | frozenset) or (
        isinstance(value, tuple) and not (pairs and len(value) == 2)
    ):
        return list(value)
    return [value]
