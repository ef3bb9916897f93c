"""Sounds, and what the analysis stored about them."""

from collections.abc import Iterable, Mapping
from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer import versions
from timbrel_indexer.store import bulk
from timbrel_indexer.store.meta import read_meta, take_ids
from timbrel_indexer.types.sound import Description, Sound

# The other fields have tables of their own.
_SOUND_COLUMNS = [
    field.name for field in fields(Sound) if field.name not in ("measurements", "fingerprint", "description")
]
_DESCRIPTION_COLUMNS = [field.name for field in fields(Description) if field.name != "vector"]

_OLDER_THAN = (
    "SELECT sound_id FROM measurements WHERE version < {} "
    f"UNION SELECT sound_id FROM fingerprints WHERE version != {versions.FINGERPRINT}"
)
# SQL for the sounds that must be analysed again, and for those of them that cannot be used until then.
OUTDATED = _OLDER_THAN.format(versions.MEASUREMENTS)
UNUSABLE = _OLDER_THAN.format(versions.OLDEST_USABLE_MEASUREMENTS)


def openings(db: Connection) -> NDArray[np.int64]:
    return np.sort(db.execute("SELECT opening FROM sounds").fetchnumpy()["opening"])


def hashes(db: Connection) -> set[str]:
    return set(db.execute("SELECT hash FROM sounds").fetchnumpy()["hash"])


def audio_hashes(db: Connection, sound_ids: Iterable[int]) -> dict[int, str]:
    return dict(bulk.fetch(db, "SELECT id, hash FROM sounds SEMI JOIN given USING (id)", sound_ids))


def by_hash(db: Connection, wanted: Iterable[str]) -> dict[str, tuple[int, float]]:
    """The id and duration of each known sound."""
    with bulk.given(db, hash=["", *wanted]):
        rows = db.execute(
            "SELECT hash, id, duration FROM sounds WHERE hash IN (SELECT hash FROM given)"
        ).fetchall()
    return {sound_hash: (sound_id, duration) for sound_hash, sound_id, duration in rows}


def audio_of_files(db: Connection, file_ids: Iterable[int]) -> dict[int, tuple[int, str]]:
    """The opening and the content hash of each file."""
    with bulk.given(db, id=bulk.id_array(file_ids)):
        rows = db.execute(
            "SELECT file_id, opening, split_part(hash, ':', 1) FROM tracks t "
            "JOIN sounds s ON s.id = t.sound_id WHERE file_id IN (SELECT id FROM given)"
        ).fetchall()
    return {file_id: (opening, content_hash) for file_id, opening, content_hash in rows}


def next_id(db: Connection) -> int:
    return db.execute("SELECT last_sound_id + 1 FROM meta").fetchall()[0][0]


def outdated_among(db: Connection, sound_ids: Iterable[int]) -> set[int]:
    with bulk.given(db, id=bulk.id_array(sound_ids)):
        rows = db.execute(
            f"SELECT sound_id FROM ({OUTDATED}) WHERE sound_id IN (SELECT id FROM given)"
        ).fetchall()
    return {sound_id for (sound_id,) in rows}


def _rows(sounds: Mapping[int, Sound]) -> list[dict[str, object]]:
    return [
        {"id": sound_id, "recording": sound_id}
        | {column: getattr(sound, column) for column in _SOUND_COLUMNS}
        for sound_id, sound in sounds.items()
    ]


def add(db: Connection, sounds: Mapping[int, Sound]) -> None:
    """The ids must be the next ones, from `next_id` on."""
    if list(take_ids(db, "sound", len(sounds))) != list(sounds):
        raise RuntimeError("another scanner has written to this catalog")
    bulk.insert(db, "sounds", _rows(sounds))
    _store_analysis(db, sounds)
    # During an upgrade, queries still read the earlier version's rows.
    if (searched := read_meta(db).models) != versions.MODELS:
        _add_scalars(db, {sound_id: sound.description for sound_id, sound in sounds.items()}, searched)


def renew(db: Connection, sounds: Mapping[int, Sound]) -> None:
    """Replace the analysis of an earlier version. The sounds keep their ids, and so their user data."""
    if not sounds:
        return
    bulk.update(db, "sounds", _rows(sounds))
    bulk.delete(db, "measurements", "sound_id", sounds)
    bulk.delete(db, "fingerprints", "sound_id", sounds)
    with bulk.given(db, id=bulk.id_array(sounds)):
        for table in ("descriptions", "vectors"):
            db.execute(
                f"DELETE FROM {table} WHERE models = {versions.MODELS} AND sound_id IN (SELECT id FROM given)"
            )
    _store_analysis(db, sounds)


def _store_analysis(db: Connection, sounds: Mapping[int, Sound]) -> None:
    for table, version, field in (
        ("measurements", versions.MEASUREMENTS, "measurements"),
        ("fingerprints", versions.FINGERPRINT, "fingerprint"),
    ):
        rows = [
            {"sound_id": key, "version": version, "data": getattr(sound, field)}
            for key, sound in sounds.items()
        ]
        bulk.insert(db, table, rows)
    add_descriptions(db, {sound_id: sound.description for sound_id, sound in sounds.items()})


def _add_scalars(db: Connection, descriptions: Mapping[int, Description], models: int) -> None:
    rows = [
        {"sound_id": sound_id, "models": models}
        | {name: getattr(description, name) for name in _DESCRIPTION_COLUMNS}
        for sound_id, description in descriptions.items()
    ]
    bulk.insert(db, "descriptions", rows)


def add_descriptions(db: Connection, descriptions: Mapping[int, Description]) -> None:
    """Store descriptions and vectors under this release's version of the models."""
    _add_scalars(db, descriptions, versions.MODELS)
    vectors = {key: each.vector for key, each in descriptions.items() if each.vector is not None}
    rows = [
        {
            "id": row_id,
            "sound_id": sound_id,
            "models": versions.MODELS,
            "data": vector.astype("<f4").tobytes(),
        }
        for row_id, (sound_id, vector) in zip(
            take_ids(db, "vector", len(vectors)), vectors.items(), strict=True
        )
    ]
    bulk.insert(db, "vectors", rows)
