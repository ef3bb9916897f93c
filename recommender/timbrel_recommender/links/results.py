"""What the methods for media servers return."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Link:
    """A media server. `synced` is an ISO time in UTC, and `error` the last failure since."""

    name: str
    kind: str
    url: str
    user: str
    server: str | None
    synced: str | None
    matched: int
    unmatched: int
    error: str | None
    # The saved playlists that are kept there.
    playlists: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"playlists": list(self.playlists)}


@dataclass(frozen=True)
class UnmatchedSongs:
    """The songs of a server that match no track for one reason. `examples` are their paths or titles."""

    reason: str
    count: int
    examples: list[str]


@dataclass(frozen=True)
class LinkSync:
    """`matched` and `unmatched` count the server's songs. After an `error`, they are the last known."""

    name: str
    matched: int
    unmatched: int
    reasons: tuple[UnmatchedSongs, ...] = ()
    # Tracks of the library of which the server has no copy.
    not_on_server: int = 0
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"reasons": list(map(asdict, self.reasons))}


@dataclass(frozen=True)
class PushedPlaylist:
    """`name` is the playlist's name on the server, and `left_out` counts the tracks that the server lacks."""

    link: str
    name: str
    songs: int
    left_out: int
    # Why the server does not have it yet. The daemon and the next sync try again.
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class LinkedSong:
    """A track under its server's id, with AudioMuse-AI's field names. `distance` is 1 less the similarity."""

    item_id: str
    title: str
    author: str
    album: str
    distance: float


@dataclass(frozen=True)
class LinkedArtist:
    """`songs` are this artist's, and `seed_songs` those of the artist who was asked about."""

    artist_id: str
    name: str
    distance: float
    songs: tuple[LinkedSong, ...]
    seed_songs: tuple[LinkedSong, ...]
