"""Keeping one playlist on a server, without ever touching a playlist that timbrel did not make."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from timbrel_indexer.store.tables.links import PushRow
from timbrel_indexer.text import fold
from timbrel_recommender.links.server import MediaServer, ServerPlaylist, ServerSong

COMMENT = "Kept up to date by timbrel."


def digest_of(song_ids: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps(list(song_ids)).encode()).hexdigest()[:32]


def own_playlist(
    server: MediaServer, push: PushRow, playlists: Sequence[ServerPlaylist]
) -> ServerPlaylist | None:
    """The playlist that timbrel made for this row, if it is still there.

    An id alone proves nothing: Jellyfin derives it from the name, so a user's new playlist can get the id of
    a deleted one. And ids can change, as Navidrome's did in 0.64.
    """

    def holds_what_was_sent(playlist: ServerPlaylist) -> bool:
        songs = server.playlist_songs(playlist.id)
        return bool(songs) and digest_of(song.id for song in songs) == push.digest

    for one in playlists:
        if one.id == push.remote_id and (
            COMMENT in one.comment
            or (one.created and one.created == push.created)
            or holds_what_was_sent(one)
        ):
            return one
    names = (push.name_key, f"{push.name_key} (timbrel)", fold(push.remote_name or ""))
    for one in playlists:
        if COMMENT in one.comment and fold(one.name) in names:
            return one
        # The server made it, but its answer never arrived.
        if push.remote_id is None and one.name == push.remote_name and holds_what_was_sent(one):
            return one
    return None


def _free_name(name: str, playlists: Sequence[ServerPlaylist]) -> str:
    taken = {fold(playlist.name) for playlist in playlists}
    names = (name, f"{name} (timbrel)", *(f"{name} (timbrel {n})" for n in range(2, len(taken) + 2)))
    return next(one for one in names if fold(one) not in taken)


def send(
    server: MediaServer,
    push: PushRow,
    name: str,
    song_ids: Sequence[str],
    others: Collection[str | None],
    record: Callable[[PushRow], None],
) -> tuple[ServerPlaylist, list[ServerSong]]:
    """Returns the playlist and what it holds afterwards. `record` stores the row whenever it changes.

    `others` are the ids of timbrel's other playlists there. The user may have given one of them this name.
    """
    playlists, digest = server.playlists(), digest_of(song_ids)
    if (playlist := own_playlist(server, push, [one for one in playlists if one.id not in others])) is None:
        free_name = _free_name(name, playlists)
        record(push := replace(push, remote_name=free_name, remote_id=None, created=None, digest=digest))
        playlist, songs = server.create_playlist(free_name, song_ids, COMMENT), None
    else:
        songs = server.playlist_songs(playlist.id)
        if [song.id for song in songs] != list(song_ids):
            server.replace_songs(playlist.id, song_ids)
            songs = None
    sent = replace(
        push, remote_name=playlist.name, remote_id=playlist.id, created=playlist.created, digest=digest
    )
    if sent != push:
        record(sent)
    return playlist, server.playlist_songs(playlist.id) if songs is None else songs
