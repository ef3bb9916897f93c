"""The formats that give a track a line: M3U8 and plain paths."""

import os
import re
import warnings
from collections.abc import Sequence

from timbrel_indexer.errors import TimbrelWarning
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.contents import PlaylistContents, keep
from timbrel_recommender.formats.paths import PathFormatter, as_uri, is_misread_as_a_uri

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
# What some reader takes for the end of a line.
_LINE_BREAK = re.compile("[\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029]")
_NOT_UTF8 = re.compile("[\ud800-\udfff]")


def one_line(text: str) -> str:
    """A title without line breaks, terminal escapes, or anything else that XML or a player would reject."""
    return _CONTROLS.sub(" ", text).replace("\ufffe", "").replace("\uffff", "").strip()


def fits_a_line(path: str) -> bool:
    return "\n" not in path and "\r" not in path


def fits_m3u8(path: str) -> bool:
    """Players trim the end of a line, and read it as UTF-8."""
    return not (_LINE_BREAK.search(path) or _NOT_UTF8.search(path) or path[-1:].isspace())


def m3u8(playlist: PlaylistContents) -> bytes:
    tracks, spell = playlist.tracks, PathFormatter(playlist.style, playlist.folder)
    if not playlist.style.uris:
        reason = "M3U8 cannot hold a name with a line break or one that is not UTF-8. Use --uris or XSPF."
        tracks = keep(tracks, lambda track: fits_m3u8(spell(track.path)), reason)
        if awkward := next(filter(is_misread_as_a_uri, (spell(track.path) for track in tracks)), None):
            message = (
                f"VLC cannot open entries with #, ? or %, such as {printable(awkward)}. For VLC, add --uris."
            )
            warnings.warn(message, TimbrelWarning, stacklevel=2)
    lines = ["#EXTM3U", *([f"#PLAYLIST:{one_line(playlist.title)}"] if playlist.title else [])]
    for track in tracks:
        path = as_uri(spell(track.path)) if playlist.style.uris else spell(track.path)
        lines += [f"#EXTINF:{max(round(track.duration), 1)},{one_line(str(track))}", path]
    return "".join(f"{line}\n" for line in lines).encode()


def _each_file_once(tracks: Sequence[Track]) -> list[Track]:
    firsts = {track.path: track for track in reversed(tracks) if track.start is not None}
    if firsts:
        message = (
            "A list of paths names the file of a cue sheet once. --json gives each entry's start and end."
        )
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    return [track for track in tracks if track.start is None or firsts[track.path] is track]


def paths(playlist: PlaylistContents) -> bytes:
    """Names keep their bytes, as a shell needs them."""
    spell = PathFormatter(playlist.style)
    reason = "a list of paths cannot hold a name with a line break. Rename it, or use --json."
    tracks = keep(_each_file_once(playlist.tracks), lambda track: fits_a_line(spell(track.path)), reason)
    return b"".join(os.fsencode(spell(track.path)) + b"\n" for track in tracks)
