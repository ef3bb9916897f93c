"""The `pairs` table of verified matches between sounds, and each sound's `recording`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.compare import Comparison, compare
from timbrel_indexer.fingerprint.compute import FRAME_SECONDS
from timbrel_indexer.store import bulk
from timbrel_indexer.store.tables import fingerprints

_IDS = "first_sound_id, second_sound_id"
_COMPARISON = ", ".join(f'"{field.name}"' for field in fields(Comparison))


@dataclass(frozen=True)
class Pair:
    first_sound_id: int
    second_sound_id: int
    comparison: Comparison


@dataclass(frozen=True)
class Member:
    """A sound of a recording."""

    sound_id: int
    recording: int
    duration: float


def add(db: Connection, pairs: Sequence[Pair]) -> None:
    """A pair is left out if one of its sounds has been purged meanwhile."""
    ids = {sound_id for pair in pairs for sound_id in (pair.first_sound_id, pair.second_sound_id)}
    known = recordings_of(db, ids)
    rows = [
        {"first_sound_id": pair.first_sound_id, "second_sound_id": pair.second_sound_id}
        | asdict(pair.comparison)
        for pair in pairs
        if pair.first_sound_id in known and pair.second_sound_id in known
    ]
    bulk.insert(db, "pairs", rows)


def recordings_of(db: Connection, sound_ids: Iterable[int]) -> dict[int, int]:
    return dict(bulk.fetch(db, "SELECT id, recording FROM sounds SEMI JOIN given USING (id)", sound_ids))


def present_recordings(db: Connection, sound_ids: Iterable[int]) -> dict[int, int]:
    """The recording of each of these sounds that has a track."""
    with bulk.given(db, sound_id=bulk.id_array(sound_ids)):
        return dict(
            db.execute("SELECT sound_id, recording FROM library SEMI JOIN given USING (sound_id)").fetchall()
        )


def set_recordings(db: Connection, labels: Mapping[int, int]) -> None:
    bulk.update(db, "sounds", [{"id": sound_id, "recording": label} for sound_id, label in labels.items()])


def join_recordings(db: Connection, targets: Mapping[int, int]) -> None:
    """Make the recording of each key part of the recording of its value. Both are sound ids."""
    labels = recordings_of(db, [*targets, *targets.values()])
    known = [(one, other) for one, other in targets.items() if one in labels and other in labels]
    for old, new in {(labels[one], labels[other]) for one, other in known}:
        if old != new:
            db.execute("UPDATE sounds SET recording = ? WHERE recording = ?", [new, old])


def members(db: Connection, sound_ids: Iterable[int]) -> list[Member]:
    """All the sounds that share a recording with one of these, oldest first."""
    rows = bulk.fetch(
        db,
        "SELECT id, recording, duration FROM sounds WHERE recording IN "
        "(SELECT recording FROM sounds SEMI JOIN given USING (id)) ORDER BY id",
        sound_ids,
    )
    return [Member(*row) for row in rows]


def _pair_of(row: Sequence[Any]) -> Pair:
    return Pair(row[0], row[1], Comparison(*row[2:]))


def comparisons(db: Connection, sound_ids: Iterable[int]) -> dict[tuple[int, int], Comparison]:
    """The stored comparisons among these sounds, each in both directions."""
    among = "first_sound_id IN (FROM given) AND second_sound_id IN (FROM given)"
    rows = bulk.fetch(db, f"SELECT {_IDS}, {_COMPARISON} FROM pairs WHERE {among}", sound_ids)
    found = {row[:2]: Comparison(*row[2:]) for row in rows}
    return found | {(second, first): one.swapped() for (first, second), one in found.items()}


def _compared_again(db: Connection, pair: Pair) -> Pair:
    """The pair with a new comparison, or unchanged if the new one fails or is of another kind."""
    ids, stored = (pair.first_sound_id, pair.second_sound_id), pair.comparison
    if len(prints := fingerprints.load(db, ids)) < len(ids):
        return pair
    found = compare(prints[ids[0]], prints[ids[1]], round(stored.offset / FRAME_SECONDS))
    return Pair(*ids, found) if found and found.kind == stored.kind else pair


def among_present(db: Connection) -> list[Pair]:
    """The pairs in which both sounds have a track. Outdated ones are compared again, but not stored."""
    present = "IN (SELECT sound_id FROM present)"
    rows = db.execute(
        "WITH present AS MATERIALIZED (SELECT sound_id FROM library) "
        f"SELECT {_IDS}, {_COMPARISON} FROM pairs "
        f"WHERE first_sound_id {present} AND second_sound_id {present} ORDER BY 1, 2"
    ).fetchall()
    outdated = set(db.execute(f"SELECT {_IDS} FROM outdated_pairs").fetchall())
    return [_compared_again(db, _pair_of(row)) if row[:2] in outdated else _pair_of(row) for row in rows]


def renewed(db: Connection, most: int) -> list[Pair]:
    """Some of the outdated pairs, compared again, for `replace_outdated`."""
    query = f"SELECT {_IDS}, {_COMPARISON} FROM pairs SEMI JOIN outdated_pairs USING ({_IDS}) LIMIT {most}"
    return [_compared_again(db, _pair_of(row)) for row in db.execute(query).fetchall()]


def replace_outdated(db: Connection, pairs: Sequence[Pair]) -> None:
    firsts = np.array([pair.first_sound_id for pair in pairs], np.int64)
    seconds = np.array([pair.second_sound_id for pair in pairs], np.int64)
    with bulk.given(db, first_sound_id=firsts, second_sound_id=seconds):
        for table in ("pairs", "outdated_pairs"):
            db.execute(f"DELETE FROM {table} WHERE ({_IDS}) IN (SELECT ({_IDS}) FROM given)")
    add(db, pairs)


def sounds_with_copies(db: Connection) -> NDArray[np.int64]:
    """The sounds whose recording has several tracks. Silent sounds are left out."""
    found = db.execute(
        "SELECT DISTINCT sound_id FROM (SELECT sound_id FROM library WHERE level_dba IS NOT NULL "
        "QUALIFY count(*) OVER (PARTITION BY recording) > 1)"
    ).fetchnumpy()
    return np.asarray(found["sound_id"], np.int64)


def drop_sounds(db: Connection, sound_ids: Iterable[int]) -> None:
    """Forget what these sounds were found to match. Each becomes a recording of its own."""
    dropped = bulk.id_array(sound_ids)
    for column in ("first_sound_id", "second_sound_id"):
        bulk.delete(db, "pairs", column, dropped)
    with bulk.given(db, id=dropped):
        # A recording is named by one of its sounds' ids. If that sound is dropped, the others get a new name.
        db.execute(
            "UPDATE sounds SET recording = successors.successor FROM ("
            "  SELECT recording, min(id) AS successor FROM sounds ANTI JOIN given USING (id)"
            "  WHERE recording IN (SELECT id FROM given) GROUP BY recording"
            ") successors WHERE sounds.recording = successors.recording"
        )
        db.execute("UPDATE sounds SET recording = id WHERE id IN (SELECT id FROM given) AND recording != id")
