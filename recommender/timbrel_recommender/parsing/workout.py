"""Workouts as people type them: `5m@130, 4x(3m@175, 2m@140), 5m@120`."""

import re
from dataclasses import dataclass
from typing import Any

from timbrel_recommender.parsing import values

MOST_STEPS = 500
LONGEST_SECONDS = 12 * 3600
SHORTEST_STEP_SECONDS = 5
_CADENCES = (40, 250)
_DEEPEST_NESTING = 10

_EXAMPLE = "5m@130, 4x(3m@175, 2m@140), 5m@120"
_SEPARATORS = re.compile(r"(?:[ ,;+/>→]|then\b|and\b|\.(?![0-9]))*")
_TIMES_BEFORE = re.compile(r"([0-9]{1,9}) ?(?:[x×*]|times) ?|([0-9]{1,9}) ?(?=\()")
_TIMES_AFTER = re.compile(r" ?[x×*] ?([0-9]{1,9})")
# A comma in a cadence is a decimal one only if no time can start after it.
_STEP = re.compile(
    r"(?P<time>[0-9.][0-9a-z:., ]*?) ?(?:@|\bat\b) ?"
    r"(?P<cadence>[0-9]+(?:\.[0-9]+|,[0-9](?= ?(?:[bsr]pm|[;)]|,(?![0-9]+ ?[hms])|, |$)))?)(?: ?[bsr]pm)?"
)
_BRACKETS = str.maketrans("[]{}", "()()", "\"'“”")


@dataclass(frozen=True)
class WorkoutStep:
    # Counted from 1, with the repeats written out.
    number: int
    start: float
    seconds: float
    cadence: float

    @property
    def end(self) -> float:
        return self.start + self.seconds

    def __str__(self) -> str:
        return f"Step {self.number} ({values.clock(self.seconds)}@{self.cadence:g})"


Workout = tuple[WorkoutStep, ...]


class _WorkoutReader:
    def __init__(self, typed: Any) -> None:
        self._typed = typed
        self._rest = values.tidy("--workout", typed).translate(_BRACKETS)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._rest):
            self._rest = self._rest[found.end() :]
        return found

    def _error(self, problem: str) -> Exception:
        return values.invalid("--workout", self._typed, f"{problem} A workout looks like '{_EXAMPLE}'.")

    def _step(self) -> tuple[float, float]:
        if not (found := self._take(_STEP)):
            raise self._error(f"needs TIME@CADENCE at '{self._rest[:20]}'." if self._rest else "ends early.")
        seconds = values.seconds("--workout", found["time"])
        cadence = float(found["cadence"].replace(",", "."))
        if seconds < SHORTEST_STEP_SECONDS:
            raise self._error(f"has a step of under {SHORTEST_STEP_SECONDS} seconds: {found[0]}.")
        if not _CADENCES[0] <= cadence <= _CADENCES[1]:
            raise self._error(f"has a cadence outside {_CADENCES[0]} to {_CADENCES[1]}: {found[0]}.")
        return seconds, cadence

    def steps(self, depth: int = 0) -> list[tuple[float, float]]:
        """The seconds and cadence of each step, up to the closing bracket or the end."""
        if depth > _DEEPEST_NESTING:
            raise self._error(f"nests more than {_DEEPEST_NESTING} brackets.")
        steps: list[tuple[float, float]] = []
        while self._take(_SEPARATORS) and self._rest and self._rest[0] != ")":
            times = self._take(_TIMES_BEFORE)
            if self._rest.startswith("("):
                self._rest = self._rest[1:]
                group = self.steps(depth + 1)
            else:
                group = [self._step()]
            times = times or self._take(_TIMES_AFTER)
            count = int(times[times.lastindex or 0]) if times else 1
            if not count:
                raise self._error("repeats something 0 times.")
            if len(steps) + count * len(group) > MOST_STEPS:
                raise values.invalid("--workout", self._typed, f"has over {MOST_STEPS} steps, the limit.")
            steps += group * count
        if bool(self._rest) != bool(depth):
            raise self._error("has a bracket without its partner.")
        if not steps:
            raise self._error("has empty brackets." if depth else "has no steps.")
        self._rest = self._rest[1:]
        return steps


def parse_workout(typed: Any) -> Workout:
    steps: list[WorkoutStep] = []
    for number, (seconds, cadence) in enumerate(_WorkoutReader(typed).steps(), 1):
        steps.append(WorkoutStep(number, steps[-1].end if steps else 0.0, seconds, cadence))
    if steps[-1].end > LONGEST_SECONDS:
        raise values.invalid("--workout", typed, f"lasts over {LONGEST_SECONDS // 3600} hours, the limit.")
    return tuple(steps)
