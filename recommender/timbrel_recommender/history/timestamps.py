"""The time of a play, as exports and spreadsheets write it."""

import re
import time
from datetime import UTC, datetime, timedelta
from typing import Any

_DAY = 86_400
# Any smaller number, such as a year, is no count of seconds: this is 1973.
_EARLIEST = 100_000_000
_NUMBER = re.compile(r"[0-9]{1,19}(?:\.[0-9]*)?")
# A date in a cell that has lost its format: the days since 30 December 1899.
_SPREADSHEET_DAYS = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_CLOCK = r"(?:[ ,t]+([0-9]{1,2})[:.]([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?([ap]m)?)?(?: (utc|gmt|z))?"
_YEAR_FIRST = re.compile(rf"([0-9]{{4}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{1,2}}){_CLOCK}")
_YEAR_LAST = re.compile(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})\2([0-9]{{4}}|[0-9]{{2}}){_CLOCK}")
_DAY_FIRST = re.compile(rf"([0-9]{{1,2}})[ -]([a-z]{{3}})[a-z]*\.?[ -]([0-9]{{4}}){_CLOCK}")
_MONTH_FIRST = re.compile(rf"([a-z]{{3}})[a-z]*\.? ([0-9]{{1,2}}),? ([0-9]{{4}}){_CLOCK}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class AmbiguousDate(ValueError):
    """The day and the month could be either way round."""


class TimeReader:
    """Reads the times of one file, and learns from it whether `03/04/2026` starts with the day.

    A time without a zone is local, unless `utc` is set. It raises `ValueError` with the reason.
    """

    def __init__(self, *, utc: bool = False) -> None:
        self._zone = UTC if utc else None
        self._latest = time.time() + _DAY
        self._day_first: bool | None = None

    def seconds(self, value: Any) -> int:
        if isinstance(value, datetime):
            found = value.timestamp()
        elif not (text := "" if value is None else str(value).strip()):
            raise ValueError("it has no time")
        else:
            try:
                found = self._parse(text[:100])
            except AmbiguousDate:
                raise
            except (ValueError, OverflowError, OSError):
                raise ValueError(f"'{text[:40]}' is not a time such as 2026-03-01 18:30") from None
        if not _EARLIEST <= found <= self._latest:
            raise ValueError(
                f"'{str(value)[:40]}' lies {'in the future' if found > _EARLIEST else 'too far back'}"
            )
        return int(found)

    def _parse(self, text: str) -> float:
        if _SPREADSHEET_DAYS.fullmatch(text):
            seconds = round(float(text.replace(",", ".")) * _DAY)
            return (datetime(1899, 12, 30, tzinfo=self._zone) + timedelta(seconds=seconds)).timestamp()
        if _NUMBER.fullmatch(text):
            number = float(text)
            while number > _EARLIEST * 1000:  # milliseconds or microseconds
                number /= 1000
            return number
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = self._spelled(" ".join(text.lower().split()))
        return (moment if moment.tzinfo else moment.replace(tzinfo=self._zone)).timestamp()

    def _spelled(self, text: str) -> datetime:
        if found := _DAY_FIRST.fullmatch(text):
            day, month, year = int(found[1]), _MONTHS.index(found[2]) + 1, int(found[3])
        elif found := _MONTH_FIRST.fullmatch(text):
            day, month, year = int(found[2]), _MONTHS.index(found[1]) + 1, int(found[3])
        elif found := _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, found.group(1, 2, 3))
        elif found := _YEAR_LAST.fullmatch(text):
            day, month = self._day_and_month(text, int(found[1]), int(found[3]), dotted=found[2] == ".")
            year = int(found[4]) + 2000 * (len(found[4]) == 2)
        else:
            return datetime.fromisoformat(re.sub(r" (?=[+-][0-9:]+$)", "", text.removesuffix(" utc")).upper())
        hour, minute, second, half, zone = found.groups()[-5:]
        hours = int(hour or 0) if half is None else int(hour) % 12 + 12 * (half == "pm")
        return datetime(
            year, month, day, hours, int(minute or 0), int(second or 0), tzinfo=UTC if zone else None
        )

    def _day_and_month(self, text: str, first: int, second: int, *, dotted: bool) -> tuple[int, int]:
        if self._day_first is None and (dotted or (first > 12) != (second > 12)):
            self._day_first = second <= 12
        if self._day_first is None and first != second:
            raise AmbiguousDate(
                f"in '{text}' the day and the month could be either way round; write 2026-03-01"
            )
        return (second, first) if self._day_first is False else (first, second)
