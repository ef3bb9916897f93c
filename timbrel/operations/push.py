"""Keeping saved playlists on linked servers."""

import threading
from collections.abc import Iterable
from dataclasses import replace

from timbrel.operations.context import Context, warn
from timbrel.operations.link import link_row
from timbrel.operations.saved import saved_playlist
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.store.tables import links as stored
from timbrel_indexer.store.tables.links import LinkRow, PushRow
from timbrel_indexer.text import fold, printable
from timbrel_recommender.links.results import LinkSync, PushedPlaylist
from timbrel_recommender.links.server import LinkError
from timbrel_recommender.links.session import LinkSession, session
from timbrel_recommender.playlist.saved import SavedPlaylist


def _track_ids(saved: SavedPlaylist) -> list[int]:
    return [track.id for track in saved.tracks if track.id is not None]


def kept_playlists(context: Context, link: LinkRow) -> dict[str, list[int]]:
    """The track ids of each saved playlist that is kept on the server."""
    with context.catalog.read() as db:
        return {name: _track_ids(saved_playlist(context, name)) for name in stored.kept_playlists(db, link)}


def push(context: Context, names: Iterable[str], link_name: str) -> list[PushedPlaylist]:
    link = link_row(context, link_name)
    playlists = {saved.name: _track_ids(saved) for saved in (saved_playlist(context, name) for name in names)}
    with context.catalog.write() as db:
        earlier = stored.pushes(db, link)
        for key in map(fold, playlists):
            stored.put_push(db, replace(earlier.get(key, PushRow(link.key, key)), kept=True))
    try:
        with session(context.catalog, link) as server:
            results = push_all(server, playlists.items(), find_missing=True)
    except LinkError as error:
        return [PushedPlaylist(link.name, name, 0, 0, str(error)) for name in playlists]
    for name, pushed in zip(playlists, results, strict=True):
        if fold(name) not in earlier and pushed.name != name:
            warn(f"'{link.name}' has a '{name}' that timbrel did not make, so this one is '{pushed.name}'.")
    return results


def unpush(context: Context, name: str, link_name: str) -> None:
    link = link_row(context, link_name)
    with context.catalog.read() as db:
        row = stored.pushes(db, link).get(fold(name))
    if row is None:
        raise TimbrelError(
            f"'{printable(name[:60])}' was not pushed to '{link.name}'. `timbrel link` lists what was.",
            code="unknown_playlist",
        )
    with session(context.catalog, link) as server:
        server.delete(row)


def push_all(
    server: LinkSession, playlists: Iterable[tuple[str, list[int]]], *, find_missing: bool = False
) -> list[PushedPlaylist]:
    """A playlist that the server refuses does not keep the others from it."""
    pushed = []
    for name, track_ids in playlists:
        try:
            pushed.append(server.push(name, track_ids, find_missing=find_missing))
        except LinkError as error:
            if error.code != "link_refused":
                raise
            pushed.append(PushedPlaylist(server.link.name, name, 0, 0, str(error)))
    return pushed


def update_server(
    context: Context, link: LinkRow, stop: threading.Event | None = None
) -> tuple[LinkSync, list[PushedPlaylist]]:
    """Match the server's songs afresh, and send every playlist that differs there."""
    with session(context.catalog, link, stop) as server:
        return server.sync(), push_all(server, kept_playlists(context, link).items())
