"""Tracks as a file, in any of the formats."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from timbrel_indexer import output_file
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats import m3u, tables
from timbrel_recommender.formats.paths import PathFormatter, PathStyle, as_uri, is_misread_as_a_uri
from timbrel_recommender.parsing import values

FORMATS = ("paths", "json", "csv", "m3u8", "xspf", "rekordbox", "parquet")
# These name whole files, so a player would take a cue entry for its whole album.
PLAYER_FORMATS = ("m3u8", "xspf", "rekordbox")
_EXTENSIONS = {
    ".m3u8": "m3u8",
    ".m3u": "m3u8",
    ".xspf": "xspf",
    ".xml": "rekordbox",
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".txt": "paths",
}
_DEFAULT_STYLE = PathStyle()


def format_of(path: str | os.PathLike[str]) -> str:
    extension = Path(path).suffix.lower()
    if extension not in _EXTENSIONS:
        raise InvalidValueError(
            f"Cannot tell a format from the name {printable(path)}.{did_you_mean(extension, _EXTENSIONS)} "
            f"End it in one of {', '.join(_EXTENSIONS)}, or give --format."
        )
    return _EXTENSIONS[extension]


def keep(tracks: Sequence[Track], fits: Callable[[Track], bool], reason: str) -> list[Track]:
    """The tracks that fit, and a warning that counts the others."""
    if left_out := [track for track in tracks if not fits(track)]:
        first = left_out[0]
        example = printable(first.path if first.start is None else str(first))
        what = example if len(left_out) == 1 else f"{len(left_out)} tracks, such as {example}"
        warnings.warn(f"Left out {what}: {reason}", TimbrelWarning, stacklevel=2)
    return [track for track in tracks if fits(track)]


def _each_file_once(tracks: Sequence[Track]) -> list[Track]:
    firsts = {track.path: track for track in reversed(tracks) if track.start is not None}
    if firsts:
        message = (
            "A list of paths names the file of a cue sheet once. --json gives each entry's start and end."
        )
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    return [track for track in tracks if track.start is None or firsts[track.path] is track]


def _m3u8(tracks: Sequence[Track], spell: PathFormatter, title: str | None) -> bytes:
    reason = "M3U8 cannot hold a name with a line break or one that is not UTF-8. Use --uris or XSPF."
    tracks = keep(tracks, lambda track: m3u.fits_m3u8(spell(track.path)), reason)
    if awkward := next(filter(is_misread_as_a_uri, (spell(track.path) for track in tracks)), None):
        message = (
            f"VLC cannot open entries with #, ? or %, such as {printable(awkward)}. For VLC, add --uris."
        )
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    return m3u.m3u8(tracks, spell, title)


def _for_player(
    tracks: Sequence[Track], format: str, style: PathStyle, folder: Path | None, title: str | None
) -> bytes:
    tracks = keep(
        tracks,
        lambda track: track.start is None,
        f"for a cue entry, {format} would play the whole album. --copy-to and --mpd can play cue entries.",
    )
    spell = PathFormatter(style, folder)
    if format == "m3u8":
        return (
            m3u.m3u8(tracks, lambda path: as_uri(spell(path)), title)
            if style.uris
            else _m3u8(tracks, spell, title)
        )
    from timbrel_recommender.formats import xml

    if format == "xspf":
        return xml.xspf(tracks, spell, title)
    return xml.rekordbox(tracks, PathFormatter(replace(style, absolute=True)), title)


def render(
    tracks: Iterable[Track],
    format: str,
    *,
    style: PathStyle = _DEFAULT_STYLE,
    folder: Path | None = None,
    title: str | None = None,
) -> bytes:
    """`folder` is where the file will lie. Only the paths of M3U8 and XSPF are relative to it."""
    tracks, format = list(tracks), values.choice("--format", format, FORMATS)
    if format in PLAYER_FORMATS:
        return _for_player(tracks, format, style, folder, title)
    spell = PathFormatter(style)
    if format == "paths":
        reason = "a list of paths cannot hold a name with a line break. Rename it, or use --json."
        whole = keep(_each_file_once(tracks), lambda track: m3u.fits_a_line(spell(track.path)), reason)
        return m3u.paths(whole, spell)
    rows = [track.to_dict() | {"path": spell(track.path)} for track in tracks]
    return {"json": tables.as_json, "csv": tables.as_csv, "parquet": tables.as_parquet}[format](rows)


def write(
    tracks: Iterable[Track],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    style: PathStyle = _DEFAULT_STYLE,
    title: str | None = None,
) -> None:
    """The format comes from the extension, and the title from the name, unless they are given."""
    file = output_file.checked(path)
    folder = None if file.exists() and not file.is_file() else file.parent
    output_file.write(
        file, render(tracks, format or format_of(file), style=style, folder=folder, title=title or file.stem)
    )
