"""A mix, and the sentence that says why it exists."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from timbrel_indexer.types.track import Track

NO_HISTORY = "There is no listening history yet"
_MOST_NAMES = 3


@dataclass(frozen=True)
class Mix:
    """The playlist for one side of the listener's taste."""

    name: str
    why: str
    tracks: tuple[Track, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "why": self.why, "tracks": [track.to_dict() for track in self.tracks]}


def mix_name(number: int) -> str:
    return f"Mix {number}"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _sound(tracks: Sequence[Track]) -> str:
    """The mood and the genre or style that most of the tracks have: `calm jazz`."""

    def usual(words: list[str]) -> str:
        word, count = (Counter(words).most_common(1) or [("", 0)])[0]
        return word if 2 * count > len(tracks) else ""

    genre = usual([name.lower() for track in tracks for name in track.genres])
    style = genre or usual([name for track in tracks for name in track.styles])
    return f"{usual([track.mood or '' for track in tracks])} {style or 'music'}".strip()


def why(tracks: Sequence[Track], favourites: Sequence[Track]) -> str:
    """`favourites` are the side's most played tracks. A tour has none."""
    names = list(dict.fromkeys(one.artists[0] if one.artists else str(one) for one in favourites or tracks))
    such = f"{_sound(tracks)} such as {_listed(names[:_MOST_NAMES])}"
    if not favourites:
        return f"{NO_HISTORY}, so this is a tour of one part of your library: {such}."
    new = sum(not track.plays for track in tracks)
    return f"You play {such}. {new} of these {len(tracks)} tracks {'is' if new == 1 else 'are'} new to you."
