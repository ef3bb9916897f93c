"""Queueing tracks in MPD, and asking what it plays."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from timbrel.operations.arguments import TrackRef
from timbrel.operations.context import Context
from timbrel_indexer.errors import UnknownTrackError
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.path_endings import by_ending
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.players import mpd
from timbrel_recommender.players.mpd import CUE_SLACK_SECONDS, MpdServer, MpdSong
from timbrel_recommender.tracks import lookup


def queue_in_mpd(context: Context, tracks: Iterable[TrackRef], style: PathStyle) -> int:
    return mpd.queue(_mpd_server(context), context.tracks(tracks), style)


def now_playing(context: Context) -> Track:
    song = mpd.playing(_mpd_server(context))
    is_here = song.path.is_absolute() and os.path.isfile(song.path)
    if is_here and not lookup.entries_of_file(context.catalog, song.path):
        return context.resolve(song.path).track
    context.require_music()
    if not (found := _tracks_of(context, [song])):
        raise UnknownTrackError(
            f"MPD plays {printable(song.path)}, which fits no file of the library, or several. "
            "Scan its folder, or set music_folder under [mpd] in config.toml."
        )
    return found[0]


def mpd_queue(context: Context) -> list[Track]:
    context.require_music()
    return _tracks_of(context, mpd.queued(_mpd_server(context)))


def _mpd_server(context: Context) -> MpdServer:
    settings = context.settings
    return MpdServer.find(
        os.environ,
        host=settings.mpd_host,
        port=settings.mpd_port,
        password=settings.mpd_password,
        music_folder=settings.mpd_music_folder,
    )


def _tracks_of(context: Context, songs: Sequence[MpdSong]) -> list[Track]:
    """The tracks that the songs play. MPD may see the music under other paths."""

    def tracks_in(paths: Iterable[Path]) -> dict[Path, list[Track]]:
        found: dict[Path, list[Track]] = {}
        with context.catalog.read() as db:
            for entry in select.entries(db, Filters(paths=tuple(map(os.fsencode, paths)))):
                found.setdefault(entry.track.path, []).append(entry.track)
        return found

    def plays(song: MpdSong, track: Track) -> bool:
        start, end = (track.start or 0) + CUE_SLACK_SECONDS, (track.end or math.inf) - CUE_SLACK_SECONDS
        return song.start < end and start < song.end

    paths = {song.path for song in songs}
    files = tracks_in(paths)
    elsewhere = by_ending(context.catalog, paths - files.keys())
    files |= tracks_in(elsewhere.values())
    return [
        track
        for song in songs
        for track in sorted(
            files.get(elsewhere.get(song.path, song.path), ()), key=lambda one: one.start or 0
        )
        if plays(song, track)
    ]
