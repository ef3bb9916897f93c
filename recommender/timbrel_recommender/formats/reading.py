"""The files that a playlist names, however it was saved."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from timbrel_indexer import code_pages, limits
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import tracks
from timbrel_indexer.text import printable
from timbrel_recommender.formats.entries import NotAPlaylistError, entries
from timbrel_recommender.formats.path_endings import by_ending, loosely

_FILE_URL = re.compile(r"file:(?://localhost(?=/)|//(?=/))?", re.IGNORECASE)
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")
_LONE_SURROGATES = re.compile("[\ud800-\udc7f\udd00-\udfff\0]")
# Audio and other binary data have a control character in every dozen bytes.
_MOST_CONTROLS = 0.02
_SAMPLE_CHARACTERS = 1 << 16
_LONGEST_PATH = 4096
# A longer playlist holds enough text for the first guess at its code page.
_MOST_ENTRIES_TO_RETRY = 200


def read_for_library(catalog: Catalog, source: str | os.PathLike[str]) -> list[Path]:
    """Absolute paths, in order, spelled as on disk where the file exists. `-` is standard input.

    It reads M3U, M3U8, PLS, XSPF, Rekordbox XML, plain lists, and JSON or CSV with a `path` field.
    An entry from another machine becomes the indexed file that it ends like.
    A playlist in a legacy code page is read in the one that finds most files.
    """
    code_page = None
    if catalog.exists:
        with catalog.read() as db:
            code_page = tracks.code_page(db)
    best: list[Path] = []
    most = -1
    for paths in _interpretations(source, code_page):
        absent = {path for path in paths if not os.path.lexists(path)}
        foreign = by_ending(catalog, absent)
        missing = absent - foreign.keys()
        if (count := sum(path not in missing for path in paths)) > most:
            best, most = [foreign.get(path, path) for path in paths], count
        accented = [path for path in paths if not str(path).isascii()]
        if len(paths) > _MOST_ENTRIES_TO_RETRY or missing.isdisjoint(accented):
            break
    return best


def _interpretations(source: str | os.PathLike[str], code_page: str | None = None) -> Iterator[list[Path]]:
    """The paths under each encoding that the file may have, the likeliest first."""
    name = "standard input" if source == "-" else printable(source)
    try:
        data = contents_of(source)
        texts = code_pages.readings(data, code_page=code_page)
        first = _spellings(data, next(texts))
    except OSError as error:
        raise UnreadableFileError(
            f"Cannot read the playlist {name}: {error.strerror}. Check its path."
        ) from error
    except NotAPlaylistError as error:
        raise UnreadableFileError(
            f"Cannot read {name} as a playlist: {error}. Give M3U, PLS, XSPF or a list of paths."
        ) from None
    find = cache(_finder_for(source).find)
    yield list(map(find, first))
    for text in texts:
        with suppress(NotAPlaylistError):
            yield list(map(find, _spellings(data, text)))


def library_paths(catalog: Catalog, source: str | os.PathLike[str], cells: list[str]) -> list[Path]:
    """The file that each cell of a table in `source` names, found as the entries of a playlist are."""
    finder = _finder_for(source)
    paths = [finder.find((cell,)) for cell in cells]
    foreign = by_ending(catalog, {path for path in paths if not os.path.lexists(path)})
    return [foreign.get(path, path) for path in paths]


def _finder_for(source: str | os.PathLike[str]) -> "_Finder":
    # A list made with `find . > elsewhere/list.txt` is relative to the working folder.
    folders = []
    if source != "-":
        file = os.path.abspath(os.path.expanduser(source))
        parent = os.path.dirname(file)
        folders = [os.path.realpath(parent), parent, os.path.dirname(os.path.realpath(file))]
    return _Finder(list(dict.fromkeys([*folders, os.getcwd()])))


def contents_of(source: str | os.PathLike[str]) -> bytes:
    if source == "-":
        data = sys.stdin.buffer.read(limits.PLAYLIST_BYTES + 1)
    else:
        with open(os.path.expanduser(source), "rb") as stream:
            data = stream.read(limits.PLAYLIST_BYTES + 1)
    if len(data) > limits.PLAYLIST_BYTES:
        raise NotAPlaylistError(f"it is larger than the limit of {limits.PLAYLIST_BYTES >> 20} MB")
    return data


def _spellings(data: bytes, text: str) -> list[tuple[str, ...]]:
    """Each entry as text and, if that differs, as the bytes of a name that is not UTF-8."""
    sample = text[:_SAMPLE_CHARACTERS]
    if len(_CONTROLS.findall(sample)) > _MOST_CONTROLS * len(sample) + 1 or "\0" * 4 in sample:
        raise NotAPlaylistError("it is not text")
    raw = os.fsdecode(data.removeprefix(b"\xef\xbb\xbf"))
    decoded = entries(text)
    try:
        undecoded = decoded if raw == text or "\0" in raw else entries(raw)
    except NotAPlaylistError:
        undecoded = decoded
    return list(zip(decoded, undecoded if len(undecoded) == len(decoded) else decoded, strict=True))


def _meanings(entry: str) -> Iterator[str]:
    """The paths that an entry may stand for: the most literal first, and the likeliest last."""
    entry = _LONE_SURROGATES.sub("\ufffd", entry[:_LONGEST_PATH])
    yield entry
    entry = entry.strip()
    if len(entry) > 2 and entry[0] == entry[-1] and entry[0] in "\"'":
        entry = entry[1:-1]
    url = _FILE_URL.match(entry.replace("\\", "/"))
    plain = entry[url.end() :] if url else os.path.expanduser(entry) if entry.startswith("~/") else entry
    # Some players escape a relative path as they would a URL, and some do not escape a URL.
    unescaped = unquote(plain, errors="surrogateescape").replace("\0", "\ufffd")
    escapes = [plain, unquote(plain, "cp1252").replace("\0", ""), unescaped] if url else [unescaped, plain]
    yield from escapes
    yield from (meaning.replace("\\", "/") for meaning in escapes)


class _Finder:
    """Looks for entries on disk."""

    def __init__(self, folders: list[str]) -> None:
        self._folders = folders
        self._listings: dict[str, dict[str, list[str]]] = {}

    def find(self, spellings: tuple[str, ...]) -> Path:
        meanings = [
            meaning for spelling in dict.fromkeys(reversed(spellings)) for meaning in _meanings(spelling)
        ]
        places = dict.fromkeys(
            _absolute(folder, meaning) for folder in self._folders for meaning in dict.fromkeys(meanings)
        )
        found = next(filter(os.path.lexists, places), None) or next(
            filter(None, map(self._respelled, places)), None
        )
        return Path(found or _absolute(self._folders[0], meanings[-1]))

    def _respelled(self, path: str) -> str | None:
        found = "/"
        for part in path.split("/")[1:]:
            names = self._listing(found).get(loosely(part), [])
            if part not in names and len(names) != 1:
                return None
            found = os.path.join(found, part if part in names else names[0])
        return found

    def _listing(self, folder: str) -> dict[str, list[str]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            try:
                names = os.listdir(folder)
            except OSError:
                names = []
            for name in names:
                listing.setdefault(loosely(name), []).append(name)
        return self._listings[folder]


def _absolute(folder: str, path: str) -> str:
    if sys.getfilesystemencoding() == "ascii":  # a bare locale, on a disk whose names are UTF-8 all the same
        path = os.fsdecode(path.encode(errors="surrogateescape"))
    return "/" + os.path.normpath(os.path.join(folder, path)).lstrip("/")
