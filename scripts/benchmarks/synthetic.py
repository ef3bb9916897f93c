"""A catalog of made-up tracks, written by the code that a scan writes with."""

import argparse
import os
from pathlib import Path

import numpy as np

from tests.support.fake_fingerprints import synthetic_fingerprint
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.tables import files, folders, sounds, tracks
from timbrel_indexer.store.tables.files import FileStatus
from timbrel_indexer.store.tables.tracks import NewTrack
from timbrel_indexer.tags.file_tags import Tags
from timbrel_indexer.types.file_state import FileState
from timbrel_indexer.types.sound import Description, Sound

_BATCH, _SLIM_BATCH = 2000, 16_384
_TRACKS_AN_ALBUM, _ALBUMS_AN_ARTIST = 12, 4
_GENRES = ("Rock", "Pop", "Jazz", "Electronic", "Classical", "Folk", "Hip-Hop", "Metal", "Reggae", "Blues")
_MEAN_SECONDS = 240


def _templates() -> list[Sound]:
    """Real analyses of synthesised songs, for values of the right size and shape."""
    import tempfile

    from timbrel.demo.songs import write_library
    from timbrel_indexer.analysis.music_file import analyze_file

    with tempfile.TemporaryDirectory() as folder:
        write_library(Path(folder), lambda done, total: None)
        paths = sorted(Path(folder).rglob("*.flac"))
        return [analyze_file(path, split=False, prefer_tags=False)[0][1] for path in paths]


def _sound(rng: np.random.Generator, templates: list[Sound], *, slim: bool) -> Sound:
    first, second = (templates[index] for index in rng.integers(len(templates), size=2))
    assert first.description.vector is not None
    assert second.description.vector is not None
    share = rng.random()
    vector = share * first.description.vector + (1 - share) * second.description.vector
    vector[:-1] += 0.06 * rng.standard_normal(len(vector) - 1)
    vector[:-1] /= np.linalg.norm(vector[:-1])
    seconds = round(rng.gamma(12, _MEAN_SECONDS / 12), 3)
    fractions = rng.random(5).round(3).tolist()
    return Sound(
        hash=rng.bytes(16).hex(),
        opening=int(rng.integers(1 << 62)),
        duration=seconds,
        codec="mp3",
        sample_rate=44_100,
        channels=2,
        bitrate=256_000,
        lossless=False,
        level_dba=round(rng.normal(-20, 4), 1),
        bandwidth_hz=19_000.0,
        measurements=b"" if slim else first.measurements,
        fingerprint=b"" if slim else synthetic_fingerprint(rng, seconds),
        description=Description(
            bpm=round(float(np.clip(rng.normal(118, 27), 50, 220)), 2),
            key=int(rng.integers(24)),
            vector=vector.astype(np.float32),
            **dict(
                zip(
                    ("bpm_confidence", "steadiness", "key_confidence", "energy", "valence"),
                    fractions,
                    strict=True,
                )
            ),
        ),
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
    os.makedirs(os.path.dirname(path), exist_ok=True)
    Path(path).touch()
    return path, FileState.of(os.stat(path))


def build(home: Path, music: Path, count: int, *, slim: bool = False) -> None:
    """`slim` leaves out the files, measurements and fingerprints, which no query here reads."""
    rng, catalog, templates = np.random.default_rng(0), Catalog(home), _templates()
    music.mkdir(parents=True, exist_ok=True)
    (music / "README").write_text("Stand-ins for a synthetic catalog.\n")
    with catalog.write() as db:
        folders.follow(db, [music], None)
        folder_id = folders.followed(db)[0].id
    batch = _SLIM_BATCH if slim else _BATCH
    for first in range(0, count, batch):
        numbers = range(first, min(first + batch, count))
        tags = [_tags(number) for number in numbers]
        places = [_place(music, each, number, slim=slim) for each, number in zip(tags, numbers, strict=True)]
        with catalog.write() as db:
            new = dict(enumerate((_sound(rng, templates, slim=slim) for _ in numbers), sounds.next_id(db)))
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
    VectorIndex(catalog).rebuild()
    if not slim:
        RecordingMatcher(catalog).refresh()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("music", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument("--slim", action="store_true")
    arguments = parser.parse_args()
    build(arguments.home.resolve(), arguments.music.resolve(), arguments.count, slim=arguments.slim)
