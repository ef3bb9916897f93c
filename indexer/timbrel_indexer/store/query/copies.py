"""The queries behind ranking copies and finding their albums."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store import bulk, library_copy
from timbrel_indexer.store.path_ranges import path_bounds


class AlbumTrack(NamedTuple):
    """A track's place in an album. It is a tuple to save memory: there can be one for every track."""

    path: bytes
    start: float | None
    # Both without case and accents. The artist is the album's, or else the track's.
    album: str | None
    artist: str | None
    disc: int | None
    number: int | None
    recording: int


_ALBUM_TRACKS = (
    "SELECT path, start, if(album IS NULL, NULL, album_key), "
    "coalesce(album_artist_key, if(artist IS NULL, NULL, artist_key)), disc_number, track_number, recording "
    "FROM library WHERE "
)
_MAY_BE_IN_ALBUM = "(album IS NOT NULL OR track_number IS NOT NULL OR name_key[1] BETWEEN '0' AND '9')"
# Up to this many folders are looked for one by one, which is quicker than cutting every path.
_FEW_FOLDERS = 40


def album_tracks(db: Connection, folders: Collection[bytes], albums: Iterable[str] = ()) -> list[AlbumTrack]:
    """At least the tagged or numbered tracks directly in `folders`, and those of these albums."""
    bounds = [bound for folder in folders for bound in path_bounds(folder)]
    inside = " OR ".join(["(path >= ? AND path < ?)"] * len(folders)) or "false"
    if len(folders) > _FEW_FOLDERS:
        bounds = []
        inside = "regexp_replace(path::VARCHAR, '/[^/]*$', '') IN (SELECT folder::VARCHAR FROM folders_asked)"
    with (
        bulk.given(db, "folders_asked", folder=[b"/", *folders]),
        bulk.given(db, album=["", *albums]),
    ):
        condition = f"{_MAY_BE_IN_ALBUM} AND ({inside} OR album_key IN (SELECT album FROM given))"
        return list(map(AlbumTrack._make, db.execute(_ALBUM_TRACKS + condition, bounds).fetchall()))


def folders_with_tracks(db: Connection) -> list[bytes]:
    rows = db.execute(
        "SELECT DISTINCT regexp_replace(path::VARCHAR, '/[^/]*$', '')::BLOB "
        "FROM files WHERE state = 'present'"
    ).fetchall()
    return [folder for (folder,) in rows]


def tracks_with_copies(db: Connection, recordings: Iterable[int]) -> NDArray[np.int64]:
    """The tracks of those of these recordings that have several. Some of them may be missing."""
    joined = "(SELECT t.id, recording FROM tracks t JOIN sounds s ON s.id = t.sound_id)"
    source = "library" if library_copy.is_in_use(db) else joined
    with bulk.among(db, "recording", recordings) as wanted:
        found = db.execute(f"SELECT id, recording FROM {source} WHERE {wanted}").fetchnumpy()
    _, groups, sizes = np.unique(found["recording"], return_inverse=True, return_counts=True)
    return np.asarray(found["id"], np.int64)[sizes[groups] > 1]


def has_copy(db: Connection, sound_id: int) -> bool:
    """Whether two or more tracks hold this sound, its recording, or a sound that was matched with it."""
    return db.execute(
        "SELECT count(*) > 1 FROM library WHERE recording = (SELECT recording FROM sounds WHERE id = $1) "
        "OR sound_id IN (SELECT first_sound_id + second_sound_id - $1 FROM pairs "
        "WHERE kind = 'recording' AND $1 IN (first_sound_id, second_sound_id))",
        [sound_id],
    ).fetchall()[0][0]


def sounds_by_hash(db: Connection, wanted: Iterable[str]) -> dict[str, tuple[int, int]]:
    """The id and the recording of each of these sounds that has a track."""
    with bulk.given(db, hash=["", *wanted]):
        rows = db.execute(
            "SELECT hash, id, recording FROM sounds SEMI JOIN given USING (hash) "
            "WHERE id IN (SELECT sound_id FROM library)"
        ).fetchall()
    return {content: (sound_id, recording) for content, sound_id, recording in rows}


def linked_files(db: Connection) -> set[tuple[int, int]]:
    """The size and mtime of each file that the library also knows by another name."""
    return set(db.execute("SELECT size, mtime_ns FROM files WHERE state = 'link'").fetchall())
