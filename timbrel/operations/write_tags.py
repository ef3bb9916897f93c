"""Writing tempo, key, mood, gain and beat grids into the files' tags."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from timbrel.operations.context import Context, warn
from timbrel_indexer import atomic
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables.sounds import audio_hashes
from timbrel_indexer.types.beats import BeatGrid, Loudness
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.dj.options import offset_seconds
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.media import write_tags as tags
from timbrel_recommender.media.tag_values import FIELDS
from timbrel_recommender.media.write_tags import TagChange, TagRequest
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.tracks.albums import find_albums, location_of

_TRACKS_AT_A_TIME = 2_000
# Other files are never tagged, so they are not measured.
_CODECS = ("mp3", "flac", "vorbis", "opus", "aac", "alac")


def _grids(context: Context, entries: list[CatalogEntry], progress: Progress) -> dict[Path, BeatGrid]:
    from timbrel_indexer.beats.stored import beat_grids

    tracks = [entry.track for entry in entries]
    found = beat_grids(context.catalog, tracks, progress, jobs=context.settings.jobs)
    return {grid.path: grid for grid in found if grid}


def _album_loudness(parts: list[Loudness | None]) -> Loudness | None:
    """`None` if one of its tracks cannot be read."""
    from timbrel_indexer.features.loudness import joint_lufs

    if len(known := list(filter(None, parts))) < len(parts):
        return None
    peak = max((part.true_peak_dbtp for part in known if part.true_peak_dbtp is not None), default=None)
    return replace(known[0], lufs=joint_lufs(part.histogram for part in known), true_peak_dbtp=peak)


def _levels(
    context: Context, entries: list[CatalogEntry], progress: Progress
) -> dict[Path, tuple[Loudness | None, Loudness | None]]:
    """The loudness of each track and of its album. An album counts whole, whatever the filters pass."""
    from timbrel_indexer.beats.stored import loudnesses

    with context.catalog.read() as db:
        found = find_albums(db, entries, ()) if entries else {}
        albums = {found[place] for place in map(location_of, entries) if place in found}
        paths = tuple({track.path for album in albums for track in album.tracks})
        needed = {
            location_of(entry): entry.track for entry in (*entries, *select.entries(db, Filters(paths=paths)))
        }
    measured = loudnesses(context.catalog, list(needed.values()), progress, jobs=context.settings.jobs)
    by_place = dict(zip(needed, measured, strict=True))
    by_album = {
        album: _album_loudness([by_place.get((track.path, track.start)) for track in album.tracks])
        for album in albums
    }
    levels = {}
    for entry in entries:
        own, album = by_place[location_of(entry)], found.get(location_of(entry))
        # The only track that has its album tag is the whole album.
        levels[entry.track.path] = own, by_album[album] if album else own if entry.track.album else None
    return levels


def write_tags(
    context: Context,
    fields: str | Iterable[str] | None,
    apply: bool,
    overwrite: bool,
    progress: Progress,
    filters: FilterOptions,
    *,
    gain: bool = False,
    grid: bool = False,
    grid_offset_ms: float = 0.0,
) -> list[TagChange]:
    given = listed(FIELDS if fields is None and not (gain or grid) else fields)
    offset = offset_seconds(grid_offset_ms)
    words = [word for typed in given for word in re.split(r"[,; ]+", str(typed).strip(",; "))]
    chosen = list(dict.fromkeys(values.choice("--fields", word, FIELDS) for word in words))
    wanted = context.filters(filters)
    context.require_music()
    with context.catalog.read() as db:
        ids = select.sorted_ids(db, wanted)
    if not len(ids):
        for note in near_misses(context.catalog, wanted) or ["No track passes the filters."]:
            warn(note)
    changes: list[TagChange] = []
    last_path, cleared = None, set()
    for first in range(0, len(ids), _TRACKS_AT_A_TIME):
        with context.catalog.read() as db:
            entries = select.entries_by_id(db, ids[first : first + _TRACKS_AT_A_TIME])
            hashes = audio_hashes(db, (entry.sound_id for entry in entries))
        taggable = [entry for entry in entries if entry.track.start is None and entry.track.codec in _CODECS]
        levels = _levels(context, taggable, progress) if gain else {}
        grids = _grids(context, taggable, progress) if grid else {}
        for number, entry in enumerate(entries, first + 1):
            if apply and (folder := Path(os.path.realpath(entry.track.path)).parent) not in cleared:
                atomic.clear_drafts(folder)
                cleared.add(folder)
            if entry.track.path != last_path:
                own, album = levels.get(entry.track.path, (None, None))
                request = TagRequest(chosen, own, album, grids.get(entry.track.path), offset)
                changes += tags.write_tags(
                    entry.track, hashes[entry.sound_id], request, overwrite=overwrite, apply=apply
                )
            last_path = entry.track.path
            progress(number, len(ids))
    return changes
