"""What timbrel needs from a media server. `subsonic.py` and `jellyfin.py` provide it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Protocol

from timbrel_indexer.errors import TimbrelError

KINDS = ("subsonic", "jellyfin")
PAGE_SONGS = 500
MOST_PLAYS = 1_000_000


class LinkError(TimbrelError):
    """A media server cannot be reached, refuses the login, or gives an answer that is of no use.

    The code is `link_login` for a wrong or missing password, and `link_refused` if only one request failed.
    """

    code = "link_failed"


@dataclass(repr=False)
class Login:
    """A server that hands out a `token` sets it here, and the caller stores it."""

    user: str
    password: str
    # Names this installation to the server.
    device: str
    token: str | None = None


@dataclass(frozen=True, slots=True)
class ServerSong:
    """Texts are empty, and numbers 0, where the server does not tell. `path` may be made up from tags."""

    id: str
    title: str
    artist: str = ""
    album: str = ""
    path: str = ""
    suffix: str = ""
    size: int = 0
    seconds: float = 0.0
    track_number: int = 0
    disc: int = 0
    # The id and name of each artist.
    artists: tuple[tuple[str, str], ...] = ()
    plays: int = 0
    # Seconds since 1970.
    last_played: int | None = None
    starred: bool = False
    # 1 to 5.
    rating: int = 0


@dataclass(frozen=True)
class ServerPlaylist:
    id: str
    name: str
    created: str = ""
    comment: str = ""


class MediaServer(Protocol):
    """Every method may raise `LinkError`."""

    def log_in(self) -> str:
        """Comes first. Returns the server's name and version."""

    def songs(self) -> Iterator[ServerSong]:
        """Every song, once."""

    def has_song(self, song_id: str) -> bool: ...

    def playlists(self) -> list[ServerPlaylist]:
        """The user's own, as far as the server tells whose they are."""

    def playlist_songs(self, playlist_id: str) -> list[ServerSong]: ...

    def create_playlist(self, name: str, song_ids: Sequence[str], comment: str) -> ServerPlaylist:
        """The comment is left out if the server has none."""

    def replace_songs(self, playlist_id: str, song_ids: Sequence[str]) -> None: ...

    def delete_playlist(self, playlist_id: str) -> None: ...


def text_of(value: Any) -> str:
    """Some servers send an id, or a title like 1999, as a number."""
    return "" if value is None else str(value)


def number_of(value: Any, most: int = 1 << 62) -> int:
    try:
        return min(max(int(float(value or 0)), 0), most)
    except (TypeError, ValueError, OverflowError):
        return 0


def time_of(value: Any) -> int | None:
    """From ISO 8601. Without a zone it is UTC, and the year 1 stands for never."""
    try:
        moment = datetime.fromisoformat(value)
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (TypeError, ValueError, OverflowError):
        return None
    return int(seconds) if seconds > 0 else None
