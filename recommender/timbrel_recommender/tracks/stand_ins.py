"""The copy that takes the place of a track whose file is gone."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import pairs, saved_playlists, user_data
from timbrel_indexer.types.criteria import Filters

Key = TypeVar("Key")


def _best_copies(db: Connection, sound_ids: Mapping[Key, int]) -> dict[Key, CatalogEntry]:
    """The best present track of each sound's recording, where there is one."""
    if not sound_ids:
        return {}
    from timbrel_recommender.tracks.best_copy import best_among

    copies = select.entries(db, Filters(sound_ids=user_data.with_copies(db, sound_ids.values())))
    best = {entry.recording: entry for entry in best_among(db, copies)}
    recordings = pairs.recordings_of(db, sound_ids.values())
    return {key: best[recordings[one]] for key, one in sound_ids.items() if recordings.get(one) in best}


def for_track(db: Connection, track_id: int) -> CatalogEntry | None:
    return _best_copies(db, user_data.sounds_of_tracks(db, [track_id])).get(track_id)


def for_files(db: Connection, paths: Iterable[bytes]) -> dict[bytes, CatalogEntry]:
    """Only whole files stand in, since a path cannot name a cue entry."""
    found = _best_copies(db, user_data.last_sounds_at(db, paths))
    return {path: entry for path, entry in found.items() if entry.track.start is None}


def in_saved_playlist(db: Connection, name: str, track_ids: Iterable[int]) -> list[int]:
    """The ids, with each track that is gone or now holds other music replaced by its best copy."""
    copies = _best_copies(db, saved_playlists.lost_sounds(db, name))
    return [(copies[one].track.id or one) if one in copies else one for one in track_ids]
