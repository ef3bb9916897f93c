"""Talking to MPD, which knows a song by its path within its own music folder."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats import m3u
from timbrel_recommender.formats.contents import keep
from timbrel_recommender.formats.paths import PathFormatter, PathStyle
from timbrel_recommender.players.registry import CUE_SLACK_SECONDS, Player, PlayerSong

_DEFAULT_HOST, _DEFAULT_PORT = "localhost", 6600
_TIMEOUT_SECONDS = 10
# Decoders disagree about a file's length by about this much.
_SAME_LENGTH_SECONDS = 2.0
_SHEET_ENTRY = re.compile(r"(.+\.\w+)/track([0-9]{3,4})")
_FOLDER_ADVICE = "Run `mpc update`, or set music_folder under [mpd] in config.toml to MPD's music folder."


@dataclass(frozen=True)
class MpdServer:
    """`host` is a name, an address, or the path of a socket."""

    host: str
    port: int
    password: str | None
    music_folder: Path | None

    @classmethod
    def find(
        cls,
        environment: Mapping[str, str],
        *,
        host: str | None,
        port: int | None,
        password: str | None,
        music_folder: Path | None,
    ) -> "MpdServer":
        """`MPD_HOST` (`password@host` too) and `MPD_PORT` go before the settings, as they do in mpc."""
        named = environment.get("MPD_HOST", "").strip() or host or _DEFAULT_HOST
        # A leading @ names an abstract socket.
        if "@" in named[1:] and not named.startswith(("/", "@")):
            password, _, named = named.partition("@")
        typed_port = environment.get("MPD_PORT", "").strip() or str(port or _DEFAULT_PORT)
        if not (typed_port.isdecimal() and len(typed_port) <= 5 and 0 < int(typed_port) < 1 << 16):
            raise _error(f"MPD_PORT '{typed_port[:20]}' is no port. Set it to a number, as in 6600.")
        if password and not m3u.fits_a_line(password):
            raise _error("The password for MPD holds a line break. Check MPD_HOST and config.toml.")
        return cls(os.path.expanduser(named), int(typed_port), password, music_folder)

    def __str__(self) -> str:
        return self.host if self.host.startswith(("/", "@")) else f"{self.host}:{self.port}"


def _error(message: str) -> TimbrelError:
    return TimbrelError(printable(message), code="mpd")


@contextmanager
def connected(server: MpdServer) -> Iterator[Any]:
    import mpd

    client = mpd.MPDClient()
    client.timeout = _TIMEOUT_SECONDS
    try:
        client.connect(server.host, server.port)
        if server.password:
            client.password(server.password)
        yield client
    except mpd.CommandError as error:
        denied = error.errno in (mpd.FailureResponseCode.PASSWORD, mpd.FailureResponseCode.PERMISSION)
        step = "Give its password as MPD_HOST=password@host." if denied else "See MPD's log."
        raise _error(f"MPD at {server} refused: {error.msg}. {step}") from error
    except (OSError, UnicodeError, mpd.MPDError) as error:
        reason = getattr(error, "strerror", None) or error
        raise _error(
            f"Cannot reach MPD at {server}: {reason}. Start it, or set MPD_HOST and MPD_PORT."
        ) from error
    finally:
        with suppress(OSError, mpd.MPDError):
            client.disconnect()


def music_folder_of(client: Any, server: MpdServer) -> Path | None:
    """MPD only tells clients on its own machine's socket."""
    from mpd import CommandError

    if server.music_folder is None:
        with suppress(CommandError):
            answer = client.config()
            folder = answer.get("music_directory") if isinstance(answer, dict) else answer
            return Path(folder) if folder else None
    return server.music_folder


class _Names:
    """MPD's name for a track: its path within the music folder, or else an ending of it that MPD knows."""

    def __init__(self, client: Any, music_folder: Path | None, style: PathStyle) -> None:
        self._client = client
        self._spell = PathFormatter(
            PathStyle(relative_to=style.relative_to or music_folder, prefixes=style.prefixes)
        )

    def of(self, track: Track) -> str | None:
        spelled = self._spell(track.path).removeprefix("./")
        if not spelled.startswith(("/", "../")) and self._song(spelled):
            return spelled
        parts = Path(spelled).parts if spelled.startswith("/") else track.path.parts
        for name in ("/".join(parts[first:]) for first in range(1, len(parts))):
            if (song := self._song(name)) and self._is_as_long(song, track):
                return name
        return None

    def _song(self, name: str) -> dict[str, str] | None:
        from mpd import CommandError, FailureResponseCode

        # The protocol is lines of UTF-8, so a line break would start another command.
        if not m3u.fits_m3u8(name):
            return None
        try:
            # Unlike lsinfo, this never looks at the disk or takes the name for a URL.
            found = self._client.listallinfo(name)
        except CommandError as error:
            if error.errno == FailureResponseCode.PERMISSION:
                raise
            return None
        return next((song for song in found if song.get("file") == name), None)

    @staticmethod
    def _is_as_long(song: dict[str, str], track: Track) -> bool:
        """An ending as short as `01.flac` may be another song's whole name."""
        seconds = float(song.get("duration", track.duration))
        slack = _SAME_LENGTH_SECONDS + 0.02 * seconds
        return (
            abs(seconds - track.duration) <= slack
            if track.start is None
            else seconds + slack >= track.start + track.duration
        )


def _range(song: Mapping[str, str]) -> tuple[float, float]:
    start, _, end = song.get("range", "0-").partition("-")
    return float(start or 0), float(end or math.inf)


class CueSheets:
    """MPD's own reading of cue sheets. A song that is loaded from one has its title, and a range has not."""

    def __init__(self, client: Any) -> None:
        self.songs = cache(self._songs)
        self._beside = cache(self._sheets_in)
        self._client = client

    def _songs(self, sheet: str) -> list[dict[str, str]]:
        from mpd import CommandError

        try:
            return self._client.listplaylistinfo(sheet)
        except CommandError:
            return []

    def _sheets_in(self, folder: str) -> list[str]:
        names = (entry.get("playlist") or entry.get("directory", "") for entry in self._client.lsinfo(folder))
        return [name for name in names if name.lower().endswith(".cue")]

    def place_of(self, name: str, track: Track) -> tuple[str, int] | None:
        """The sheet, which may be embedded in the file, and the entry's index in it."""
        start = track.start or 0
        for sheet in (*self._beside(os.path.dirname(name)), name):
            for index, song in enumerate(self.songs(sheet)):
                starts_there = song.get("file") == name and abs(_range(song)[0] - start) <= CUE_SLACK_SECONDS
                if starts_there and float(song.get("duration", 0)) <= track.duration + _SAME_LENGTH_SECONDS:
                    return sheet, index
        return None

    def song(self, listed: Mapping[str, str], music_folder: Path | None) -> PlayerSong:
        """MPD's database calls an entry `album.cue/track0002`, which is no file."""
        if entry := _SHEET_ENTRY.fullmatch(listed["file"]):
            songs, number = self.songs(entry[1]), int(entry[2])
            listed = songs[number - 1] if 0 < number <= len(songs) else listed
        return PlayerSong((music_folder or Path()) / listed["file"], *_range(listed))


def append(client: Any, server: MpdServer, tracks: Sequence[Track], style: PathStyle) -> list[str | None]:
    """Add the tracks to the queue. Returns the id of each one's entry, or `None` if MPD does not have it."""
    finder, sheets = _Names(client, music_folder_of(client, server), style), CueSheets(client)

    def add(track: Track) -> str | None:
        if not (name := finder.of(track)):
            return None
        if track.start is not None and (place := sheets.place_of(name, track)):
            sheet, index = place
            client.load(sheet, (index, index + 1))
            return client.playlistfind("file", name)[-1]["id"]
        song_id = client.addid(name)
        if track.start is not None:
            client.rangeid(song_id, (track.start,) if track.end is None else (track.start, track.end))
        return song_id

    return [add(track) for track in tracks]


def knows_none(server: MpdServer, track: Track) -> TimbrelError:
    return _error(f"MPD at {server} knows none of these tracks, such as {track.path}. {_FOLDER_ADVICE}")


@dataclass(frozen=True)
class MpdPlayer:
    server: MpdServer

    def queue(self, tracks: Sequence[Track], style: PathStyle) -> int:
        with connected(self.server) as client:
            entries = dict(zip(tracks, append(client, self.server, tracks, style), strict=True))
        if tracks and not any(entries.values()):
            raise knows_none(self.server, tracks[0])
        return len(
            keep(tracks, lambda track: bool(entries[track]), f"MPD does not have it. {_FOLDER_ADVICE}")
        )

    def queued(self) -> list[PlayerSong]:
        with connected(self.server) as client:
            folder, sheets = music_folder_of(client, self.server), CueSheets(client)
            return [sheets.song(listed, folder) for listed in client.playlistinfo()]

    def playing(self) -> PlayerSong:
        with connected(self.server) as client:
            listed, status = client.currentsong(), client.status()
            if not listed.get("file"):
                raise _error(f"MPD at {self.server} has no current song. Play one, or name a track.")
            song = CueSheets(client).song(listed, music_folder_of(client, self.server))
        return replace(song, start=song.start + float(status.get("elapsed", 0)))


def player(**settings: Any) -> Player:
    return MpdPlayer(MpdServer.find(os.environ, **settings))
