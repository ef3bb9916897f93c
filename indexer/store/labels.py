"""Labelled sounds: those that the user taught, and those with a genre tag."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from indexer.store.bulk import given, id_array
from indexer.text import fold

# What was said of a sound holds for every copy of its recording.
_OF_THE_SAME_RECORDINGS = (
    "SELECT id FROM sounds "
    "WHERE recording IN (SELECT recording FROM sounds WHERE id IN (SELECT id FROM given))"
)


@dataclass(frozen=True, order=True)
class Example:
    label: str
    sound_id: int
    recording: int
    artist_key: str | None


def add(db: Connection, label: str, sound_ids: Iterable[int]) -> None:
    """A label that exists keeps its first spelling."""
    with given(db, id=np.unique(id_array(sound_ids))):
        db.execute(
            "INSERT INTO labels "
            "SELECT id, coalesce((SELECT min(label) FROM labels WHERE label_key = $key), $label), $key "
            "FROM given WHERE id NOT IN (SELECT sound_id FROM labels WHERE label_key = $key)",
            {"label": label, "key": fold(label)},
        )


def remove(db: Connection, label: str, sound_ids: Iterable[int] | None) -> int:
    """Take the label off these sounds, or off all. Returns from how many."""
    if sound_ids is None:
        return db.execute("DELETE FROM labels WHERE label_key = ?", [fold(label)]).fetchall()[0][0]
    with given(db, id=id_array(sound_ids)):
        query = f"DELETE FROM labels WHERE label_key = ? AND sound_id IN ({_OF_THE_SAME_RECORDINGS})"
        return db.execute(query, [fold(label)]).fetchall()[0][0]


def taught(db: Connection) -> list[Example]:
    """One example for each label and recording, whether its file is there at the moment or not."""
    rows = db.execute(
        "SELECT min(label), min(s.id), recording, min(artist_key) "
        "FROM labels l JOIN sounds s ON s.id = l.sound_id LEFT JOIN tracks t ON t.sound_id = s.id "
        "GROUP BY label_key, recording"
    ).fetchall()
    return sorted(Example(*row) for row in rows)


def tagged(db: Connection, *, most_genres: int, most_each: int, fewest_each: int) -> list[Example]:
    """A fixed sample of the recordings of the commonest genres. A track's first genre counts."""
    rows = db.execute(
        """
        WITH recordings AS (
            SELECT genre_keys[1] AS genre, recording, min(genres[1]) AS spelling,
                min(sound_id) AS sound_id, min(artist_key) AS artist_key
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


def with_copies(db: Connection, sound_ids: Iterable[int]) -> NDArray[np.int64]:
    with given(db, id=id_array(sound_ids)):
        return id_array(db.execute(_OF_THE_SAME_RECORDINGS).fetchnumpy()["id"])
