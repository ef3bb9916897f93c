"""Queueing tracks in a player, and asking what it plays."""

import math
import os
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from timbrel.operations.arguments import TrackRef
from timbrel.operations.context import Context
from timbrel_indexer.errors import UnknownTrackError
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.path_endings import by_ending
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.parsing import values
from timbrel_recommender.players.registry import CUE_SLACK_SECONDS, PLAYERS, Player, PlayerSong
from timbrel_recommender.tracks import lookup


def queue_in(context: Context, player: str, tracks: Iterable[TrackRef], style: PathStyle) -> int:
    return _player(context, player).queue(context.tracks(tracks), style)


def now_playing(context: Context, player: str) -> Track:
    player = values.choice("player", player, PLAYERS)
    song = _player(context, player).playing()
    is_here = song.path.is_absolute() and os.path.isfile(song.path)
    if is_here and not lookup.entries_of_file(context.catalog, song.path):
        return context.resolve(song.path).track
    context.require_music()
    if not (found := tracks_of(context, [song])):
        raise UnknownTrackError(
            f"{PLAYERS[player]} plays {printable(song.path)}, which fits no file of the library, or several. "
            f"Scan its folder, or set music_folder under [{player}] in config.toml."
        )
    return found[0]


def queue_of(context: Context, player: str) -> list[Track]:
    context.require_music()
    return tracks_of(context, _player(context, player).queued())


def _player(context: Context, typed: str) -> Player:
    name = values.choice("player", typed, PLAYERS)
    return import_module(f"timbrel_recommender.players.{name}").player(**connection_settings(context, name))


def connection_settings(context: Context, name: str) -> dict[str, Any]:
    return {
        key.removeprefix(f"{name}_"): value
        for key, value in vars(context.settings).items()
        if key.startswith(f"{name}_") and key != f"{name}_history"
    }


def tracks_of(context: Context, songs: Sequence[PlayerSong]) -> list[Track]:
    """The tracks that the songs play. The player may see the music under other paths."""

    def tracks_in(paths: Iterable[Path]) -> dict[Path, list[Track]]:
        found: dict[Path, list[Track]] = {}
        with context.catalog.read() as db:
            for entry in select.entries(db, Filters(paths=tuple(map(os.fsencode, paths)))):
                found.setdefault(entry.track.path, []).append(entry.track)
        return found

    def plays(song: PlayerSong, track: Track) -> bool:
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
