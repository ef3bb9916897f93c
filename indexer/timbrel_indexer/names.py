"""Artists and genres: several names in one tag, and names in the path of an untagged file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from timbrel_indexer import limits
from timbrel_indexer.text import clean, fold

_MOST_NAMES = 32

_FEATURING = r"(?:featuring\s|(?<!little )feat\s|feat\.|ft\.|ft\s|f/)"
_GUESTS = re.compile(rf"(?:\s[(\[]?|[(\[]){_FEATURING}", re.IGNORECASE)
_TITLE_GUESTS = re.compile(
    rf"[(\[]{_FEATURING}([^()\[\]]+)[)\]]|\s(?:feat|ft)\.\s([^()\[\]]+?)(?=\s[-(\[]|$)", re.IGNORECASE
)
_BETWEEN_ARTISTS = re.compile(r"(?<!&amp)[;；\0]|\s/\s|\s\|\s|\\\\|\svs\.?\s", re.IGNORECASE)
# "Tyler, the Creator" and "Bob Marley & the Wailers" are one guest each.
_BETWEEN_GUESTS = re.compile(
    r"(?:,?\s(?:&|and)|,(?!\sand\s|\s&))\s(?!the\s|his\s|her\s|[js]r\b)", re.IGNORECASE
)
# Discogs has one genre with commas in it.
_GENRE = re.compile(r"\s*folk, world,? (?:&|and) country|(?:(?! / )[^;,\0])+(?:, &[^;,\0]+)?", re.IGNORECASE)

_TRACK_NUMBER = re.compile(
    r"(?:\d{1,2}[-.])?\d{1,3}\s*[-–._)]\s*(?=\D)|(?:\d{1,2}[-.]\d\d|\d\d|\d0\d)\s+(?:- )?"
)
_ONLY_NUMBER = re.compile(r"(?:(?:audio ?)?track[ _-]*)?\d{1,2}", re.IGNORECASE)
_DASH = re.compile(r"\s+[-–—]\s+")
_DISC_FOLDER = re.compile(
    r"(?:cd|dis[ck]|digital media|vinyl|side)[ ._-]*(?:\d{1,2}|[a-d])\b.*", re.IGNORECASE
)
_YEAR = re.compile(r"^[(\[](?:19|20)\d\d[)\]][ -]*|^(?:19|20)\d\d\s*[-–.]\s+|\s*[(\[](?:19|20)\d\d[)\]].*$")
_NO_ARTIST = re.compile(
    r"\d+s?|.|v\.?a\.?|various( artists)?|unknown( artist)?|(my )?music|audio|mp3s?|flac|downloads?|albums"
    r"|singles|compilations?|soundtracks?|misc|new|unsorted|incoming|(audio ?)?track ?\d*"
)


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    first_spellings: dict[str, str] = {}
    for name in filter(None, map(clean, texts)):
        first_spellings.setdefault(fold(name), name)
    return tuple(first_spellings.values())[:_MOST_NAMES]


def _main_artists(credit: str) -> list[str]:
    """ID3v2.3 joins artists with a bare slash. It counts only between full names, which spares `AC/DC`."""
    names: list[str] = []
    for name in _BETWEEN_ARTISTS.split(credit):
        parts = name.split("/")
        names += parts if all(" " in part.strip() for part in parts) else [name]
    return names


def _credits(artist: str | None, title: str | None) -> tuple[list[str], list[str]]:
    """The main artists, and the credits that follow a `feat.`."""
    main: list[str] = []
    guests: list[str] = []
    for credit in _BETWEEN_ARTISTS.split(artist or ""):
        first, *rest = _GUESTS.split(credit)
        main += _main_artists(first.rstrip(", "))
        guests += (re.split(r"[)\]]", guest)[0] for guest in rest)
    if artist:
        guests += (found[1] or found[2] for found in _TITLE_GUESTS.finditer(title or ""))
    return main, guests


def split_artists(
    artist: str | None, title: str | None = None, listed: Sequence[str] = ()
) -> tuple[str, ...]:
    """Everyone in a credit, the main artist first. `listed` are the values of an ARTISTS tag, which win.

    `&` and commas separate only guests: among main artists they usually belong to a band's name.
    """
    if names := _distinct(name for value in listed for name in _main_artists(value)):
        return names
    main, guests = _credits(artist, title)
    return _distinct([*main, *(name for credit in guests for name in _BETWEEN_GUESTS.split(credit))])


def artist_keys(artists: Sequence[str], artist: str | None, title: str | None) -> list[str]:
    """What `--artist` matches: each artist, then each credit unsplit, in case it is one band's name."""
    main, guests = _credits(artist, title)
    return [fold(name) for name in _distinct([*artists, *main, *guests])]


def split_genres(texts: Iterable[str]) -> tuple[str, ...]:
    """A slash without spaces belongs to the name, as in `Pop/Rock`."""
    values = (part for text in texts for part in text[: limits.TAG_CHARACTERS].split(" / "))
    return _distinct(name for value in values for name in _GENRE.findall(value))


def genre_keys(genres: Sequence[str]) -> list[str]:
    """What `--genre` matches: each genre, then the parts of those such as `Pop/Rock`."""
    parts = (part for genre in genres for part in re.split(r"[/|\\]|, &|,", genre))
    return [fold(name) for name in _distinct([*genres, *parts])]


@dataclass(frozen=True)
class PathNames:
    artist: str | None
    album: str | None
    title: str | None


def _as_artist(name: str) -> str | None:
    return None if _NO_ARTIST.fullmatch(fold(name)) else clean(name)


def names_in_path(path: PurePath) -> PathNames:
    """From a path below a followed folder, such as `Artist/Album/01 - Title.mp3` or `Artist - Title.mp3`.

    Folders count only for a numbered file: those of loose songs are as often genres or sources.
    """
    folders = [name for name in path.parts[:-1] if not _DISC_FOLDER.fullmatch(name)]
    stem = path.stem if " " in path.stem or "_-_" not in path.stem else path.stem.replace("_", " ")
    number = _TRACK_NUMBER.match(stem)
    parts = _DASH.split(stem[number.end() :] if number else stem)
    # "50 Cent - Title" has no track number, and "01 Artist - Title" has.
    if number and len(parts) > 1 and re.fullmatch(r"(?:[3-9]\d\s+|\d-)", number[0]):
        number, parts = None, _DASH.split(stem)
    inner = next((place for place in range(1, len(parts) - 1) if re.fullmatch(r"\d{1,3}", parts[place])), 0)
    artist = album = None
    in_artist_folder = len(parts) > 1 and len(folders) > 1 and fold(parts[0]) == fold(folders[-2])
    if folders and (number or inner or in_artist_folder or _ONLY_NUMBER.fullmatch(stem)):
        *before, album = _DASH.split(_YEAR.sub("", folders[-1]), maxsplit=1)
        above = _as_artist(folders[-2]) if len(folders) > 1 else None
        artist = _as_artist(before[0]) if before else above
        album = _YEAR.sub("", album)
    if inner:
        return PathNames(
            _as_artist(parts[0]), parts[1] if inner > 1 else album, " - ".join(parts[inner + 1 :])
        )
    # In an artist's folder, "Title - Live" is a title.
    is_version = artist and re.search(r"(?i)\b(live|remaster\w*|\w*mix|edit|version|demo|part)\b", parts[-1])
    if len(parts) > 1 and _as_artist(parts[0]) and not (is_version and fold(parts[0]) != fold(artist or "")):
        artist, parts = _as_artist(parts[0]), parts[1:]
    return PathNames(artist, clean(album or ""), clean(" - ".join(parts)))
