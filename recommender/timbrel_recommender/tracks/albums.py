"""Which tracks form one copy of an album, in one folder or in a folder for each disc."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.query import copies
from timbrel_indexer.store.query.copies import AlbumTrack
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import fold

# Names a track, also one outside the library: its path, and its start if it is a cue entry.
Location = tuple[bytes, float | None]

_DISC_IN_TAG = re.compile(r"[\s,:(\[-]+(cd|dis[ck])[\s_.-]*\d{1,2}\b.*$")
_DISC_IN_FOLDER = re.compile(rb"(cd|dis[ck])[ _.-]*\d")
# The number of a disc, or the letter of a side, in the name of a folder.
_COUNTER = re.compile(rb"(?<!\d)\d{1,2}(?!\d)|\b([a-h]|[ivx]{1,4}|one|two|three|four)$")
_LEADING_NUMBER = re.compile(rb"(\d{1,2}[-.]?\d\d|\d{1,2})[ ._-]")
# An untagged folder with more numbered files than this is no album.
_MOST_UNTAGGED_TRACKS = 60
# A folder is tried with this many albums before it, by path. It bounds the work for a tag like "Unknown".
_MOST_TRIED = 8


@dataclass(eq=False)
class Album:
    """One copy of an album: tracks with one album tag, or with none and numbered."""

    # For several discs, the folder that holds them all.
    folder: bytes
    name: str | None
    tracks: list[AlbumTrack] = field(default_factory=list)
    recordings: set[int] = field(default_factory=set)
    discs: set[int | None] = field(default_factory=set)

    def add(self, tracks: Iterable[AlbumTrack]) -> None:
        for track in tracks:
            self.tracks.append(track)
            self.recordings.add(track.recording)
            self.discs.add(track.disc)


def location_of(entry: CatalogEntry) -> Location:
    return os.fsencode(entry.track.path), entry.track.start


def _parent(path: bytes) -> bytes:
    return path.rpartition(b"/")[0]


def _name(path: bytes) -> bytes:
    return path.rpartition(b"/")[2].lower()


def folders_of(entries: Iterable[CatalogEntry]) -> set[bytes]:
    return {_parent(os.fsencode(entry.track.path)) for entry in entries}


def _folder_albums(tracks: Iterable[AlbumTrack]) -> list[Album]:
    """One for each folder and album tag."""
    found: dict[tuple[bytes, str | None], list[AlbumTrack]] = defaultdict(list)
    for track in tracks:
        if track.album or track.number or _LEADING_NUMBER.match(_name(track.path)):
            found[_parent(track.path), track.album].append(track)
    albums = []
    for (folder, tag), members in found.items():
        if tag or len(members) <= _MOST_UNTAGGED_TRACKS:
            albums.append(Album(folder, tag and _DISC_IN_TAG.sub("", tag)))
            albums[-1].add(members)
    return albums


def _by_location(albums: Iterable[Album]) -> dict[Location, Album]:
    return {
        (track.path, track.start): album
        for album in albums
        if len(album.recordings) > 1
        for track in album.tracks
    }


def beside_their_album(db: Connection, entries: Iterable[CatalogEntry]) -> Collection[Location]:
    """A collection that includes each of `entries` whose folder has another track of its album."""
    folders = folders_of(entries)
    return _by_location(_folder_albums(copies.album_tracks(db, folders))) if folders else ()


def _are_other_discs(one: Album, other: Album) -> bool:
    return None not in one.discs | other.discs and one.discs.isdisjoint(other.discs)


def _hold_other_music(one: Album, other: Album) -> bool:
    """Two discs may share a song, but two copies of one disc share most."""
    fewer, more = sorted((len(one.recordings), len(other.recordings)))
    if one.name is None and more == 1:
        return False  # two numbered files in two folders are no sign of an album
    return _are_other_discs(one, other) or 2 * len(one.recordings & other.recordings) < fewer


def _are_discs_apart(one: Album, other: Album) -> bool:
    is_inside = other.folder.startswith(one.folder + b"/")
    return _are_other_discs(one, other) or (is_inside and _hold_other_music(one, other))


def _numbered_alike(album: Album) -> Hashable:
    return _parent(album.folder), _COUNTER.sub(b"#", _name(album.folder))


def _same_parent(album: Album) -> Hashable:
    return _parent(album.folder) if album.name or _DISC_IN_FOLDER.search(_name(album.folder)) else None


def _same_parent_and_format(album: Album) -> Hashable:
    return (parent := _same_parent(album)) and (parent, album.tracks[0].path.rpartition(b".")[2])


def _same_artist(album: Album) -> Hashable:
    return album.name and (album.tracks[0].artist,)


# Folders with one album tag are joined if they have the same key and pass the test. The surest rule comes
# first, so that a disc joins its own copy of the album before another copy can take it.
_JOIN_RULES: tuple[tuple[Callable[[Album], Hashable], Callable[[Album, Album], bool]], ...] = (
    (_numbered_alike, _hold_other_music),
    (_same_parent_and_format, _hold_other_music),
    (_same_parent, _hold_other_music),
    (_same_artist, _are_discs_apart),
)


def _join_discs(albums: list[Album]) -> list[Album]:
    albums = sorted(albums, key=lambda album: album.folder)
    for key_of, belong_together in _JOIN_RULES:
        earlier: dict[Hashable, list[Album]] = defaultdict(list)
        remaining = []
        for album in albums:
            alike = earlier[album.name, key] if (key := key_of(album)) else []
            tried = reversed(alike[-_MOST_TRIED:])
            if whole := next((one for one in tried if belong_together(one, album)), None):
                whole.add(album.tracks)
            else:
                alike.append(album)
                remaining.append(album)
        albums = remaining
    for album in albums:
        album.folder = os.path.commonpath({_parent(track.path) or b"/" for track in album.tracks})
    return albums


def albums_among(tracks: Iterable[AlbumTrack]) -> dict[Location, Album]:
    return _by_location(_join_discs(_folder_albums(tracks)))


def find_albums(
    db: Connection, entries: Collection[CatalogEntry], outside: Iterable[AlbumTrack]
) -> dict[Location, Album]:
    """The album of each of `entries` that is in one with two or more recordings."""
    own = folders_of(entries)
    parents = {_parent(folder) for folder in own}
    near = own | {folder for folder in copies.folders_with_tracks(db) if _parent(folder) in parents}
    tags = {fold(entry.track.album) for entry in entries if entry.track.album}
    return albums_among([*copies.album_tracks(db, near, tags), *outside])
