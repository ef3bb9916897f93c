"""Labelled sounds: those that the user taught, and those with a genre tag."""

import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer import versions
from timbrel_indexer.store.bulk import given, id_array
from timbrel_indexer.store.tables.user_data import with_copies
from timbrel_indexer.text import fold
from timbrel_indexer.types.label_groups import DEFAULT_GROUP
from timbrel_indexer.types.sound import Sound

_TAUGHT_ROWS = (
    "SELECT label, label_key, sound_id FROM labels UNION ALL "
    "SELECT label, label_key, coalesce(s.id, o.id) FROM outside_examples o LEFT JOIN sounds s USING (hash)"
)


@dataclass(frozen=True, order=True)
class Example:
    """An example from outside the library has a negative `sound_id`, which is also its `recording`."""

    label: str
    sound_id: int
    recording: int
    artist_key: str | None
    group: str = DEFAULT_GROUP


@dataclass(frozen=True)
class OutsideExample:
    """`measurements` is `None` when they are of another release's version."""

    id: int
    path: Path
    measurements: bytes | None


def _spelling(db: Connection, label: str) -> str:
    """The spelling with which the label was first taught."""
    query = f"SELECT min(label) FROM ({_TAUGHT_ROWS}) WHERE label_key = ?"
    return db.execute(query, [fold(label)]).fetchall()[0][0] or label


def add(db: Connection, label: str, sound_ids: Iterable[int]) -> None:
    with given(db, id=np.unique(id_array(sound_ids))):
        db.execute(
            "INSERT INTO labels SELECT id, $label, $key FROM given "
            "WHERE id NOT IN (SELECT sound_id FROM labels WHERE label_key = $key)",
            {"label": _spelling(db, label), "key": fold(label)},
        )


def add_outside(db: Connection, label: str, path: Path, sound: Sound) -> None:
    # The id comes from the audio, so the same audio has the same one under every label and name.
    number = -1 - zlib.crc32(sound.hash.encode())
    label, key = _spelling(db, label), fold(label)
    db.execute("DELETE FROM outside_examples WHERE label_key = ? AND hash = ?", [key, sound.hash])
    db.execute(
        "INSERT INTO outside_examples VALUES (?, ?, ?, ?, ?, ?, ?)",
        [number, label, key, os.fsencode(path), sound.hash, versions.MEASUREMENTS, sound.measurements],
    )


def remove(db: Connection, label: str, sound_ids: Iterable[int], paths: Iterable[Path]) -> int:
    """Remove the label from these sounds and these outside files. Returns how many lost it."""
    key = [fold(label)]
    with given(db, id=with_copies(db, sound_ids)):
        deleted = [
            db.execute(f"DELETE FROM {table} WHERE label_key = ? AND {condition}", key).fetchall()
            for table, condition in (
                ("labels", "sound_id IN (SELECT id FROM given)"),
                ("outside_examples", "hash IN (SELECT hash FROM sounds SEMI JOIN given USING (id))"),
            )
        ]
    query = "DELETE FROM outside_examples WHERE label_key = ? AND path = ?"
    deleted += [db.execute(query, [*key, os.fsencode(path)]).fetchall() for path in paths]
    return sum(count for [(count,)] in deleted)


def set_group(db: Connection, label: str, group: str) -> None:
    db.execute("DELETE FROM label_groups WHERE label_key = ?", [fold(label)])
    db.execute("INSERT INTO label_groups VALUES (?, ?)", [fold(label), fold(group)])


def remove_label(db: Connection, label: str) -> None:
    for table in ("labels", "outside_examples", "label_groups"):
        db.execute(f"DELETE FROM {table} WHERE label_key = ?", [fold(label)])


def taught(db: Connection) -> list[Example]:
    """One example for each label and recording, whether its file is there at the moment or not."""
    rows = db.execute(
        "SELECT min(label), min(l.sound_id), coalesce(s.recording, l.sound_id), min(artist_keys[1]), "
        f"coalesce(min(g.name), ?) FROM ({_TAUGHT_ROWS}) l LEFT JOIN label_groups g USING (label_key) "
        "LEFT JOIN sounds s ON s.id = l.sound_id LEFT JOIN tracks t ON t.sound_id = s.id "
        "GROUP BY label_key, 3",
        [DEFAULT_GROUP],
    ).fetchall()
    return sorted(Example(*row) for row in rows)


def outside_examples(db: Connection, ids: Iterable[int]) -> list[OutsideExample]:
    with given(db, id=id_array(ids)):
        rows = db.execute(
            "SELECT DISTINCT ON (id) id, path, CASE WHEN version >= ? THEN measurements END "
            "FROM outside_examples WHERE id IN (SELECT id FROM given) ORDER BY id, version DESC",
            [versions.OLDEST_USABLE_MEASUREMENTS],
        ).fetchall()
    return [OutsideExample(number, Path(os.fsdecode(path)), data) for number, path, data in rows]


def tagged(db: Connection, *, most_genres: int, most_each: int, fewest_each: int) -> list[Example]:
    """A fixed sample of the recordings of the commonest genres. A track's first genre counts."""
    rows = db.execute(
        """
        WITH recordings AS (
            SELECT genre_keys[1] AS genre, recording, min(genres[1]) AS spelling,
                min(sound_id) AS sound_id, min(artist_keys[1]) AS artist_key
            FROM library WHERE len(genres) > 0 GROUP BY ALL
        ), commonest AS (
            SELECT genre, mode(spelling ORDER BY spelling) AS label FROM recordings GROUP BY genre
            HAVING count(*) >= ? ORDER BY count(*) DESC, genre LIMIT ?
        )
        SELECT label, sound_id, recording, artist_key FROM recordings JOIN commonest USING (genre)
        QUALIFY row_number() OVER (PARTITION BY genre ORDER BY hash(sound_id)) <= ?
        """,
        [fewest_each, most_genres, most_each],
    ).fetchall()
    return sorted(Example(*row) for row in rows)
