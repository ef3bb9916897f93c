"""What timbrel asks of a player, and the players that it knows. `--help` imports this module."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from timbrel_indexer.types.track import Track

if TYPE_CHECKING:
    from timbrel_recommender.formats.paths import PathStyle

# By name, which is that of its flag, its section of config.toml and its module in this package.
# The module's `player(**settings)` returns a `Player`. The value is what messages call it.
PLAYERS = {"mpd": "MPD"}
# A player's times may lie a rounding error beside those of a cue entry.
CUE_SLACK_SECONDS = 0.05


@dataclass(frozen=True)
class PlayerSong:
    """A stretch of a file, in seconds. `path` is relative where the player's music folder is not known."""

    path: Path
    start: float
    end: float


class Player(Protocol):
    """A method raises `TimbrelError` if the player cannot be reached."""

    def queue(self, tracks: Sequence[Track], style: "PathStyle") -> int:
        """Append to the queue, and return how many were added."""

    def queued(self) -> list[PlayerSong]:
        """The whole queue, in order."""

    def playing(self) -> PlayerSong:
        """The current song, from where it plays now."""
