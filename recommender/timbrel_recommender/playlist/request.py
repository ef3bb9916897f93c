"""The options of a playlist, apart from its filters and seeds."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.criteria import Filters, Range
from timbrel_recommender.filters.table import FILTERS
from timbrel_recommender.parsing import values

ORDERS = ("flow", "harmonic", "shuffle", "rising", "falling")
DEFAULT_TRACKS = 25
MOST_TRACKS = 5_000
# Anything longer is a mix, an album image or a talk.
LONGEST_SONG_SECONDS = 20 * 60
DURATION_TOLERANCE = 0.02
# A track may be this far from the curve of a ramp.
RAMP_TOLERANCE = 1.05
_MOST_RAMP_POINTS = 100


@dataclass(frozen=True)
class PlaylistLength:
    """A number of tracks, or a time."""

    tracks: int | None = None
    seconds: float | None = None

    def is_reached(self, tracks: int, seconds: float, *, nearly: bool = False) -> bool:
        if self.seconds is None:
            return tracks >= (self.tracks or 0)
        return seconds >= self.seconds * (1 - DURATION_TOLERANCE * nearly)

    def expected_tracks(self, mean_seconds: float) -> int:
        return self.tracks or math.ceil((self.seconds or 0) / max(mean_seconds, 1))


@dataclass(frozen=True)
class PlaylistRequest:
    length: PlaylistLength
    # No length was given, so there is no warning if it has fewer tracks than the default.
    open_ended: bool = False
    # Words of `ORDERS`. Only harmonic goes with another, or with a ramp.
    orders: frozenset[str] = frozenset({"flow"})
    ramp: tuple[float, ...] = ()
    whole_files: bool = False


def _ramp(typed: str | Iterable[Any] | None) -> tuple[float, ...]:
    if typed is None:
        return ()
    points = list(typed) if isinstance(typed, Iterable) and not isinstance(typed, str) else []
    if isinstance(typed, str):
        text = values.tidy("--ramp", typed).replace("bpm", "")
        # Where something else parts the tempos, a comma between digits is a decimal one.
        decimal_commas = ";" in text or re.fullmatch(r"[0-9]+(,[0-9])?( [0-9]+(,[0-9])?)+", text)
        points = re.split(r"[; ]+" if decimal_commas else r"(?:[,/>→ -]|\.\.|to)+", text.strip(" ,;[]()"))
    if not 2 <= len(points) <= _MOST_RAMP_POINTS:
        raise values.invalid("--ramp", typed, f"needs 2 to {_MOST_RAMP_POINTS} tempos, as in 120,165,110.")
    return tuple(values.bpm("--ramp", point) for point in points)


def _orders(typed: str | Iterable[str], *, with_ramp: bool) -> frozenset[str]:
    texts = typed if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    words = (
        word for text in texts for word in re.split(r"[,;+& ]+", values.tidy("--order", text).strip(","))
    )
    orders = frozenset(values.choice("--order", word, ORDERS) for word in words if word != "and")
    if "harmonic" in orders:
        orders -= {"flow"}  # it takes small steps too
    if with_ramp and (rivals := sorted(orders - {"flow", "harmonic"})):
        raise InvalidValueError(
            f"--ramp decides the order by itself, or with --order harmonic. Leave out --order {rivals[0]}, "
            "or the ramp."
        )
    if len(orders) > 1 and orders not in ({"harmonic", "rising"}, {"harmonic", "falling"}):
        raise InvalidValueError(
            f"--order {' and '.join(sorted(orders))} contradict each other. "
            "Only harmonic combines, with rising or with falling."
        )
    return orders or frozenset({"flow"})


def parse_request(
    *,
    n: int | None = None,
    duration: Any = None,
    order: str | Iterable[str] = "flow",
    ramp: Any = None,
    whole_files: bool = False,
) -> PlaylistRequest:
    if n is not None and duration is not None:
        raise InvalidValueError("Give -n or --duration, not both.")
    curve = _ramp(ramp)
    orders = _orders(order, with_ramp=bool(curve))
    if duration is None:
        length = PlaylistLength(tracks=DEFAULT_TRACKS if n is None else values.count("-n", n))
    else:
        length = PlaylistLength(seconds=values.duration("--duration", duration))
    return PlaylistRequest(length, n is None and duration is None, orders, curve, bool(whole_files))


def with_ramp_range(options: Mapping[str, Any], request: PlaylistRequest) -> dict[str, Any]:
    """A ramp stands for the range of its tempos, unless `bpm` gives one."""
    if not request.ramp or options.get("bpm"):
        return dict(options)
    highest = min(max(request.ramp) * RAMP_TOLERANCE, values.FASTEST_BPM)
    return {**options, "bpm": (min(request.ramp) / RAMP_TOLERANCE, highest)}


def songs_only(filters: Filters) -> Filters:
    if filters.values("track_length"):
        return filters
    return filters.with_condition(
        "track_length", FILTERS["track_length"].condition(Range(0, LONGEST_SONG_SECONDS))
    )
