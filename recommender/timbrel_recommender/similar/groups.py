"""Similar artists and albums.

Two sets of tracks are as alike as each track is to its nearest one in the other set, on average over both
sets. Unlike the distance of their means, this tells a varied artist from a middling one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import HANDICAP
from timbrel_indexer.names import names_in_path
from timbrel_indexer.store.query import groups, select
from timbrel_indexer.store.query.groups import Grouping, Members
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.similar.search import Vectors, VectorSpace
from timbrel_recommender.similar.sides import directions
from timbrel_recommender.tracks.sets import in_album_order

# The seeds are compared by this many of their tracks.
MOST_SEED_TRACKS = 48
_SHOWN = {"artist": 5, "album": 100}
_BATCH = 16_384


@dataclass(frozen=True)
class SimilarArtist:
    """`tracks` are the artist's nearest to the seeds, and `seed_tracks` the seeds' nearest to the artist."""

    artist: str
    similarity: float
    track_count: int
    tracks: tuple[Track, ...]
    seed_tracks: tuple[Track, ...]

    def to_dict(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("artist", "similarity", "track_count")}
        return shown | {"tracks": [track.to_dict() for track in self.tracks]}


@dataclass(frozen=True)
class SimilarAlbum:
    """`tracks` are in the album's order. `artist` is `None` if it has no album artist and no main one."""

    album: str
    artist: str | None
    similarity: float
    track_count: int
    tracks: tuple[Track, ...]

    def to_dict(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("album", "artist", "similarity", "track_count")}
        return shown | {"tracks": [track.to_dict() for track in self.tracks]}


@dataclass(frozen=True)
class GroupSeeds:
    # A sample of the seeds' tracks. One from outside the library has the sound 0.
    vectors: Vectors
    sound_ids: NDArray[np.int64]
    # All the recordings of each seed.
    recordings: Sequence[frozenset[int]]


@dataclass(frozen=True)
class _Hit:
    similarity: float
    track_count: int
    # Both are nearest first.
    rows: NDArray[np.intp]
    seed_sounds: NDArray[np.int64]


def _candidates(members: Members, seeds: GroupSeeds) -> NDArray[np.intp]:
    """A row for each recording of each group, by group. A group that holds half of a seed is that seed."""
    rows = np.lexsort((members.id, members.recording, members.group))
    group, recording = members.group[rows], members.recording[rows]
    wanted = (np.diff(group, prepend=-1) != 0) | (np.diff(recording, prepend=-1) != 0)
    distinct = wanted.copy()
    for recordings in seeds.recordings:
        own = distinct & np.isin(recording, list(recordings))
        holders, counts = np.unique(group[own], return_counts=True)
        wanted &= ~own & ~np.isin(group, holders[2 * counts >= len(recordings)])
    return rows[wanted]


def _batches(space: VectorSpace, sound_ids: NDArray[np.int64]) -> Iterator[tuple[slice, Vectors]]:
    for first in range(0, len(sound_ids), _BATCH):
        part = slice(first, first + _BATCH)
        yield part, space.vectors(sound_ids[part])


def _rank(space: VectorSpace, members: Members, seeds: GroupSeeds, count: int, shown: int) -> list[_Hit]:
    rows = _candidates(members, seeds)
    probes = directions(seeds.vectors)
    probes[:, HANDICAP] = -1
    cosines, heard = np.empty((len(probes), len(rows)), np.float32), np.empty(len(rows), bool)
    for part, stored in _batches(space, members.sound_id[rows]):
        cosines[:, part] = probes @ stored.T + seeds.vectors[:, HANDICAP, None]
        heard[part] = stored.any(axis=1)
    if not heard.any():
        return []
    if not heard.all():
        rows, cosines = rows[heard], cosines[:, heard]
    starts = np.flatnonzero(np.diff(members.group[rows], prepend=-1))
    sizes = np.diff(starts, append=len(rows))
    of_seed_track, of_row = np.maximum.reduceat(cosines, starts, axis=1), cosines.max(axis=0)
    scores = (of_seed_track.mean(axis=0) + np.add.reduceat(of_row, starts) / sizes) / 2
    hits = []
    for best in np.argsort(-scores, kind="stable")[:count]:
        own = slice(starts[best], starts[best] + sizes[best])
        hits.append(
            _Hit(
                round(float(np.clip((1 + scores[best]) / 2, 0, 1)), 4),
                int(sizes[best]),
                rows[own][np.argsort(-of_row[own], kind="stable")[:shown]],
                seeds.sound_ids[np.argsort(-of_seed_track[:, best], kind="stable")[:shown]],
            )
        )
    return hits


def _nearest_groups(
    db: Connection, space: VectorSpace, seeds: GroupSeeds, filters: Filters, by: Grouping, count: int
) -> tuple[Members, list[_Hit], dict[int | None, select.CatalogEntry]]:
    members = groups.members(db, filters, by)
    hits = _rank(space, members, seeds, count, _SHOWN[by])
    ids = [track_id for hit in hits for track_id in members.id[hit.rows].tolist()]
    return members, hits, {entry.track.id: entry for entry in select.entries_by_id(db, ids, filters)}


def nearest_artists(
    db: Connection, space: VectorSpace, seeds: GroupSeeds, filters: Filters, count: int
) -> list[SimilarArtist]:
    members, hits, entries = _nearest_groups(db, space, seeds, filters, "artist", count)
    own = {
        entry.sound_id: entry.track
        for entry in select.passing_entries(db, Filters(sound_ids=seeds.sound_ids))
    }
    artists = []
    for hit in hits:
        tracks = tuple(entries[track_id].track for track_id in members.id[hit.rows].tolist())
        seed_tracks = tuple(own[sound] for sound in hit.seed_sounds.tolist() if sound in own)
        name = tracks[0].artists[members.credit[hit.rows[0]]]
        artists.append(SimilarArtist(name, hit.similarity, hit.track_count, tracks, seed_tracks))
    return artists


def _album_title(track: Track) -> str:
    return track.album or names_in_path(Path(*track.path.parts[-3:])).album or track.path.parent.name


def _album_artist(tracks: Sequence[Track]) -> str | None:
    if tagged := next((track.album_artist for track in tracks if track.album_artist), None):
        return tagged
    names = [track.artists[0] for track in tracks if track.artists]
    return next((name for name in names if 2 * names.count(name) > len(names)), None)


def nearest_albums(
    db: Connection, space: VectorSpace, seeds: GroupSeeds, filters: Filters, count: int
) -> list[SimilarAlbum]:
    members, hits, entries = _nearest_groups(db, space, seeds, filters, "album", count)
    albums = []
    for hit in hits:
        ordered = in_album_order([entries[track_id] for track_id in members.id[hit.rows].tolist()])
        tracks = tuple(entry.track for entry in ordered)
        albums.append(
            SimilarAlbum(
                _album_title(tracks[0]), _album_artist(tracks), hit.similarity, hit.track_count, tracks
            )
        )
    return albums
