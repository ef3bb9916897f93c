"""A file's tags, cleaned. Bad tags never fail a file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from indexer import keys
from indexer.names import split_genres
from indexer.text import clean

# Where `write-tags` notes what it wrote, as in `bpm=126;key=Am;mood=happy`.
MARKER = "TIMBREL"
_SLOWEST_BPM, _FASTEST_BPM = 20.0, 400.0

# Each field's names in Vorbis comments, APEv2 and FFmpeg, then ID3, MP4 and ASF; in lower case.
_NAMES = {
    "title": ("title", "tit2", "©nam"),
    "artist": ("artist", "tpe1", "©art", "author"),
    "album": ("album", "talb", "©alb", "wm/albumtitle"),
    "album_artist": ("albumartist", "album artist", "album_artist", "tpe2", "aart", "wm/albumartist"),
    "disc_number": ("discnumber", "disc", "tpos", "disk", "wm/partofset"),
    "track_number": ("tracknumber", "track", "trck", "trkn", "wm/tracknumber"),
    "year": ("date", "year", "tdrc", "©day", "wm/year"),
    "genres": ("genre", "tcon", "©gen", "wm/genre"),
    "bpm": ("bpm", "tbpm", "tmpo", "wm/beatsperminute"),
    "key": ("initialkey", "key", "tkey", "initial key", "wm/initialkey"),
    "cue_sheet": ("cuesheet",),
    "marker": (MARKER.lower(),),
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names}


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
    whole = keys.parse(text[:40])
    halves = {keys.parse(half.strip(" )")) for half in re.split(r" - |/|\(", text[:40])}
    return halves.pop() if whole is None and len(halves) == 1 else whole


def parse_year(text: str) -> int | None:
    found = re.search(r"(?<![0-9])([12][0-9]{3})(?:[0-9]{4})?(?![0-9])", text[:40])
    return int(found[1]) if found else None


def _position(text: str) -> int | None:
    found = re.match(r"\s*([0-9]{1,6})(?![0-9])", text)
    return (int(found[1]) or None) if found else None


def _texts(value: Any) -> list[str]:
    """The texts in a value of any of mutagen's tag formats."""
    if isinstance(value, bytes):
        return [value.decode(errors="replace")]
    if isinstance(value, tuple):  # MP4's (number, total)
        return [str(value[0])]
    for attribute in ("genres", "text"):
        value = getattr(value, attribute, value)
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return str(value).split("\0")


def _by_field(items: Iterable[tuple[str, Any]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, value in items:
        # A custom tag has its name last: TXXX:BPM, ----:com.apple.iTunes:initialkey.
        if (field := _FIELDS.get(name.lower().rpartition(":")[2])) and not name.startswith(
            ("APIC", "COMM", "GEOB")
        ):
            found.setdefault(field, []).extend(text for text in _texts(value) if text.strip())
    return found


def _library_tags(path: Path) -> dict[str, list[str]]:
    import mutagen

    try:
        with path.open("rb") as file:
            tags = getattr(mutagen.File(file), "tags", None)
            return _by_field(tags.items()) if tags else {}
    except Exception:  # damaged tags make mutagen raise nearly anything; FFmpeg's reading stands in
        return {}


def read_tags(path: Path, demuxed: Mapping[str, str]) -> Tags:
    """`demuxed` are the tags that FFmpeg saw. They fill in for formats and fields that mutagen misses."""
    found = _by_field(demuxed.items()) | {
        field: texts for field, texts in _library_tags(path).items() if texts
    }

    def first(field: str, parse: Any) -> Any:
        return next((value for text in found.get(field, ()) if (value := parse(text)) is not None), None)

    ours = dict(re.findall(r"(\w+)=([^;]*)", first("marker", clean) or ""))
    bpm, key = first("bpm", parse_bpm), first("key", parse_key)
    return Tags(
        title=first("title", clean),
        artist=clean("; ".join(dict.fromkeys(found.get("artist", ())))),
        album=first("album", clean),
        album_artist=first("album_artist", clean),
        disc_number=first("disc_number", _position),
        track_number=first("track_number", _position),
        year=first("year", parse_year),
        genres=split_genres(found.get("genres", ())),
        bpm=None if bpm == parse_bpm(ours.get("bpm", "")) else bpm,
        key=None if key == parse_key(ours.get("key", "")) else key,
        cue_sheet=first("cue_sheet", str),
    )
