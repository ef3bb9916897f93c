"""What counts as a play, and a play as answers show it."""

from dataclasses import dataclass
from datetime import UTC, datetime

from timbrel_indexer.types.track import Track

# Scrobblers count a listen from half of the track, or from four minutes.
_ENOUGH_SHARE, _ENOUGH_SECONDS = 0.5, 240.0


@dataclass(frozen=True, kw_only=True, slots=True)
class Play(Track):
    """One play or skip of the track. `played_at` is an ISO time in UTC."""

    played_at: str
    skipped: bool
    source: str


def is_skip(heard: float, duration: float) -> bool:
    """Whether a track that was left after `heard` seconds was skipped."""
    return heard < min(duration * _ENOUGH_SHARE, _ENOUGH_SECONDS)


def iso_time(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
