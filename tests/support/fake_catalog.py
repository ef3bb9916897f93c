"""A real catalog of tracks that were never heard, for tests that need hundreds with known values."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from timbrel_indexer import versions
from timbrel_indexer.features import vectors
from timbrel_indexer.names import split_artists
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.tables import folders
from timbrel_indexer.text import fold
from timbrel_indexer.types.track import make_track

_TRAITS = 5
_MIXING = np.random.default_rng(0).standard_normal((_TRAITS, vectors.DIMENSIONS))


@dataclass(frozen=True)
class Song:
    title: str
    artist: str | None = None
    seconds: float = 200.0
    bpm: float | None = 120.0
    bpm_confidence: float = 0.9
    steadiness: float = 0.9
    key: int | None = 0
    key_confidence: float = 0.9
    energy: float | None = 0.7
    valence: float | None = 0.7
    vocal: float | None = None
    danceability: float | None = None
    styles: tuple[str, ...] = ()
    vector: np.ndarray | None = None
    # The title of a song that was added with it, and is the same recording.
    copy_of: str | None = None
    lossless: bool = False
    start: float | None = None
    # Seconds since 1970.
    added_at: int = 1_600_000_000


def vector_of(traits):
    """Songs with like traits get like vectors, with blocks of a fixed length as real ones have."""
    vector = (np.asarray(traits) @ _MIXING).astype(np.float32)
    blocks = (vectors.STYLE, *vectors.BLOCKS.values())
    for block in blocks:
        vector[block] /= np.linalg.norm(vector[block]) * len(blocks) ** 0.5
    vector[vectors.HANDICAP] = 0
    return vector


def songs(count, *, seed=0, name="song", **fixed):
    """Varied in everything that is not `fixed`, with about four songs to an artist."""
    random = np.random.default_rng(seed)
    varied = (
        Song(
            title=f"{name} {number}",
            artist=f"{name} artist {random.integers(max(count // 4, 1)) if count > 20 else number}",
            seconds=round(random.uniform(120, 400), 1),
            bpm=round(random.uniform(65, 185), 1),
            key=int(random.integers(24)),
            energy=round(random.random(), 3),
            valence=round(random.random(), 3),
            vector=vector_of(random.standard_normal(_TRAITS)),
        )
        for number in range(count)
    )
    return [replace(song, **fixed) for song in varied]


def music_folder(home):
    return Path(home).parent / "music"


def add(home, new_songs):
    """Put the songs in the catalog, as files of `music_folder` that do not exist. Returns their track ids."""
    folder = music_folder(home)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "cover.jpg").touch()
    with Catalog(Path(home)).write() as db:
        folders.follow(db, [folder], None)
        ids = [take_ids(db, kind, len(new_songs)) for kind in ("file", "sound", "track", "vector")][0]  # noqa: RUF015
        by_title = {song.title: number for number, song in zip(ids, new_songs, strict=True)}
        tables = [_rows(number, song, folder, by_title) for number, song in zip(ids, new_songs, strict=True)]
        for table in tables[0]:
            bulk.insert(db, table, [rows[table] for rows in tables if rows[table]])
    return list(ids)


def _rows(number, song, folder, by_title):
    path = os.fsencode(folder / f"{song.title}.{'flac' if song.lossless else 'mp3'}")
    file = {"id": number, "folder_id": 1, "path": path, "name_key": fold(song.title), "state": "present"}
    sound = {"id": number, "hash": str(number), "opening": number, "duration": song.seconds, "codec": "mp3"}
    sound |= {"sample_rate": 44_100, "channels": 2, "bitrate": 192_000, "lossless": song.lossless}
    sound |= {"added_at": song.added_at}
    track = {"id": number, "file_id": number, "sound_id": number, "start": song.start, "title": song.title}
    track |= {
        "artist": song.artist,
        "artist_key": song.artist and fold(song.artist),
        "artists": list(split_artists(song.artist)),
        "artist_keys": [fold(name) for name in split_artists(song.artist)],
        "title_key": fold(song.title),
    }
    described = ("bpm", "bpm_confidence", "steadiness", "key", "energy", "valence")
    described += ("key_confidence", "vocal", "danceability", "styles")
    of_sound = {"sound_id": number, "models": versions.MODELS}
    return {
        "files": file | dict.fromkeys(("size", "mtime_ns", "ctime_ns", "inode", "cue_stamp"), number),
        "sounds": sound | {"recording": by_title.get(song.copy_of, number)},
        "tracks": track | {"genres": "[]", "genre_keys": "[]"},
        "descriptions": of_sound | {name: getattr(song, name) for name in described},
        "vectors": song.vector is not None and of_sound | {"id": number, "data": song.vector.tobytes()},
    }


def set_missing(home, track_ids, *, missing=True):
    """As a scan does when files go, or come back."""
    with Catalog(Path(home)).write() as db:
        bulk.update(
            db, "files", [{"id": one, "state": "missing" if missing else "present"} for one in track_ids]
        )


def track(path, **known):
    """A `Track` that is in no catalog."""
    unknown = (
        "id",
        "start",
        "end",
        "title",
        "artist",
        "album",
        "album_artist",
        "track_number",
        "year",
        "bitrate",
    )
    unknown += ("level_dba", "bpm_analyzed", "bpm_tagged", "bpm_confidence", "key_analyzed", "key_tagged")
    unknown += ("key_confidence", "energy", "valence")
    plain = {"path": Path(path), "duration": 200.0, "genres": (), "codec": "mp3", "sample_rate": 44_100}
    return make_track(**dict.fromkeys(unknown) | plain | known)
