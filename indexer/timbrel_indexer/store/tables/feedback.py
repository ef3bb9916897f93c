"""The user's verdicts on the hits of `similar`."""

from collections.abc import Mapping
from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.tables.user_data import IN_ITS_RECORDING


@dataclass(frozen=True)
class Verdict:
    sound_id: int
    recording: int
    good: bool


def add_verdicts(db: Connection, seed_sound_id: int, good_by_sound_id: Mapping[int, bool]) -> None:
    for hit_sound_id, good in good_by_sound_id.items():
        pair = [seed_sound_id, hit_sound_id]
        db.execute("DELETE FROM feedback WHERE seed_sound_id = ? AND hit_sound_id = ?", pair)
        db.execute(
            "INSERT INTO feedback SELECT ?, ?, coalesce(max(serial), 0) + 1, ? FROM feedback", [*pair, good]
        )


def remove_verdict(db: Connection, seed_sound_id: int, hit_sound_id: int) -> None:
    hit_in_its_recording = IN_ITS_RECORDING.replace("$1", "$2")
    db.execute(
        f"DELETE FROM feedback WHERE seed_sound_id {IN_ITS_RECORDING} "
        f"AND hit_sound_id {hit_in_its_recording}",
        [seed_sound_id, hit_sound_id],
    )


def clear_feedback(db: Connection, seed_sound_id: int) -> None:
    db.execute(f"DELETE FROM feedback WHERE seed_sound_id {IN_ITS_RECORDING}", [seed_sound_id])


def verdicts_by_seed(db: Connection) -> dict[int, list[Verdict]]:
    """For the recording of each seed, the newest verdict on each other recording.

    It names a copy that has a file, if there is one.
    """
    if not db.execute("SELECT 1 FROM feedback LIMIT 1").fetchall():
        return {}
    rows = db.execute(
        """
        WITH newest AS (
            SELECT seed.recording AS seed, hit.recording, arg_max(hit.id, serial) AS named,
                arg_max(good, serial) AS good
            FROM feedback JOIN sounds seed ON seed.id = seed_sound_id JOIN sounds hit ON hit.id = hit_sound_id
            WHERE seed.recording != hit.recording GROUP BY seed.recording, hit.recording
        )
        SELECT seed, coalesce(first(sound_id ORDER BY sound_id != named, sound_id), named), recording, good
        FROM newest LEFT JOIN library USING (recording)
        GROUP BY seed, recording, named, good ORDER BY recording
        """
    ).fetchall()
    found: dict[int, list[Verdict]] = {}
    for seed_recording, *verdict in rows:
        found.setdefault(seed_recording, []).append(Verdict(*verdict))
    return found
