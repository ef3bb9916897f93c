"""When each recording was added to the library."""

import os
import time
from collections.abc import Iterable, Mapping

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store import bulk


def note(db: Connection, sounds_by_file: Mapping[int, Iterable[int]]) -> None:
    """Date the sounds that were just read from these files. Call it before the files' tracks are replaced.

    A date only ever moves back: to that of an earlier copy, or of the same audio before a cue sheet cut it.
    """
    pairs = [(file_id, sound_id) for file_id, sound_ids in sounds_by_file.items() for sound_id in sound_ids]
    if not pairs:
        return
    file_ids, sound_ids = map(bulk.id_array, zip(*pairs, strict=True))
    with bulk.given(db, file_id=file_ids, sound_id=sound_ids):
        db.execute(
            """
            WITH arrived AS (
                SELECT file_id, recording, hash,
                    if(scanned, $now, least(greatest(mtime_ns // 1000000000, 0), $now)) AS seen_at
                FROM given JOIN sounds s ON s.id = sound_id JOIN files f ON f.id = file_id
                JOIN folders r ON r.id = f.folder_id
            ), dates AS (
                SELECT recording, seen_at FROM arrived
                UNION ALL
                SELECT recording, added_at FROM sounds SEMI JOIN arrived USING (recording)
                UNION ALL
                SELECT a.recording, added_at
                FROM (SELECT DISTINCT file_id, recording, split_part(hash, ':', 1) AS audio FROM arrived) a
                JOIN tracks t USING (file_id)
                JOIN sounds s ON s.id = t.sound_id AND split_part(s.hash, ':', 1) = a.audio
            )
            UPDATE sounds SET added_at = earliest
            FROM (SELECT recording, min(seen_at) AS earliest FROM dates GROUP BY recording) found
            WHERE sounds.recording = found.recording AND added_at IS DISTINCT FROM earliest
            """,
            {"now": int(time.time())},
        )


def in_first_scan(db: Connection, folders: Iterable[str]) -> list[int]:
    """The ids of those of these followed folders that have never been scanned to the end."""
    rows = db.execute("SELECT id, path FROM folders WHERE NOT scanned").fetchall()
    paths = set(map(os.fsencode, folders))
    return [folder_id for folder_id, path in rows if path in paths]


def end_first_scan(db: Connection, folder_ids: Iterable[int]) -> None:
    bulk.update(db, "folders", [{"id": folder_id, "scanned": True} for folder_id in folder_ids])


def recordings_since(db: Connection, since: float) -> NDArray[np.int64]:
    query = "SELECT DISTINCT recording FROM sounds WHERE added_at >= ?"
    return bulk.id_array(db.execute(query, [int(since)]).fetchnumpy()["recording"])


def first_tracks(db: Connection, recordings: Iterable[int]) -> list[int]:
    """The id of the oldest track of each of these recordings, in their order."""
    wanted = bulk.id_array(recordings)
    query = (
        "SELECT recording, min(id) FROM library WHERE recording IN (SELECT id FROM given) GROUP BY recording"
    )
    found = dict(bulk.fetch(db, query, wanted))
    return [found[recording] for recording in wanted.tolist() if recording in found]
