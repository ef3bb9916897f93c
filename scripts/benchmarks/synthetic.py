"""A catalog of made-up tracks, written by the code that a scan writes with."""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tests.support.fake_fingerprints import synthetic_fingerprint
from timbrel_indexer.features import vectors
from timbrel_indexer.fingerprint.compute import Fingerprint, Words
from timbrel_indexer.fingerprint.segment import MOST_FRAMES
from timbrel_indexer.models.words import MOST_STYLES, STYLES
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.fingerprint_index import FingerprintIndex
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.tables import files, folders, sounds, tracks
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.tracks import NewTrack
from timbrel_indexer.tags.file_tags import Tags
from timbrel_indexer.types.file_state import FileState
from timbrel_indexer.types.sound import Description, Sound

# Half a row group of the catalog: each commit rewrites the last one.
_BATCH = 8192
_TRACKS_AN_ALBUM, _ALBUMS_AN_ARTIST = 12, 4
_GENRES = ("Rock", "Pop", "Jazz", "Electronic", "Classical", "Folk", "Hip-Hop", "Metal", "Reggae", "Blues")
_MEAN_SECONDS = 240
_FRACTIONS = ("bpm_confidence", "steadiness", "key_confidence", "energy", "valence", "danceability")
_ARTIST_SPREAD, _ALBUM_SPREAD, _TRACK_SPREAD, _HANDICAP_SPREAD = 1.0, 0.4, 0.6, 0.02
# The disk space of every track, and what its measurements, fingerprint and index entries add.
_TRACK_BYTES, _ANALYSIS_BYTES = 2_000, 62_000


def _templates() -> list[Sound]:
    """Real analyses of synthesised songs, for values of the right size and shape."""
    import tempfile

    from timbrel.demo.songs import write_library
    from timbrel_indexer.analysis.music_file import analyze_file

    with tempfile.TemporaryDirectory() as folder:
        write_library(Path(folder), lambda done, total: None)
        paths = sorted(Path(folder).rglob("*.flac"))
        return [analyze_file(path, split=False, prefer_tags=False)[0][1] for path in paths]


class _Vectors:
    """Tracks lie around their album, albums around their artist, and artists between two real analyses."""

    def __init__(self, rng: np.random.Generator, templates: list[Sound], count: int) -> None:
        self._rng = rng
        self._real = np.array([sound.description.vector for sound in templates])
        artists = count // (_TRACKS_AN_ALBUM * _ALBUMS_AN_ARTIST) + 1
        first, second = self._real[rng.integers(len(templates), size=(2, artists))]
        centres = self._around(first + rng.random((artists, 1)) * (second - first), _ARTIST_SPREAD)
        self._albums = self._around(np.repeat(centres, _ALBUMS_AN_ARTIST, axis=0), _ALBUM_SPREAD)

    def _around(self, centres: NDArray[np.floating], spread: float) -> NDArray[np.float32]:
        """Noise of one size in all directions would make a track's neighbours all equally near."""
        moved = centres.astype(np.float32)
        for block in (vectors.STYLE, *vectors.BLOCKS.values()):
            part, length = moved[:, block], np.linalg.norm(self._real[0, block])
            falling = 1 / np.arange(1, part.shape[1] + 1) ** 0.5
            sizes = spread * length / np.linalg.norm(falling) * self._rng.lognormal(0, 0.4, (len(part), 1))
            part += sizes * falling * self._rng.standard_normal(part.shape, np.float32)
            part *= length / np.linalg.norm(part, axis=1, keepdims=True)
        moved[:, vectors.HANDICAP] = self._rng.normal(0, _HANDICAP_SPREAD, len(moved))
        return moved

    def of(self, numbers: range) -> NDArray[np.float32]:
        return self._around(self._albums[np.array(numbers) // _TRACKS_AN_ALBUM], _TRACK_SPREAD)


def _descriptions(rng: np.random.Generator, batch: NDArray[np.float32]) -> Iterator[Description]:
    bpms = np.clip(rng.normal(118, 27, len(batch)), 50, 220).round(2).tolist()
    keys = rng.integers(24, size=len(batch)).tolist()
    fractions = rng.random((len(batch), len(_FRACTIONS))).round(3).tolist()
    # Most tracks are plainly sung or plainly not.
    vocals = rng.beta(0.4, 0.25, len(batch)).round(3).tolist()
    # Neighbours share styles, since these follow the vector.
    likeliest = np.argsort(-batch[:, : len(STYLES)], axis=1)[:, :MOST_STYLES].tolist()
    kept = rng.integers(1, MOST_STYLES + 1, len(batch)).tolist()
    for row, vector in enumerate(batch):
        yield Description(
            bpm=bpms[row],
            key=keys[row],
            vocal=vocals[row],
            styles=tuple(STYLES[style] for style in likeliest[row][: kept[row]]),
            vector=vector,
            **dict(zip(_FRACTIONS, fractions[row], strict=True)),
        )


def _sound(rng: np.random.Generator, description: Description, measurements: bytes) -> Sound:
    """A sound without measurements gets no fingerprint either."""
    seconds = round(rng.gamma(12, _MEAN_SECONDS / 12), 3)
    identity = rng.bit_generator.random_raw(2).tobytes()
    return Sound(
        hash=identity.hex(),
        opening=int.from_bytes(identity[:7]),
        duration=seconds,
        codec="mp3",
        sample_rate=44_100,
        channels=2,
        bitrate=256_000,
        lossless=False,
        level_dba=round(rng.normal(-20, 4), 1),
        bandwidth_hz=19_000.0,
        measurements=measurements,
        fingerprint=synthetic_fingerprint(rng, seconds) if measurements else b"",
        description=description,
    )


def _tags(number: int) -> Tags:
    album = number // _TRACKS_AN_ALBUM
    artist = album // _ALBUMS_AN_ARTIST
    return Tags(
        title=f"Song number {number}",
        artist=f"Artist {artist}",
        album=f"Album {album}",
        track_number=number % _TRACKS_AN_ALBUM + 1,
        year=1960 + album % 65,
        genres=(_GENRES[artist % len(_GENRES)],),
    )


def _place(music: Path, tags: Tags, number: int, *, slim: bool) -> tuple[str, FileState]:
    """The file holds no audio, but a rescan finds it unchanged."""
    path = f"{music}/{tags.artist}/{tags.album}/{tags.track_number:02} {tags.title}.mp3"
    if slim:
        return path, FileState(number, number, number, number + 1)
    if tags.track_number == 1:
        os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb", buffering=0) as file:
        return path, FileState.of(os.fstat(file.fileno()))


def _index_full_segments(index: FingerprintIndex, waiting: list[tuple[int, Words]]) -> None:
    """Takes sounds off `waiting`. A scan ends with segments of this size too, after merging smaller ones."""
    while (ends := np.cumsum([len(words) for _, words in waiting]))[-1] > MOST_FRAMES:
        fitting = int(np.searchsorted(ends, MOST_FRAMES, side="right"))
        index.add(waiting[:fitting])
        del waiting[:fitting]


def build(home: Path, music: Path, count: int, *, slim: bool = False, gigabytes: float | None = None) -> None:
    """`slim` leaves out the files, measurements and fingerprints.

    With `gigabytes`, only as many tracks have measurements and fingerprints as fit in about that space.
    """
    rng, catalog, templates = np.random.default_rng(0), Catalog(home), _templates()
    whole = count if gigabytes is None else (gigabytes * 1e9 - count * _TRACK_BYTES) // _ANALYSIS_BYTES
    made_up, index = _Vectors(rng, templates, count), FingerprintIndex(catalog)
    waiting: list[tuple[int, Words]] = []
    music.mkdir(parents=True, exist_ok=True)
    (music / "README").write_text("Stand-ins for a synthetic catalog.\n")
    with catalog.write() as db:
        folders.follow(db, [music], None)
        folder_id = folders.followed(db)[0].id
    for first in range(0, count, _BATCH):
        numbers = range(first, min(first + _BATCH, count))
        tags = [_tags(number) for number in numbers]
        places = [_place(music, each, number, slim=slim) for each, number in zip(tags, numbers, strict=True)]
        stored = [b"" if slim or n >= whole else templates[n % len(templates)].measurements for n in numbers]
        analyses = map(partial(_sound, rng), _descriptions(rng, made_up.of(numbers)), stored)
        with catalog.write() as db:
            new = dict(enumerate(analyses, sounds.next_id(db)))
            sounds.add(db, new)
            file_ids = take_ids(db, "file", len(numbers))
            rows = [
                files.row(file_id, folder_id, path, FileStatus.PRESENT, state, None)
                for file_id, (path, state) in zip(file_ids, places, strict=True)
            ]
            bulk.insert(db, "files", rows)
            tracks.replace(
                db, {file_id: [NewTrack(*pair)] for file_id, *pair in zip(file_ids, new, tags, strict=True)}
            )
        if not slim:
            waiting += ((key, Fingerprint.from_bytes(sound.fingerprint).words) for key, sound in new.items())
            _index_full_segments(index, waiting)
    VectorIndex(catalog).rebuild()
    if not slim:
        index.add(waiting)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("music", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument("--slim", action="store_true", help="no files, measurements or fingerprints")
    parser.add_argument("--gigabytes", type=float, help="later tracks get no measurements or fingerprints")
    given = parser.parse_args()
    build(
        given.home.resolve(), given.music.resolve(), given.count, slim=given.slim, gigabytes=given.gigabytes
    )
