"""Which sound of the library each song of a history export is."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from timbrel_indexer.code_pages import guess_code_page
from timbrel_indexer.names import split_artists
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import tracks, user_data
from timbrel_indexer.text import fold
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.formats.path_endings import by_ending, loosely
from timbrel_recommender.history.exports import ExportedSong

# What a service adds to the title of the same recording. "Live" and "Remix" are other recordings.
_SAME_RECORDING = (
    r"(?:(?:[0-9]{4} )?(?:digital(?:ly)? )?remaster|(?:album|single|lp) version|explicit|bonus track)"
)
_ADDITION = re.compile(
    rf" ?[(\[](?:{_SAME_RECORDING}|feat|ft[. ]|with )[^()\[\]]*[)\]]| - {_SAME_RECORDING}.*| (?:feat|ft)\. .*"
)
_NOT_COMPARED = re.compile(r"^the\b|, the$|\band\b|[\W_]")
_JOINED_ARTISTS = re.compile(r", | & | and | x | with ")
_RAW_BYTE = re.compile("[\udc80-\udcff]")
_UNUSABLE = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")
_FILE_URL = re.compile(r"file:(?://localhost|//)?(?=/)", re.IGNORECASE)
_LONGEST = 4096


class _Indexed(NamedTuple):
    id: int
    sound_id: int
    path: str
    title: str
    album: str


def _loose(folded: str) -> str:
    return _NOT_COMPARED.sub("", _ADDITION.sub("", folded[:300])) or folded


def decoded(catalog: Catalog, songs: Sequence[ExportedSong]) -> list[ExportedSong]:
    """The songs, with the texts that are not UTF-8 read in the code page that they seem to be in."""
    raw = {
        text: _as_bytes(text)
        for song in songs
        for text in song
        if not text.isascii() and _RAW_BYTE.search(text)
    }
    if not raw:
        return list(songs)
    with catalog.read() as db:
        chosen = tracks.code_page(db)
        names = () if chosen else select.distinct_values(db, "concat_ws(' ', artist, title)")
    code_page = chosen or guess_code_page(raw.values(), (name for name in names if not name.isascii()))
    texts = {text: data.decode(code_page, errors="replace") for text, data in raw.items()}
    return [ExportedSong(*(texts.get(text, text) for text in song)) for song in songs]


def _as_bytes(text: str) -> bytes:
    return _UNUSABLE.sub("?", text[:_LONGEST]).encode(errors="surrogateescape")


class SongMatcher:
    """A path decides. Without one that fits, the artist and the title do, and the album breaks a tie."""

    def __init__(self, catalog: Catalog, folder: Path) -> None:
        """Relative paths start in `folder`."""
        self._catalog, self._folder = catalog, str(folder)
        names = (
            "id",
            "sound_id",
            "path",
            "title_key",
            "album_key",
            "artist_key",
            "album_artist_key",
            "artist_keys",
        )
        with catalog.read() as db:
            found = select.columns(db, Filters(), *names)
        self._by_path: dict[str, list[_Indexed]] = defaultdict(list)
        self._by_artist: dict[str, dict[str, list[_Indexed]]] = defaultdict(dict)
        loose_artist = cache(_loose)
        for track_id, sound_id, path, title, album, *artists, listed in zip(
            *(column.tolist() for column in found.values()), strict=True
        ):
            track = _Indexed(track_id, sound_id, os.fsdecode(bytes(path)), title or "", album or "")
            self._by_path[track.path].append(track)
            loose_title = _loose(track.title)
            for artist in set(
                map(loose_artist, filter(None, [*artists, *(() if listed is None else listed)]))
            ):
                self._by_artist[artist].setdefault(loose_title, []).append(track)
        self._titles_of = cache(self._titles)

    def sounds(self, as_read: Sequence[ExportedSong], songs: Sequence[ExportedSong]) -> list[int]:
        """A sound id for each song, or 0. `songs` are `as_read` after `decoded`."""
        files = self._files({song.path for song in (*as_read, *songs) if song.path})
        return [
            self._sound(song, files.get(raw.path) or files.get(song.path) or [])
            for raw, song in zip(as_read, songs, strict=True)
        ]

    def _sound(self, song: ExportedSong, of_file: list[_Indexed]) -> int:
        if len(of_file) == 1:
            return of_file[0].sound_id
        by_titles = (
            [{_loose(one.title): [one] for one in of_file}] if of_file else self._titles_of(song.artist)
        )
        if not by_titles or not (title := fold(song.title[:_LONGEST])):
            return 0
        loose = _loose(title)
        if not (fitting := next((titles[loose] for titles in by_titles if loose in titles), None)):
            return 0
        album = fold(song.album[:_LONGEST])
        return min(
            fitting, key=lambda one: (not album or one.album != album, one.title != title, one.id)
        ).sound_id

    def _titles(self, credit: str) -> list[dict[str, list[_Indexed]]]:
        """The tracks by title: of the whole credit, then of each artist in it."""
        credit = fold(credit[:_LONGEST])
        keys = map(_loose, dict.fromkeys([credit, *split_artists(credit), *_JOINED_ARTISTS.split(credit)]))
        return [self._by_artist[key] for key in keys if key in self._by_artist]

    def _files(self, paths: set[str]) -> dict[str, list[_Indexed]]:
        found = {path: self._by_path[path] for path in paths if path in self._by_path}
        if not (others := paths - found.keys()):
            return found
        names = {loosely(os.path.basename(path)) for path in self._by_path}
        absolute = {path: self._absolute(path) for path in others}
        with self._catalog.read() as db:
            former = user_data.last_sounds_at(db, map(_as_bytes, absolute.values()))
        foreign = {}
        for path, place in absolute.items():
            if sound_id := former.get(_as_bytes(place)):
                found[path] = [_Indexed(0, sound_id, place, "", "")]
            elif loosely(os.path.basename(place)) in names:
                real = os.path.realpath(place)
                if real in self._by_path:
                    found[path] = self._by_path[real]
                else:
                    foreign[path] = Path("/", self._unquoted(path))
        endings = by_ending(self._catalog, set(foreign.values()))
        return found | {
            path: self._by_path[str(endings[one])] for path, one in foreign.items() if one in endings
        }

    @staticmethod
    def _unquoted(path: str) -> str:
        path = _UNUSABLE.sub("?", path[:_LONGEST]).strip().replace("\\", "/")
        url = _FILE_URL.match(path)
        return unquote(path[url.end() :], errors="surrogateescape").replace("\0", "?") if url else path

    def _absolute(self, path: str) -> str:
        path = self._unquoted(path)
        return os.path.normpath(
            os.path.join(self._folder, os.path.expanduser(path) if path[:2] == "~/" else path)
        )
