"""A file's tags, cleaned. Bad tags never fail a file."""

import os
import re
from bisect import bisect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from timbrel_indexer.code_pages import decode_values
from timbrel_indexer.names import split_genres
from timbrel_indexer.tags.formats import Fields, read_fields
from timbrel_indexer.text import clean
from timbrel_indexer.types import keys

_SLOWEST_BPM, _FASTEST_BPM = 20.0, 400.0
# As in `A#m +50` or `4B (-12 cents)`.
_TUNING = re.compile(r"\s*\(?[-+−±]\s?\d{1,3}(?:[.,]\d+)?\s*(?:cents?|ct|c|¢)?\)?\s*$", re.IGNORECASE)
_YEAR = "(1[0-9]{3}|20[0-9]{2})"
# The year alone, then at either end of a date without separators.
_DATES = (_YEAR, "((?:19|20)[0-9]{2})(?:0[0-9]|1[0-2])(?:[0-9]{2}){0,4}", f"[0-3][0-9][0-3][0-9]{_YEAR}")
# How many files on either side are asked about an album's code page.
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Tags:
    title: str | None = None
    artist: str | None = None
    # The values of an ARTISTS tag, which lists one by one those whom `artist` credits.
    listed_artists: tuple[str, ...] = ()
    album: str | None = None
    album_artist: str | None = None
    disc_number: int | None = None
    track_number: int | None = None
    year: int | None = None
    original_year: int | None = None
    genres: tuple[str, ...] = ()
    bpm: float | None = None
    key: int | None = None
    # The text of a cue sheet that is embedded in the file.
    cue_sheet: str | None = None


def parse_bpm(text: str) -> float | None:
    found = re.fullmatch(r"\s*([0-9]{1,5}(?:[.,][0-9]*)?)\s*(?:bpm)?\s*", text[:40].lower())
    bpm = float(found[1].replace(",", ".")) if found else 0.0
    return round(bpm, 2) if _SLOWEST_BPM <= bpm <= _FASTEST_BPM else None


def parse_key(text: str) -> int | None:
    """DJ software may write two spellings side by side, as in `8A - Am`."""
    text = _TUNING.sub("", text[:40])
    whole = keys.parse(text)
    halves = {keys.parse(half.strip(" )")) for half in re.split(r" - |/|\(", text)}
    return halves.pop() if whole is None and len(halves) == 1 else whole


def parse_year(text: str) -> int | None:
    matches = (re.search(f"(?<![0-9]){date}(?![0-9])", text[:40]) for date in _DATES)
    return next((int(found[1]) for found in matches if found), None)


def _position(text: str) -> int | None:
    found = re.match(r"\s*([0-9]{1,6})(?![0-9])", text)
    return (int(found[1]) or None) if found else None


def _undecoded(fields: Fields) -> list[bytes]:
    return [value for values in fields.values() for value in values if isinstance(value, bytes)]


@lru_cache(maxsize=4)
def _file_names(folder: Path, suffix: str, mtime_ns: int) -> list[str]:
    with os.scandir(folder) as entries:
        return sorted(entry.name for entry in entries if entry.name.endswith(suffix) and entry.is_file())


@lru_cache(maxsize=8 * _NEIGHBOURS)
def _cached_fields(path: Path, ctime_ns: int) -> Fields:
    return read_fields(path, {})


def _rest_of_album(path: Path, fields: Fields) -> Iterator[bytes]:
    """The undecoded tags of the files beside this one that have its album or artist."""
    with suppress(OSError):
        names = _file_names(path.parent, path.suffix, path.parent.stat().st_mtime_ns)
        place = bisect(names, path.name)
        for name in names[max(place - 1 - _NEIGHBOURS, 0) : place + _NEIGHBOURS]:
            other = _cached_fields(path.with_name(name), path.with_name(name).stat().st_ctime_ns)
            if any(field in fields and other.get(field) == fields[field] for field in ("album", "artist")):
                yield from _undecoded(other)


def _decoded(path: Path, fields: Fields, code_page: str | None) -> dict[str, list[str]]:
    raw = _undecoded(fields)
    known = [value for values in fields.values() for value in values if isinstance(value, str)]
    decoded = decode_values(
        raw, code_page=code_page, names=[*path.parts[-4:], *known], related=_rest_of_album(path, fields)
    )
    texts = dict(zip(raw, decoded, strict=True))
    return {
        field: [texts[value] if isinstance(value, bytes) else value for value in values]
        for field, values in fields.items()
    }


def read_tags(
    path: Path, demuxed: Mapping[str, str], code_page: str | None = None, *, copy: Path | None = None
) -> Tags:
    """`demuxed` are the tags that FFmpeg saw. `code_page` is the setting for text that is not Unicode.

    `copy` is read in place of the file, whose folder still helps to tell the code page.
    """
    found = _decoded(path, read_fields(copy or path, demuxed), code_page)

    def first(field: str, parse: Any) -> Any:
        return next((value for text in found.get(field, ()) if (value := parse(text)) is not None), None)

    ours = dict(re.findall(r"(\w+)=([^;]*)", first("marker", clean) or ""))
    bpm, key = first("bpm", parse_bpm), first("key", parse_key)
    return Tags(
        title=first("title", clean),
        artist=clean("; ".join(dict.fromkeys(found.get("artist") or found.get("listed_artists", [])))),
        listed_artists=tuple(filter(None, map(clean, found.get("listed_artists", ())))),
        album=first("album", clean),
        album_artist=first("album_artist", clean),
        disc_number=first("disc_number", _position),
        track_number=first("track_number", _position),
        year=first("year", parse_year) or first("release_year", parse_year),
        original_year=first("original_year", parse_year),
        genres=split_genres(found.get("genres", ())),
        bpm=None if bpm == parse_bpm(ours.get("bpm", "")) else bpm,
        key=None if key == parse_key(ours.get("key", "")) else key,
        cue_sheet=first("cue_sheet", str),
    )
