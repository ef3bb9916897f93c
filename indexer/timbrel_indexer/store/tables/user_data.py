"""User data belongs to a recording: when its sound is removed, it moves to another copy."""

from collections.abc import Iterable, Mapping

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store import bulk

# Every table and column that ties user data to a sound. Listing a new one here makes it survive moves,
# purges and replacements. Its readers must go by the sound's recording, and allow repeated rows.
SOUND_COLUMNS = (
    ("corrections", "sound_id"),
    ("labels", "sound_id"),
    ("feedback", "seed_sound_id"),
    ("feedback", "hit_sound_id"),
    ("saved_sounds", "sound_id"),
    ("plays", "sound_id"),
    ("play_counts", "sound_id"),
    ("blocks", "sound_id"),
)
# SQL to follow a sound column: it is a sound of the same recording as sound $1.
IN_ITS_RECORDING = "IN (SELECT id FROM sounds WHERE recording = (SELECT recording FROM sounds WHERE id = $1))"


def hand_over(db: Connection, successors: Mapping[int, int]) -> None:
    """Move all user data from each key of `successors` to its value. Both are sound ids."""
    if not successors:
        return
    with bulk.given(
        db, "successors", leaving=bulk.id_array(successors), successor=bulk.id_array(successors.values())
    ):
        for table, column in SOUND_COLUMNS:
            db.execute(f"UPDATE {table} SET {column} = successor FROM successors WHERE {column} = leaving")
        # An example that was taught before its audio was indexed is tied to the sound by its hash.
        db.execute(
            "INSERT INTO labels (sound_id, label, label_key) "
            "SELECT successor, label, label_key FROM outside_examples JOIN sounds s USING (hash) "
            "JOIN successors ON leaving = s.id EXCEPT SELECT sound_id, label, label_key FROM labels"
        )


def successors_of(db: Connection, leaving: Iterable[int]) -> dict[int, int]:
    """For each of these sounds, another sound of its recording, if any. One with a file is preferred."""
    rows = bulk.fetch(
        db,
        """
            SELECT gone.id, first(kept.id ORDER BY (f.state = 'present') DESC NULLS LAST, kept.id)
            FROM sounds gone JOIN sounds kept USING (recording)
            LEFT JOIN tracks t ON t.sound_id = kept.id LEFT JOIN files f ON f.id = t.file_id
            WHERE gone.id IN (SELECT id FROM given) AND kept.id NOT IN (SELECT id FROM given)
            GROUP BY gone.id
            """,
        leaving,
    )
    return dict(rows)


def hand_over_from_absent_copies(db: Connection, sound_ids: Iterable[int]) -> None:
    """Call before these sounds are matched afresh: a copy without a file cannot be matched with them."""
    rows = bulk.fetch(
        db,
        "SELECT absent.id, min(s.id) FROM sounds s JOIN sounds absent USING (recording) "
        "WHERE s.id IN (SELECT id FROM given) AND absent.id NOT IN (SELECT id FROM given) "
        "AND absent.id NOT IN (SELECT sound_id FROM library) GROUP BY absent.id",
        sound_ids,
    )
    hand_over(db, dict(rows))


def with_copies(db: Connection, sound_ids: Iterable[int]) -> NDArray[np.int64]:
    """All the sounds of these sounds' recordings."""
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        found = db.execute(
            "SELECT id FROM sounds "
            "WHERE recording IN (SELECT recording FROM sounds SEMI JOIN given USING (id))"
        ).fetchnumpy()
    return bulk.id_array(found["id"])


def sounds_of_tracks(db: Connection, track_ids: Iterable[int]) -> dict[int, int]:
    """Whether their files are there or not."""
    return dict(bulk.fetch(db, "SELECT id, sound_id FROM tracks SEMI JOIN given USING (id)", track_ids))


def last_sounds_at(db: Connection, paths: Iterable[bytes]) -> dict[bytes, int]:
    """The sound of the whole file that was last known at each path."""
    with bulk.given(db, path=[b"", *paths]):
        rows = db.execute(
            "SELECT path, sound_id FROM files f JOIN tracks t ON t.file_id = f.id "
            "SEMI JOIN given USING (path) WHERE start IS NULL ORDER BY f.id"
        ).fetchall()
    return dict(rows)
