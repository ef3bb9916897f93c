"""Ages and dates, read as people type them. Times are seconds since 1970, and dates are local ones."""

import math
import re
import time
from datetime import date, datetime, timedelta
from typing import Any

from timbrel_indexer.types.criteria import Range
from timbrel_recommender.parsing.values import invalid, tidy

_DAY = 86_400
_AGE_UNITS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3_600),
    **dict.fromkeys(("d", "day", "days"), _DAY),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 7 * _DAY),
    **dict.fromkeys(("mo", "mos", "mon", "month", "months"), 30.44 * _DAY),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 365.25 * _DAY),
}
_AGE = re.compile(r"(?:(?:the )?(?:last|past) |an? )?([0-9]{1,9}(?:[.,][0-9]+)?)? ?([a-z]+)(?: ago)?")
_DATE = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?)?")
_DAYS_BACK = {"today": 0, "yesterday": 1}
_SEPARATOR = re.compile(r"\.{2,3}|--| - |\bto\b|(?<=[a-z])-(?=[0-9]|$)|^-|-$|(?<=[0-9])-(?=[0-9]{4})")
_OPEN_ENDED = re.compile(r"(?:since|from|>=?|≥)(?P<low>.+)|(?:until|<=?|≤)(?P<high>.+)")


def _age(option: str, typed: Any) -> float | None:
    if isinstance(typed, timedelta):
        return typed.total_seconds()
    if not isinstance(typed, str) or not (found := _AGE.fullmatch(typed)):
        return None
    if found[1] and found[2] == "m":
        raise invalid(
            option, typed, f"is ambiguous: write {found[1]}mo for months, or {found[1]}min for minutes."
        )
    unit = _AGE_UNITS.get(found[2])
    return unit and float((found[1] or "1").replace(",", ".")) * unit


def _period(option: str, typed: Any) -> Range | None:
    """The first and last second of a year, a month, a day or a moment."""
    text = tidy(option, typed)
    if text in _DAYS_BACK:
        text = str(date.today() - timedelta(days=_DAYS_BACK[text]))
    try:
        if found := _DATE.fullmatch(text):
            year, month, day = (int(part or 1) for part in found.groups())
            first = datetime(year, month, day)
            if found[3]:
                after = first + timedelta(days=1)
            else:
                after = (
                    datetime(year + month // 12, month % 12 + 1, 1) if found[2] else datetime(year + 1, 1, 1)
                )
            return Range(first.timestamp(), after.timestamp() - 1)
        if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[t ]", text):
            moment = datetime.fromisoformat(text.upper()).timestamp()
            return Range(moment, moment)
    except (ValueError, OverflowError):
        raise invalid(
            option, typed, "is not a date of the calendar. Write year-month-day: 2026-03-01."
        ) from None
    return None


def _end(option: str, typed: Any, examples: str) -> tuple[Range, bool]:
    """The period that one value stands for, and whether it is an age."""
    typed = tidy(option, typed) if isinstance(typed, str) else typed
    if (age := _age(option, typed)) is not None:
        return Range(time.time() - age, time.time() - age), True
    if period := _period(option, typed):
        return period, False
    if re.fullmatch(r"[0-9]{1,3}", str(typed)):
        raise invalid(
            option, typed, f"has no unit: write {typed}d for days, {typed}w, {typed}mo or {typed}y."
        )
    raise invalid(option, typed, f"is not understood. Try {examples}.")


def time_range(option: str, value: Any) -> Range:
    """`30d` is the last thirty days, `2026` that year, and `2026-03-01..` the time since that day."""
    examples = "30d, 2w, 2026, 2026-03 or 2026-03-01..2026-04-15"
    if isinstance(value, tuple):
        ends = list(value)
    elif not isinstance(value, str):
        ends = [value]
    elif open_ended := _OPEN_ENDED.fullmatch(text := tidy(option, value)):
        ends = [open_ended["low"], open_ended["high"]]
    else:
        ends = [end.strip() or None for end in _SEPARATOR.split(text)]
    if len(ends) > 2 or all(end is None for end in ends):
        raise invalid(option, value, f"is not understood. Try {examples}.")
    read = [None if end is None else _end(option, end, examples) for end in ends]
    first, last = read[0], read[-1]
    if len(read) == 1 and first and first[1]:
        return Range(first[0].low, math.inf)
    low, high = first[0].low if first else -math.inf, last[0].high if last else math.inf
    if first and last and first[1] and last[1]:
        return Range(min(low, high), max(low, high))
    if low > high:
        raise invalid(option, value, "runs backwards: put the earlier date first.")
    return Range(low, high)


def time_ago(option: str, value: Any) -> float:
    """The time that lies `30d` back, or at the start of a date."""
    return _end(option, value, "30d, 2w, 6mo or 1y")[0].low
