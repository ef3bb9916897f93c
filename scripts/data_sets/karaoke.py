"""When someone sings, by an UltraStar karaoke chart."""

import re

# A shorter pause counts as sung.
_LEAST_PAUSE_SECONDS = 1.5
# A note of any kind with its start and length, or a line break and where the next line's time counts from.
_LINE = re.compile(r"^([-:*FRG]) *(-?\d+)(?: +(\d+))?", re.MULTILINE)


def chart_header(chart: str) -> dict[str, str]:
    fields = re.findall(r"^\ufeff?#(\w+):(.*)", chart, re.MULTILINE)
    return {name.upper(): value.strip() for name, value in fields}


def sung_seconds(chart: str) -> list[tuple[float, float]]:
    """The start and end of each sung passage. A chart counts in quarters of a beat, from `GAP` ms."""
    header = chart_header(chart)
    bpm, gap = (float(header.get(name, "0").replace(",", ".")) for name in ("BPM", "GAP"))
    notes, origin = [], 0
    for kind, first, second in _LINE.findall(chart):
        if kind != "-":
            notes.append((origin + int(first), origin + int(first) + int(second)))
        elif header.get("RELATIVE", "").lower() == "yes":
            origin += int(second or first)
    spans: list[tuple[float, float]] = []
    for note in sorted(notes):
        start, end = (gap / 1000 + 15 * step / bpm for step in note)
        if spans and start - spans[-1][1] < _LEAST_PAUSE_SECONDS:
            start, earlier_end = spans.pop()
            end = max(end, earlier_end)
        spans.append((start, end))
    return spans
