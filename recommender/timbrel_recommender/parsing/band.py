"""The `--band` of the autocorrelation method, as people type it."""

import re

from timbrel_recommender.parsing import values

# Half of the 8 kHz at which the method works.
_HIGHEST_HZ = 4000
_NARROWEST_HZ = 1
_END = r"(\d+(?:[.,]\d\d?|\.\d+)?)? ?(khz|k|hz)?"
_BAND = re.compile(rf"\[?{_END} ?(?:-|\.\.+|to|:| ) ?{_END}\]?")


def parse_band(typed: str | tuple[float, float]) -> tuple[float, float]:
    """`40-300`, `40..300 Hz`, `100-1.5k`, or `-300` for a low-pass, whose lower end is 0."""
    text = "-".join(map(str, typed)) if isinstance(typed, tuple | list) else typed
    found = _BAND.fullmatch(values.tidy("--band", text))
    if not found or not found[3]:
        raise values.invalid("--band", typed, "is not a band. Give two frequencies in Hz, such as 40-300.")
    low, high = (
        float((number or "0").replace(",", ".")) * (1000 if unit in ("k", "khz") else 1)
        for number, unit in (found.group(1, 2), found.group(3, 4))
    )
    if low + _NARROWEST_HZ > high:
        raise values.invalid("--band", typed, "is empty or runs backwards: put the lower frequency first.")
    if high >= _HIGHEST_HZ:
        raise values.invalid(
            "--band", typed, f"must end below {_HIGHEST_HZ} Hz, since the method works at 8 kHz."
        )
    return low, high
