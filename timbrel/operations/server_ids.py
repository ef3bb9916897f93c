"""Finding the tracks behind the ids of linked servers."""

import threading
import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

from timbrel.operations.context import Context
from timbrel.operations.link import link_rows
from timbrel_indexer.errors import AmbiguousTrackError, TimbrelError, UnknownTrackError
from timbrel_indexer.store.tables import links as stored
from timbrel_indexer.store.tables.links import LinkRow
from timbrel_indexer.text import fold, printable
from timbrel_recommender.links.files import LinkFiles, SongIds

# An unknown id starts a sync in the background. The query waits this long for it.
_WAIT_SECONDS = 2.0
# After a sync or a failure, unknown ids start no other for this long.
_QUIET_SECONDS = 30.0

_quiet_until: dict[tuple[Path, LinkRow], float] = {}
_starting = threading.Lock()


def _rows(context: Context, name: str | None) -> list[LinkRow]:
    """Plugins may send a name that they use for AudioMuse-AI, so an unknown one means any link."""
    if not (rows := link_rows(context)):
        raise TimbrelError("No media server is linked. Add one with `timbrel link add`.", code="unknown_link")
    return [row for row in rows if row.key == fold(name or "")] or rows


def caches(context: Context, link: str | None) -> list[SongIds]:
    with context.catalog.read() if context.catalog.exists else nullcontext():
        rows, catalog_id = _rows(context, link), context.catalog.meta().catalog_id
    return [LinkFiles(context.home, row).song_ids(catalog_id) or SongIds() for row in rows]


def spellings(item_id: str) -> tuple[str, str]:
    """A GUID of Jellyfin may come with dashes or in capitals."""
    return item_id, item_id.strip().replace("-", "").lower()


def _track_id(ids: SongIds, item_id: str) -> int:
    return next((ids.track_of[one] for one in spellings(item_id) if one in ids.track_of), 0)


def _sync_if_known(context: Context, row: LinkRow, item_id: str) -> None:
    from timbrel_recommender.links.session import session

    quiet = _QUIET_SECONDS
    try:
        with suppress(TimbrelError, OSError), session(context.catalog, row) as server:
            if any(map(server.server.has_song, dict.fromkeys(spellings(item_id)))):
                server.sync()
            else:
                quiet = 0.0
    finally:
        _quiet_until[context.home, row] = time.monotonic() + quiet


def _rebuild_caches(context: Context, link: str | None, item_id: str) -> None:
    """The song may be new, or the server may have changed its ids."""
    threads = []
    for row, ids in zip(_rows(context, link), caches(context, link), strict=False):
        matched_with = LinkFiles(context.home, row).state().library_digest
        if item_id in ids.track_of and matched_with == context.cached("digest", stored.library_digest):
            continue
        with _starting:
            if time.monotonic() >= _quiet_until.get((context.home, row), 0):
                _quiet_until[context.home, row] = float("inf")
                threads.append(
                    threading.Thread(target=_sync_if_known, args=(context, row, item_id), daemon=True)
                )
                threads[-1].start()
    deadline = time.monotonic() + _WAIT_SECONDS
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))


def _find(known: Sequence[SongIds], item_id: str) -> tuple[SongIds, int] | None:
    found = {track_id: ids for ids in known if (track_id := _track_id(ids, item_id))}
    if len(found) > 1:
        raise AmbiguousTrackError(
            f"Several linked servers have a song {printable(item_id)}. Add server=LINK."
        )
    return next(((ids, track_id) for track_id, ids in found.items()), None)


def find_songs(context: Context, link: str | None, item_ids: Sequence[str]) -> tuple[SongIds, list[int]]:
    """The ids of the server that has the first song, and the tracks of all the songs."""
    seeds, known = [], caches(context, link)
    for item_id in item_ids:
        if not (found := _find(known, item_id)):
            _rebuild_caches(context, link, item_id)
            found = _find(known := caches(context, link), item_id)
        if not found:
            raise UnknownTrackError(
                f"The song '{printable(item_id[:60])}' matches no track. `timbrel link sync` says why."
            )
        seeds.append(found)
    return seeds[0][0], [track_id for _, track_id in seeds]
