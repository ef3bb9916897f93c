"""When the daemon talks to the linked servers."""

import logging
import threading
from dataclasses import dataclass
from time import monotonic, time

from timbrel.operations.context import Context
from timbrel.operations.link import link_rows
from timbrel_indexer.store.meta import Meta
from timbrel_indexer.store.tables import links as stored
from timbrel_indexer.store.tables.links import LinkRow
from timbrel_indexer.text import fold
from timbrel_recommender.links.files import FOLDER, LinkFiles
from timbrel_recommender.links.pushing import digest_of
from timbrel_recommender.links.results import PushedPlaylist
from timbrel_recommender.links.server import LinkError

log = logging.getLogger("timbrel")

CHECK_SECONDS = 2.0
# The least time between two syncs: in seconds, and as a multiple of what the last one took.
_ROUTINE, _AFTER_CHANGE = (900.0, 50), (20.0, 10)
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 5.0, 900.0
# Servers lock an account after a few wrong passwords.
_LOGIN_RETRY_SECONDS = 6 * 3600.0


@dataclass
class _Progress:
    # Of the catalog and the cached ids, when the playlists were last compared.
    compared: object = None
    # The commit whose library was last found to be the one that was matched.
    matched_stamp: int | None = None
    error: str | None = None
    pause: float = 0.0
    retry_at: float = 0.0


class LinkSchedule:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._progress: dict[LinkRow, _Progress] = {}
        self._read: tuple[int, list[LinkRow], Meta] | None = None

    def run(self, stop: threading.Event) -> None:
        if not (self._context.home / FOLDER).is_dir():
            return
        # The catalog is opened only after a commit, so that an idle daemon stays idle.
        changed_at = self._context.catalog.path.stat().st_mtime_ns
        if self._read is None or self._read[0] != changed_at:
            self._read = changed_at, link_rows(self._context), self._context.catalog.meta()
        _, links, meta = self._read
        for link in links:
            progress, files = (
                self._progress.setdefault(link, _Progress()),
                LinkFiles(self._context.home, link),
            )
            # Without an error on file, a command has reached the server meanwhile.
            if monotonic() < progress.retry_at and files.state().error:
                continue
            try:
                self._update(link, meta, progress, stop)
            except LinkError as error:
                if stop.is_set():
                    return
                progress.pause = min(max(2 * progress.pause, _FIRST_RETRY_SECONDS), _LAST_RETRY_SECONDS)
                pause = _LOGIN_RETRY_SECONDS if error.code == "link_login" else progress.pause
                progress.retry_at = monotonic() + pause
                if str(error) != progress.error:
                    log.warning("The link '%s' failed, and will be tried again. %s", link.name, error)
                progress.error = str(error)
            else:
                if progress.error:
                    log.info("The link '%s' works again.", link.name)
                progress.error, progress.pause, progress.retry_at = None, 0.0, 0.0

    def _update(self, link: LinkRow, meta: Meta, progress: _Progress, stop: threading.Event) -> None:
        from timbrel.operations.push import kept_playlists, push_all, update_server
        from timbrel_recommender.links.session import session

        context, files = self._context, LinkFiles(self._context.home, link)
        state = files.state()
        ids, age = files.song_ids(meta.catalog_id), abs(time() - (state.synced or 0))

        def is_due(seconds: float, multiple: int) -> bool:
            return age >= max(seconds, multiple * state.seconds)

        def library_changed() -> bool:
            if progress.matched_stamp != meta.stamp:
                if context.cached("digest", stored.library_digest) != state.library_digest:
                    return True
                progress.matched_stamp = meta.stamp
            return False

        if ids is None or state.error or is_due(*_ROUTINE) or (is_due(*_AFTER_CHANGE) and library_changed()):
            result, pushed = update_server(context, link, stop)
            if (result.matched, result.unmatched) != (state.matched, state.unmatched):
                log.info("'%s': %d songs matched, %d not.", link.name, result.matched, result.unmatched)
            _log_failures(pushed)
        elif progress.compared != (meta.stamp, state.synced):
            with context.catalog.read() as db:
                sent = {key: row.remote_id and row.digest for key, row in stored.pushes(db, link).items()}
            changed = [
                (name, track_ids)
                for name, track_ids in kept_playlists(context, link).items()
                if (song_ids := ids.songs_of(track_ids)) and digest_of(song_ids) != sent.get(fold(name))
            ]
            if changed:
                with session(context.catalog, link, stop) as server:
                    _log_failures(push_all(server, changed))
            progress.compared = (meta.stamp, state.synced)


def _log_failures(pushed: list[PushedPlaylist]) -> None:
    for playlist in pushed:
        if playlist.error:
            log.warning("'%s' is not up to date on '%s'. %s", playlist.name, playlist.link, playlist.error)
