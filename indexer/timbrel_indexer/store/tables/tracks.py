"""Writing tracks: each joins a file, a sound and tags."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import PurePath
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import names
from timbrel_indexer.store import bulk
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.tags.file_tags import Tags
from timbrel_indexer.text import fold

# Every other tag has a column of its name.
_STORED_OTHERWISE = ("listed_artists", "bpm", "key", "cue_sheet")
_TAG_COLUMNS = [field.name for field in fields(Tags) if field.name not in _STORED_OTHERWISE]
_UNTAGGED = "title IS NULL OR artist IS NULL OR album IS NULL"
_BATCH = 50_000
# How an entry of an edited cue sheet is recognised, in order of trust.
_MATCHING_COLUMNS = ("sound_id", "start", "track_number")


@dataclass(frozen=True)
class NewTrack:
    sound_id: int
    tags: Tags
    start: float | None = None
    end: float | None = None


def _name_columns(tags: Tags, path: PurePath) -> dict[str, Any]:
    """The columns that queries match names in. The path stands in for tags that are missing."""
    artist, album, title, folders = tags.artist, tags.album, tags.title, None
    if not (artist and album and title):
        in_path = names.names_in_path(path)
        folders = None if artist and album else fold("/".join(path.parts[:-1]))
        artist, album, title = artist or in_path.artist, album or in_path.album, title or in_path.title
    artists = names.split_artists(artist, title, tags.listed_artists)
    texts = {"title": title, "artist": artist, "album": album, "album_artist": tags.album_artist}
    return {
        **{f"{name}_key": text and fold(text) for name, text in texts.items()},
        "artists": list(artists),
        "artist_keys": names.artist_keys(artists, artist, title),
        "folder_key": folders,
        "genres": list(tags.genres),
        "genre_keys": names.genre_keys(tags.genres),
    }


def _row(file_id: int, path: PurePath, track: NewTrack) -> dict[str, Any]:
    tags = track.tags
    return {
        "id": None,
        "file_id": file_id,
        "sound_id": track.sound_id,
        "start": track.start,
        "end": track.end,
        # Lists, as the catalog returns them: `replace` compares these rows with the stored ones.
        **{
            name: list(tag) if isinstance(tag := getattr(tags, name), tuple) else tag for name in _TAG_COLUMNS
        },
        **_name_columns(tags, path),
        "tag_bpm": tags.bpm,
        "tag_key": tags.key,
    }


def _paths(db: Connection, file_ids: Iterable[int]) -> dict[int, PurePath]:
    """Each file's path below its followed folder."""
    with bulk.given(db, id=bulk.id_array(file_ids)):
        rows = db.execute(
            "SELECT f.id, f.path, r.path FROM files f LEFT JOIN folders r ON r.id = f.folder_id "
            "WHERE f.id IN (SELECT id FROM given)"
        ).fetchall()
    return {
        file_id: PurePath(os.fsdecode(path.removeprefix(folder or os.path.dirname(path)).lstrip(b"/")))
        for file_id, path, folder in rows
    }


def _update_name_columns(db: Connection, condition: str) -> None:
    """Work out the name columns of some tracks from their stored tags and present paths."""
    ids = db.execute(f"SELECT id FROM tracks WHERE {condition} ORDER BY id").fetchnumpy()["id"]
    for first in range(0, len(ids), _BATCH):
        with bulk.given(db, "batch", id=bulk.id_array(ids[first : first + _BATCH])):
            stored = db.execute(
                "SELECT id, file_id, title, artist, album, album_artist, genres, artists FROM tracks "
                "WHERE id IN (SELECT id FROM batch)"
            ).fetchall()
        paths, rows = _paths(db, {row[1] for row in stored}), []
        for track_id, file_id, title, artist, album, album_artist, genres, artists in stored:
            tags = Tags(
                title=title,
                artist=artist,
                listed_artists=tuple(artists or ()) if artist else (),
                album=album,
                album_artist=album_artist,
                genres=names.split_genres([", ".join(genres)]),
            )
            rows.append({"id": track_id, **_name_columns(tags, paths.get(file_id, PurePath()))})
        bulk.update(db, "tracks", rows)


def follow_moves(db: Connection, file_ids: Iterable[int]) -> None:
    """Call when files have new paths: names that came from the old ones no longer hold."""
    if len(ids := bulk.id_array(file_ids)):
        with bulk.given(db, "moved", id=ids):
            _update_name_columns(db, f"file_id IN (SELECT id FROM moved) AND ({_UNTAGGED})")


def fill_name_columns(db: Connection) -> None:
    """For a catalog of format 1. Only rows that may hold several names need Python, which is slow."""
    _update_name_columns(
        db,
        f"{_UNTAGGED} OR regexp_matches(artist_key, '[;/|\\\\]|feat|ft|vs') "
        "OR regexp_matches(title_key, 'feat|ft[. ]|f/') "
        "OR regexp_matches(array_to_string(genres, ','), '[/|\\\\]|,&')",
    )
    db.execute("UPDATE tracks SET artists = [artist], artist_keys = [artist_key] WHERE artists IS NULL")


def read_tags_again(db: Connection) -> None:
    """Make the next scan read every file's tags, but not its audio, by storing a ctime of 0."""
    db.execute("UPDATE files SET ctime_ns = 0 WHERE state IN ('present', 'missing')")


def use_code_page(db: Connection, code_page: str | None) -> None:
    db.execute("UPDATE meta SET code_page = ?", [code_page])
    read_tags_again(db)


def code_page(db: Connection) -> str | None:
    return db.execute("SELECT code_page FROM meta").fetchall()[0][0]


def _inherit_ids(rows: list[dict[str, Any]], former: list[dict[str, Any]]) -> None:
    for column in _MATCHING_COLUMNS:
        for row in rows:
            same = (
                old
                for old in former
                if old[column] == row[column] and (old["start"] is None) == (row["start"] is None)
            )
            if row["id"] is None and (old := next(same, None)):
                row["id"] = old["id"]
                former.remove(old)


def _retire(db: Connection, track_ids: list[int]) -> None:
    """Reserve the ids of tracks that a file loses. They return if, say, its cue sheet is moved after it."""
    if track_ids:
        with bulk.given(db, id=bulk.id_array(track_ids)):
            db.execute(
                "INSERT INTO retired_tracks SELECT t.id, file_id, hash FROM tracks t "
                "JOIN sounds s ON s.id = t.sound_id WHERE t.id IN (SELECT id FROM given)"
            )


def replace(db: Connection, tracks: Mapping[int, Sequence[NewTrack]]) -> set[int]:
    """Give each file these tracks; those that it had keep their ids. Returns the files that this changes."""
    if not tracks:
        return set()
    former = defaultdict(list)
    with bulk.given(db, id=bulk.id_array(tracks)):
        cursor = db.execute("SELECT * FROM tracks WHERE file_id IN (SELECT id FROM given) ORDER BY start")
        columns = [column[0] for column in cursor.description]
        for values in cursor.fetchall():
            old = dict(zip(columns, values, strict=True))
            former[old["file_id"]].append(old)
        retired = db.execute(
            "SELECT file_id, s.id, r.id FROM retired_tracks r JOIN sounds s USING (hash) "
            "WHERE file_id IN (SELECT id FROM given)"
        ).fetchall()
    retired_ids = {(file_id, sound_id): track_id for file_id, sound_id, track_id in retired}
    rows, paths = [], _paths(db, tracks)
    for file_id, new in tracks.items():
        of_file = [_row(file_id, paths[file_id], track) for track in new]
        for row in of_file:
            row["id"] = retired_ids.pop((file_id, row["sound_id"]), None)
        _inherit_ids(of_file, list(former.get(file_id, ())))
        if of_file != former.get(file_id):
            rows += of_file
    changed = {row["file_id"] for row in rows}
    kept = {row["id"] for row in rows}
    bulk.delete(db, "retired_tracks", "id", kept & {track_id for _, _, track_id in retired})
    _retire(
        db, [old["id"] for file_id in changed for old in former.get(file_id, ()) if old["id"] not in kept]
    )
    bulk.delete(db, "tracks", "file_id", changed & former.keys())
    fresh = [row for row in rows if row["id"] is None]
    for row, track_id in zip(fresh, take_ids(db, "track", len(fresh)), strict=True):
        row["id"] = track_id
    bulk.insert(db, "tracks", rows)
    return changed


def files_with(db: Connection, content_hashes: Iterable[str], *, most_present: int) -> list[tuple[int, str]]:
    """The files that hold this audio, each with its hash: the missing ones, and a few others."""
    with bulk.given(db, hash=["", *content_hashes]):
        return db.execute(
            "SELECT file_id, audio FROM (SELECT DISTINCT file_id, state, split_part(hash, ':', 1) AS audio "
            "FROM tracks t JOIN files f ON f.id = t.file_id JOIN sounds s ON s.id = t.sound_id "
            "WHERE split_part(hash, ':', 1) IN (SELECT hash FROM given)) QUALIFY state = 'missing' "
            "OR row_number() OVER (PARTITION BY audio, state ORDER BY file_id) <= ? ORDER BY file_id",
            [most_present],
        ).fetchall()
