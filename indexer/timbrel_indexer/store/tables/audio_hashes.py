"""The hashes that name sounds, for checking that a file still holds the audio that was analysed."""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.bulk import given, id_array


def audio_hashes(db: Connection, sound_ids: Iterable[int]) -> dict[int, str]:
    with given(db, id=id_array(sound_ids)):
        return dict(db.execute("SELECT id, hash FROM sounds SEMI JOIN given USING (id)").fetchall())
