"""Plays and skips. They are stored against a sound, and count for its whole recording."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import ArrayLike, NDArray

from timbrel_indexer.store import bulk

# Two services give one listen slightly different times, and some exports drop the seconds.
_SAME_LISTEN_SECONDS = 60
_OWN_TOTALS = ""


@dataclass(frozen=True)
class PlayCount:
    """What a media server knows of one of its songs."""

    sound_id: int
    plays: int
    last_played_at: int | None = None
    starred: bool = False
    # From 1 to 5.
    rating: int | None = None


@dataclass(frozen=True)
class Listening:
    """A row for each recording that the history knows. Each play or skip counts less as it ages."""

    recording: NDArray[np.int64]
    plays: NDArray[np.int64]
    recent_plays: NDArray[np.float64]
    recent_skips: NDArray[np.float64]
    starred: NDArray[np.bool_]
    # From 1 to 5, and 0 for none.
    rating: NDArray[np.int64]


def add_plays(
    db: Connection, sound_ids: ArrayLike, played_at: ArrayLike, skipped: ArrayLike, source: str
) -> int:
    """Store plays, one for each item of the arrays. Returns how many were new.

    A play is not new if its recording has one at that second, or within a minute from another source.
    """
    with bulk.given(
        db,
        sound_id=np.asarray(sound_ids, np.int64),
        played_at=np.asarray(played_at, np.int64),
        skipped=np.asarray(skipped, bool),
    ):
        [(added,)] = db.execute(
            f"""
            INSERT INTO plays
            WITH offered AS (
                SELECT recording, played_at, min(sound_id) AS sound_id, bool_and(skipped) AS skipped
                FROM given JOIN sounds s ON s.id = sound_id GROUP BY recording, played_at
            ), known AS (
                SELECT recording, played_at, source FROM plays JOIN sounds s ON s.id = sound_id
                WHERE played_at BETWEEN (SELECT min(played_at) - {_SAME_LISTEN_SECONDS} FROM given)
                    AND (SELECT max(played_at) + {_SAME_LISTEN_SECONDS} FROM given)
            ), unseen AS (
                SELECT * FROM offered ANTI JOIN known USING (recording, played_at)
            )
            SELECT sound_id, u.played_at, skipped, $source FROM unseen u
            ASOF LEFT JOIN (SELECT * FROM known WHERE source != $source) k
                ON u.recording = k.recording AND u.played_at + {_SAME_LISTEN_SECONDS} > k.played_at
            WHERE k.played_at IS NULL OR k.played_at <= u.played_at - {_SAME_LISTEN_SECONDS}
            ORDER BY u.played_at
            """,
            {"source": source},
        ).fetchall()
        if added:
            _add_up(db, "sound_id IN (SELECT sound_id FROM given)")
    return added


def _add_up(db: Connection, condition: str) -> None:
    db.execute(f"DELETE FROM play_counts WHERE source = ? AND {condition}", [_OWN_TOTALS])
    db.execute(
        "INSERT INTO play_counts SELECT sound_id, ?, count(*), max(played_at), false, NULL FROM plays "
        f"WHERE NOT skipped AND {condition} GROUP BY sound_id",
        [_OWN_TOTALS],
    )


def counts_of(db: Connection, source: str) -> list[PlayCount]:
    query = "SELECT * EXCLUDE (source) FROM play_counts WHERE source = ? ORDER BY ALL"
    return [PlayCount(*row) for row in db.execute(query, [source]).fetchall()]


def set_counts(db: Connection, source: str, counts: Sequence[PlayCount]) -> None:
    """Replace all that a server has counted, so that reading it again counts nothing twice."""
    db.execute("DELETE FROM play_counts WHERE source = ?", [source])
    told = (count for count in counts if count.plays or count.starred or count.rating)
    bulk.insert(db, "play_counts", [asdict(count) | {"source": source} for count in told])


def clear(db: Connection, source: str | None) -> int:
    """Forget the history, or what came from one source. Returns how many plays and skips that was."""
    chosen = "source != '' AND source = coalesce($1, source)"
    [(counted,)] = db.execute(
        f"SELECT coalesce(sum(plays), 0) FROM play_counts WHERE {chosen}", [source]
    ).fetchall()
    db.execute(f"DELETE FROM play_counts WHERE {chosen}", [source])
    [(deleted,)] = db.execute(f"DELETE FROM plays WHERE {chosen}", [source]).fetchall()
    _add_up(db, "true")
    return counted + deleted


def sources(db: Connection) -> dict[str, tuple[int, int]]:
    """The plays and the skips from each source."""
    rows = db.execute(
        "SELECT source, sum(plays), sum(skips) FROM ("
        "SELECT source, (NOT skipped)::INTEGER AS plays, skipped::INTEGER AS skips FROM plays "
        "UNION ALL SELECT source, plays, 0 FROM play_counts WHERE source != '') "
        "GROUP BY source ORDER BY source"
    ).fetchall()
    return {source: (plays, skips) for source, plays, skips in rows}


def latest(db: Connection, recordings: Iterable[int], count: int) -> list[tuple[int, int, bool, str]]:
    """The recording, time, skip and source of the newest plays. A server only tells a song's last one."""
    return bulk.fetch(
        db,
        "SELECT recording, played_at, skipped, source FROM (SELECT * FROM plays UNION ALL "
        "SELECT sound_id, last_played_at, false, source FROM play_counts WHERE source != '' AND plays > 0) "
        "JOIN sounds s ON s.id = sound_id WHERE recording IN (SELECT id FROM given) "
        f"AND played_at IS NOT NULL ORDER BY played_at DESC, recording LIMIT {min(int(count), 1 << 40)}",
        recordings,
    )


def skipped_since(db: Connection, since: float) -> list[int]:
    """The sounds that were skipped from that time on, oldest first."""
    query = "SELECT sound_id FROM plays WHERE skipped AND played_at >= ? ORDER BY played_at"
    return [sound_id for (sound_id,) in db.execute(query, [int(since)]).fetchall()]


def listening(db: Connection, half_life: float) -> Listening:
    """A play counts half after `half_life` seconds. Ages run from the newest play, so a pause loses nothing.

    Of a server's plays, only the last has a time. The others, and those without any, count as one half-life
    older.
    """
    found = db.execute(
        """
        WITH events AS (
            SELECT sound_id, played_at, (NOT skipped)::BIGINT AS plays, skipped::BIGINT AS skips,
                false AS starred, NULL::TINYINT AS rating
            FROM plays
            UNION ALL
            SELECT sound_id, last_played_at, plays, 0, starred, rating FROM play_counts WHERE source != ''
        ), aged AS (
            SELECT *, coalesce(pow(0.5, ((SELECT max(played_at) FROM events) - played_at) / ?), 0.5) AS weight
            FROM events
        )
        SELECT recording, sum(plays)::BIGINT AS plays,
            sum(weight * least(plays, (plays + 1) / 2)) AS recent_plays, sum(weight * skips) AS recent_skips,
            bool_or(starred) AS starred, coalesce(max(rating), 0)::BIGINT AS rating
        FROM aged JOIN sounds s ON s.id = sound_id GROUP BY recording ORDER BY recording
        """,
        [float(half_life)],
    ).fetchnumpy()
    return Listening(**found)  # type: ignore[arg-type]
