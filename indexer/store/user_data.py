"""What the user said belongs to a recording, so it passes to another copy when its own sound leaves."""

from collections.abc import Iterable, Mapping

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from indexer.filters import Filters
from indexer.store import bulk, pool

# Every table and column that ties user data to a sound. Listing a new one here makes it survive moves,
# purges and replacements. Its readers must go by the sound's recording, and allow repeated rows.
SOUND_COLUMNS = (
    ("corrections", "sound_id"),
    ("labels", "sound_id"),
    ("feedback", "seed_sound_id"),
    ("feedback", "hit_sound_id"),
    ("saved_sounds", "sound_id"),
)


def hand_over(db: Connection, heirs: Mapping[int, int]) -> None:
    """Move all user data from each sound to its heir."""
    if not heirs:
        return
    with bulk.given(db, "heirs", leaving=bulk.id_array(heirs), heir=bulk.id_array(heirs.values())):
        for table, column in SOUND_COLUMNS:
            db.execute(f"UPDATE {table} SET {column} = heir FROM heirs WHERE {column} = leaving")
        # An example that was taught before its audio was indexed is tied to the sound by its hash.
        db.execute(
            "INSERT INTO labels (sound_id, label, label_key) "
            "SELECT heir, label, label_key FROM outside_examples JOIN sounds s USING (hash) "
            "JOIN heirs ON leaving = s.id EXCEPT SELECT sound_id, label, label_key FROM labels"
        )


def heirs_of(db: Connection, leaving: Iterable[int]) -> dict[int, int]:
    """For each of these sounds whose recording has another one, that one; if possible one with a file."""
    with bulk.given(db, id=bulk.id_array(leaving)):
        rows = db.execute(
            """
            SELECT gone.id, first(kept.id ORDER BY (f.state = 'present') DESC NULLS LAST, kept.id)
            FROM sounds gone JOIN sounds kept USING (recording)
            LEFT JOIN tracks t ON t.sound_id = kept.id LEFT JOIN files f ON f.id = t.file_id
            WHERE gone.id IN (SELECT id FROM given) AND kept.id NOT IN (SELECT id FROM given)
            GROUP BY gone.id
            """
        ).fetchall()
    return dict(rows)


def hand_over_from_absent_copies(db: Connection, sound_ids: Iterable[int]) -> None:
    """Call before these sounds are matched afresh: a copy without a file cannot be matched with them."""
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        rows = db.execute(
            "SELECT absent.id, min(s.id) FROM sounds s JOIN sounds absent USING (recording) "
            "WHERE s.id IN (SELECT id FROM given) AND absent.id NOT IN (SELECT id FROM given) "
            "AND absent.id NOT IN (SELECT sound_id FROM library) GROUP BY absent.id"
        ).fetchall()
    hand_over(db, dict(rows))


def with_copies(db: Connection, sound_ids: Iterable[int]) -> NDArray[np.int64]:
    """All the sounds of these sounds' recordings."""
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        found = db.execute(
            "SELECT id FROM sounds "
            "WHERE recording IN (SELECT recording FROM sounds SEMI JOIN given USING (id))"
        ).fetchnumpy()
    return bulk.id_array(found["id"])


def best_tracks(db: Connection, sound_ids: Iterable[int]) -> dict[int, int]:
    """For each of these sounds whose recording has a present track, the best such track."""
    wanted = bulk.id_array(sound_ids)
    if not len(wanted):
        return {}
    copies = pool.load(db, Filters(sound_ids=with_copies(db, wanted)), pool.Needs(music=False)).best_copies()
    best = dict(zip(copies.recording.tolist(), copies.id.tolist(), strict=True))
    with bulk.given(db, id=wanted):
        rows = db.execute("SELECT id, recording FROM sounds SEMI JOIN given USING (id)").fetchall()
    return {sound_id: best[recording] for sound_id, recording in rows if recording in best}


def copy_of_missing_track(db: Connection, track_id: int) -> list[int]:
    """The id of its best copy, or nothing."""
    sounds = db.execute("SELECT sound_id FROM tracks WHERE id = ?", [track_id]).fetchall()
    return list(best_tracks(db, (sound_id for (sound_id,) in sounds)).values())


def copies_of_missing_files(db: Connection, paths: Iterable[bytes]) -> dict[bytes, bytes]:
    """For each path of a song that has left the library, the file of its best copy, if it has one."""
    with bulk.given(db, path=[b"", *paths]):
        sounds = db.execute(
            "SELECT path, sound_id FROM files f JOIN tracks t ON t.file_id = f.id "
            "SEMI JOIN given USING (path) WHERE start IS NULL ORDER BY f.id"
        ).fetchall()
    if not (best := best_tracks(db, (sound_id for _, sound_id in sounds))):
        return {}
    with bulk.given(db, id=bulk.id_array(best.values())):
        query = "SELECT id, path FROM library SEMI JOIN given USING (id) WHERE start IS NULL"
        files = dict(db.execute(query).fetchall())
    return {path: files[best[sound_id]] for path, sound_id in sounds if best.get(sound_id) in files}
