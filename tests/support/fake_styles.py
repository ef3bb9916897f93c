"""Fake songs in a few styles that are far apart. A song's file name starts with its style."""

import os
import zlib
from collections import Counter

import numpy as np

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, vector_of
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.text import fold

STYLES = {
    "metal": (4, 0, 0, 0, 0),
    "lullaby": (0, 4, 0, 0, 0),
    "jazz": (0, 0, 4, 0, 0),
    "between": (3, 3, 0, 0, 0),
}


def sounding(name, count, *, artist=None, artists=None, **fixed):
    """`name` is a style, with any folders before it. Without `artist`, so many `artists` take turns."""
    random, traits = np.random.default_rng(zlib.crc32(name.encode())), STYLES[os.path.basename(name)]
    return [
        Song(
            f"{name} {number:02}",
            artist or f"{name.replace('/', ' ')} band {number % (artists or count)}",
            vector=vector_of(traits + 0.5 * random.standard_normal(len(traits))),
            **fixed,
        )
        for number in range(count)
    ]


def add_albums(home, albums):
    """`albums` are pairs of a title, or `None`, and songs."""
    ids = iter(fake_catalog.add(home, [song for _, songs in albums for song in songs]))
    with Catalog(home).write() as db:
        for title, songs in albums:
            own = [next(ids) for _ in songs]
            db.execute(
                "UPDATE tracks SET album = ?, album_key = ? WHERE id BETWEEN ? AND ?",
                [title, title and fold(title), own[0], own[-1]],
            )


def styles_of(tracks):
    return Counter(track.path.stem.split()[0] for track in tracks)
