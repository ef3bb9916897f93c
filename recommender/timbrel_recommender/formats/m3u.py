"""The formats that give a track a line: M3U8 and plain paths."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.paths import PathFormatter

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


def m3u8(tracks: Sequence[Track], spell: Callable[[Path], str], title: str | None) -> bytes:
    lines = ["#EXTM3U", *([f"#PLAYLIST:{one_line(title)}"] if title else [])]
    for track in tracks:
        lines += [f"#EXTINF:{max(round(track.duration), 1)},{one_line(str(track))}", spell(track.path)]
    return "".join(f"{line}\n" for line in lines).encode()


def paths(tracks: Sequence[Track], spell: PathFormatter) -> bytes:
    """Names keep their bytes, as a shell needs them."""
    return b"".join(os.fsencode(spell(track.path)) + b"\n" for track in tracks)
