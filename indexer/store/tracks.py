"""Writing tracks: each joins a file, a sound and tags."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from indexer.audio.tags import Tags
from indexer.store import bulk
from indexer.store.catalog import take_ids
from indexer.text import fold

_TEXTS = ("title", "artist", "album", "album_artist")
# How an entry of an edited cue sheet is recognised, in order of trust.
_CLUES = ("sound_id", "start", "track_number")


@dataclass(frozen=True)
class NewTrack:
    sound_id: int
    tags: Tags
    start: float | None = None
    end: float | None = None


def _row(file_id: int, track: NewTrack) -> dict[str, Any]:
    tags = track.tags
    texts = {name: getattr(tags, name) for name in _TEXTS}
    return {
        "id": None,
        "file_id": file_id,
        "sound_id": track.sound_id,
        "start": track.start,
        "end": track.end,
        **texts,
        **{f"{name}_key": text and fold(text) for name, text in texts.items()},
        "disc_number": tags.disc_number,
        "track_number": tags.track_number,
        "year": tags.year,
        "genres": list(tags.genres),
        "genre_keys": [fold(genre) for genre in tags.genres],
        "tag_bpm": tags.bpm,
        "tag_key": tags.key,
    }


def _inherit_ids(rows: list[dict[str, Any]], former: list[dict[str, Any]]) -> None:
    for clue in _CLUES:
        for row in rows:
            same = (
                old
                for old in former
                if old[clue] == row[clue] and (old["start"] is None) == (row["start"] is None)
            )
            if row["id"] is None and (old := next(same, None)):
                row["id"] = old["id"]
                former.remove(old)


def replace(db: Connection, tracks: Mapping[int, Sequence[NewTrack]]) -> set[int]:
    """Give each file these tracks; those that it had keep their ids. Returns the files that this changes."""
    if not tracks:
        return set()
    former = defaultdict(list)
    with bulk.given(db, id=bulk.id_array(tracks)):
        cursor = db.execute("SELECT * FROM tracks WHERE file_id IN (SELECT id FROM given) ORDER BY start")
        names = [column[0] for column in cursor.description]
        for values in cursor.fetchall():
            old = dict(zip(names, values, strict=True))
            former[old["file_id"]].append(old)
    rows = []
    for file_id, new in tracks.items():
        of_file = [_row(file_id, track) for track in new]
        _inherit_ids(of_file, list(former.get(file_id, ())))
        if of_file != former.get(file_id):
            rows += of_file
    changed = {row["file_id"] for row in rows}
    bulk.delete(db, "tracks", "file_id", changed & former.keys())
    fresh = [row for row in rows if row["id"] is None]
    for row, track_id in zip(fresh, take_ids(db, "track", len(fresh)), strict=True):
        row["id"] = track_id
    bulk.insert(db, "tracks", rows)
    return changed


def files_with(db: Connection, sound_ids: Iterable[int], *, most_present: int) -> list[tuple[int, int]]:
    """The files that hold one of the sounds, each with that sound: the missing ones, and a few others."""
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        return db.execute(
            "SELECT file_id, sound_id FROM tracks t JOIN files f ON f.id = t.file_id "
            "WHERE sound_id IN (SELECT id FROM given) QUALIFY state = 'missing' "
            "OR row_number() OVER (PARTITION BY sound_id, state ORDER BY file_id) <= ?",
            [most_present],
        ).fetchall()
