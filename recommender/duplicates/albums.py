"""Which tracks belong to an album that moving them would gut."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from indexer.store.copies import Shelved

# A track, as both the catalog's rows and files outside it can be named: its path, and its start or None.
Spot = tuple[bytes, float | None]

_DISC_FOLDER = re.compile(rb"/(cd|dis[ck])[ _.-]*\d+[^/]*$", re.IGNORECASE)
_LEADING_NUMBER = re.compile(rb"(\d{1,2}[-.]?\d\d|\d{1,2})[ ._-]")
# An untagged folder with more numbered files than this is a heap.
_MOST_UNTAGGED_TRACKS = 60


@dataclass(eq=False)
class Album:
    """One copy of an album: two or more recordings in one folder, with one album tag or numbered."""

    folder: bytes
    name: str | None
    tracks: list[Shelved] = field(default_factory=list)


def _folder_of(path: bytes) -> bytes:
    return _DISC_FOLDER.sub(b"", path.rpartition(b"/")[0])


def _number_of(track: Shelved) -> int | bytes | None:
    leading = _LEADING_NUMBER.match(os.path.basename(track.path))
    return track.number or (leading[1] if leading else None)


def find_albums(tracks: Iterable[Shelved], wanted: Collection[Spot]) -> dict[Spot, Album]:
    """The album of each track that shares a folder with a `wanted` one, and has one."""
    folders = {_folder_of(path) for path, _ in wanted}
    by_folder: dict[bytes, list[Shelved]] = defaultdict(list)
    for track in tracks:
        by_folder[track.path.rpartition(b"/")[0]].append(track)
    albums: dict[tuple[bytes, str | None], Album] = {}
    for literal, neighbours in by_folder.items():
        if (folder := _folder_of(literal + b"/")) in folders:
            for track in neighbours:
                if track.album is not None or _number_of(track) is not None:
                    if (folder, track.album) not in albums:
                        albums[folder, track.album] = Album(folder, track.album)
                    albums[folder, track.album].tracks.append(track)
    return {
        (track.path, track.start): album
        for album in albums.values()
        if len({track.recording for track in album.tracks}) > 1
        and (album.name is not None or len(album.tracks) <= _MOST_UNTAGGED_TRACKS)
        for track in album.tracks
    }
