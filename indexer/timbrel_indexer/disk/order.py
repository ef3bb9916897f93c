"""The order in which many new files are read, so that a first scan covers the library early."""

import os
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, islice

import xxhash

# This many are read within a minute or two in any order.
_FEW_FILES = 200
# A larger folder counts as several albums.
_ALBUM_FILES = 20


def shuffle_key(path: str) -> int:
    """Sorting by it gives an order that is unrelated to the alphabet, and the same every time."""
    return xxhash.xxh3_64_intdigest(os.fsencode(path))


def sample_first(paths: Sequence[str]) -> list[str]:
    """One file of every album, with the artists taking turns, and then the rest album by album.

    An album is a run of `paths` in one folder, and its artist is the folder above. The files of an album
    lie together on a disk, so this order costs only one more seek for each album.
    """
    if len(paths) <= _FEW_FILES:
        return list(paths)
    albums = []
    for _, in_folder in groupby(paths, key=os.path.dirname):
        while album := list(islice(in_folder, _ALBUM_FILES)):
            albums.append(album)
    albums.sort(key=lambda album: shuffle_key(album[0]))
    seen: Counter[str] = Counter()

    def turn(album: list[str]) -> int:
        artist = os.path.dirname(os.path.dirname(album[0]))
        seen[artist] += 1
        return seen[artist]

    albums.sort(key=turn)
    # The first track is often an intro.
    samples = [album.pop(len(album) // 2) for album in albums]
    return samples + [path for album in albums for path in album]
