"""Playlists as files, and as numbered copies of their music."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from timbrel.operations.arguments import PathName, TrackRef, id_or_path
from timbrel.operations.context import Context, warn
from timbrel_indexer.errors import InvalidValueError, UnknownTrackError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.text import printable
from timbrel_indexer.types.beats import BeatGrid
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import GridOptions, GridSource
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.playlist.request import MOST_TRACKS


def grid_source(
    context: Context, options: GridOptions | None, progress: Progress = no_progress
) -> GridSource:
    def find(tracks: Sequence[Track]) -> list[BeatGrid | None]:
        from timbrel_indexer.beats.stored import beat_grids

        wanted = [track for track in tracks if track.bpm and os.path.isfile(track.path)]
        grids = beat_grids(context.catalog, wanted, progress, jobs=context.settings.jobs)
        by_path = {grid.path: grid for grid in grids if grid}
        return [by_path.get(track.path) for track in tracks]

    return GridSource(options or GridOptions(), find)


def write_playlist(
    context: Context,
    tracks: Iterable[TrackRef],
    file: PathName,
    format: str | None,
    style: PathStyle,
    title: str | None,
    options: GridOptions | None = None,
    progress: Progress = no_progress,
) -> None:
    chosen, grids = context.tracks(tracks), grid_source(context, options, progress)
    writing.write(chosen, file, format=format, style=style, title=title, catalog=context.catalog, grids=grids)


def playlist_bytes(
    context: Context,
    tracks: Iterable[TrackRef],
    format: str,
    title: str | None,
    options: GridOptions | None = None,
) -> bytes:
    chosen, grids = indexed_tracks(context, list(tracks)), grid_source(context, options)
    return writing.render(chosen, format, title=title, catalog=context.catalog, grids=grids)


def copy_to(
    context: Context,
    tracks: Iterable[TrackRef],
    folder: PathName,
    transcode: str | None,
    title: str,
    replace: bool,
    progress: Progress,
) -> Path:
    from timbrel_recommender.media import device
    from timbrel_recommender.media.copy_record import CopyRecord
    from timbrel_recommender.media.transcode import TARGETS

    target = None if transcode is None else TARGETS[values.choice("--transcode", transcode, TARGETS)]
    place = real_path(folder)
    for root in context.followed_folders():
        if place.is_relative_to(root.path):
            warn(f"{printable(place)} lies in a followed folder, so the copies will be indexed too.")
    record = CopyRecord(context.home, place, lambda track_id: _path_of(context, track_id))
    return device.copy_to(
        context.tracks(tracks), place, target, title, progress, record, replace_earlier=replace
    )


def _path_of(context: Context, track_id: int) -> Path | None:
    with suppress(UnknownTrackError):
        return context.entry(track_id).track.path
    return None


def indexed_tracks(context: Context, tracks: list[TrackRef]) -> list[Track]:
    if len(tracks) > MOST_TRACKS:
        raise InvalidValueError(f"A playlist holds at most {MOST_TRACKS:,} tracks. Save fewer.")
    references = [id_or_path(track) for track in tracks]
    ids = [reference for reference in references if isinstance(reference, int)]
    known = {one: subject.track for one, subject in zip(ids, context.resolve_all(ids), strict=True)}
    return [known[one] if isinstance(one, int) else context.entry(one).track for one in references]
