"""Playlists as files, and as numbered copies of their music."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from timbrel.operations.arguments import PathName, TrackRef, id_or_path
from timbrel.operations.context import Context, warn
from timbrel_indexer.errors import InvalidValueError, UnknownTrackError
from timbrel_indexer.progress import Progress
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.playlist.request import MOST_TRACKS


def write_playlist(
    context: Context,
    tracks: Iterable[TrackRef],
    file: PathName,
    format: str | None,
    style: PathStyle,
    title: str | None,
) -> None:
    writing.write(
        context.tracks(tracks), file, format=format, style=style, title=title, catalog=context.catalog
    )


def playlist_bytes(context: Context, tracks: Iterable[TrackRef], format: str, title: str | None) -> bytes:
    return writing.render(indexed_tracks(context, list(tracks)), format, title=title, catalog=context.catalog)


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
