"""Talking to MPD, which knows a song by its path within its own music folder."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from indexer.errors import TimbrelError
from indexer.text import printable
from indexer.track import Track
from recommender.formats import lines, writing
from recommender.formats.paths import PathStyle, Speller

_DEFAULT_HOST, _DEFAULT_PORT = "localhost", 6600
_TIMEOUT_SECONDS = 10
# Decoders disagree about a file's length by about this much.
_SAME_LENGTH_SECONDS = 2.0
_FOLDER_ADVICE = "Run `mpc update`, or set music_folder under [mpd] in config.toml to MPD's music folder."


@dataclass(frozen=True)
class Server:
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
    ) -> "Server":
        """`MPD_HOST` (`password@host` too) and `MPD_PORT` go before the settings, as they do in mpc."""
        named = environment.get("MPD_HOST", "").strip() or host or _DEFAULT_HOST
        # A leading @ names an abstract socket.
        if "@" in named[1:] and not named.startswith(("/", "@")):
            password, _, named = named.partition("@")
        typed_port = environment.get("MPD_PORT", "").strip() or str(port or _DEFAULT_PORT)
        if not (typed_port.isdecimal() and len(typed_port) <= 5 and 0 < int(typed_port) < 1 << 16):
            raise _error(f"MPD_PORT '{typed_port[:20]}' is no port. Set it to a number, as in 6600.")
        if password and not lines.fits_a_line(password):
            raise _error("The password for MPD holds a line break. Check MPD_HOST and config.toml.")
        return cls(os.path.expanduser(named), int(typed_port), password, music_folder)

    def __str__(self) -> str:
        return self.host if self.host.startswith(("/", "@")) else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Playing:
    """`name` is within `music_folder`, if that is known. `position` is seconds into the file."""

    name: str
    music_folder: Path | None
    position: float


def _error(message: str) -> TimbrelError:
    return TimbrelError(printable(message), code="mpd")


@contextmanager
def _connected(server: Server) -> Iterator[Any]:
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


def _music_folder(client: Any, server: Server) -> Path | None:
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
        self._spell = Speller(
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
        if not lines.fits_m3u8(name):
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


def queue(server: Server, tracks: Sequence[Track], style: PathStyle) -> int:
    """Append to the queue, and return how many were added. A cue entry becomes a range of its file."""
    with _connected(server) as client:
        finder = _Names(client, _music_folder(client, server), style)
        names = {track: finder.of(track) for track in tracks}
        if tracks and not any(names.values()):
            raise _error(
                f"MPD at {server} knows none of these tracks, such as {tracks[0].path}. {_FOLDER_ADVICE}"
            )
        known = writing.keep(
            tracks, lambda track: bool(names[track]), f"MPD does not have it. {_FOLDER_ADVICE}"
        )
        for track in known:
            song_id = client.addid(names[track])
            if track.start is not None:
                client.rangeid(song_id, (track.start,) if track.end is None else (track.start, track.end))
    return len(known)


def playing(server: Server) -> Playing:
    with _connected(server) as client:
        song, status, folder = client.currentsong(), client.status(), _music_folder(client, server)
    if not song.get("file"):
        raise _error(f"MPD at {server} has no current song. Play one, or name a track.")
    start = float(song.get("range", "0-").partition("-")[0] or 0)
    return Playing(song["file"], folder, start + float(status.get("elapsed", 0)))
