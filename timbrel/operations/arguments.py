"""The forms in which `Library` takes tracks, paths and filters."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral

from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.track import Track
from timbrel_recommender.tracks import lookup

PathName = str | os.PathLike[str]
PathNames = PathName | Iterable[PathName]
TrackRef = int | PathName | Track
TrackRefs = TrackRef | Iterable[TrackRef] | None


def id_or_path(track: TrackRef) -> int | str:
    if isinstance(track, Track):
        return str(track.path) if track.id is None else track.id
    if isinstance(track, Integral) and not isinstance(track, bool):
        return int(track)
    if isinstance(track, str | os.PathLike):
        return lookup.id_or_path(track) if isinstance(track, str) else os.fspath(track)
    raise InvalidValueError(f"A track is an id, a path or a Track, not {type(track).__name__}.")


def track_list(tracks: TrackRefs) -> list[TrackRef]:
    """One track, several or none."""
    if tracks is None:
        return []
    return list(tracks) if isinstance(tracks, Iterable) and not isinstance(tracks, str) else [tracks]


def path_list(option: str, paths: PathNames) -> list[PathName]:
    """One path or several. An error names `option`."""
    listed = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str | bytes) else [paths]
    for path in listed:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InvalidValueError(f"{option} must be a path, not {path!r}.")
    return listed


def has_filters(options: Mapping[str, object]) -> bool:
    return any(value not in (None, False, [], ()) for value in options.values())
