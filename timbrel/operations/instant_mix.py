"""Similar songs, journeys and similar artists, asked and answered in a linked server's ids."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from timbrel.operations.context import Context
from timbrel.operations.link import link_rows
from timbrel.operations.playlist import journey
from timbrel.operations.similar import similar, space_for
from timbrel_indexer.errors import AmbiguousTrackError, InvalidValueError, TimbrelError, UnknownTrackError
from timbrel_indexer.features import vectors
from timbrel_indexer.store.tables import links as stored
from timbrel_indexer.store.tables.links import LinkRow
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.links.files import LinkFiles, SongIds
from timbrel_recommender.links.results import LinkedSong
from timbrel_recommender.links.spacing import spaced
from timbrel_recommender.parsing import values

# An unknown id starts a sync in the background. The query waits this long for it.
_WAIT_SECONDS = 2.0
# After a sync or a failure, unknown ids start no other for this long.
_QUIET_SECONDS = 30.0
# More tracks are ranked than were asked for, because artist spacing leaves some out.
_SPARE_SHARE, _SPARE_TRACKS = 0.25, 10

_quiet_until: dict[tuple[Path, LinkRow], float] = {}
_starting = threading.Lock()


def _links(context: Context, name: str | None) -> list[LinkRow]:
    """Plugins may send a name that they use for AudioMuse-AI, so an unknown one means any link."""
    if not (rows := link_rows(context)):
        raise TimbrelError("No media server is linked. Add one with `timbrel link add`.", code="unknown_link")
    return [row for row in rows if row.key == fold(name or "")] or rows


def _caches(context: Context, rows: Sequence[LinkRow]) -> list[SongIds]:
    catalog_id = context.catalog.meta().catalog_id
    return [LinkFiles(context.home, row).song_ids(catalog_id) or SongIds() for row in rows]


def _spellings(item_id: str) -> tuple[str, str]:
    """A GUID of Jellyfin may come with dashes or in capitals."""
    return item_id, item_id.strip().replace("-", "").lower()


def _track_id(ids: SongIds, item_id: str) -> int:
    return next((ids.track_of[one] for one in _spellings(item_id) if one in ids.track_of), 0)


def _sync_if_known(context: Context, row: LinkRow, item_id: str) -> None:
    from timbrel_recommender.links.session import session

    quiet = _QUIET_SECONDS
    try:
        with suppress(TimbrelError, OSError), session(context.catalog, row) as server:
            if any(map(server.server.has_song, dict.fromkeys(_spellings(item_id)))):
                server.sync()
            else:
                quiet = 0.0
    finally:
        _quiet_until[context.home, row] = time.monotonic() + quiet


def _rebuild_caches(context: Context, rows: Sequence[LinkRow], item_id: str) -> None:
    """The song may be new, or the server may have changed its ids."""
    threads = []
    for row, ids in zip(rows, _caches(context, rows), strict=True):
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


def _find(context: Context, rows: Sequence[LinkRow], item_id: str) -> tuple[SongIds, int] | None:
    found = {track_id: ids for ids in _caches(context, rows) if (track_id := _track_id(ids, item_id))}
    if len(found) > 1:
        raise AmbiguousTrackError(
            f"Several linked servers have a song {printable(item_id)}. Add server=LINK."
        )
    return next(((ids, track_id) for track_id, ids in found.items()), None)


def _seeds(context: Context, link: str | None, item_ids: Sequence[str]) -> tuple[SongIds, list[int]]:
    """The ids of the server that has the first song, and the tracks of all the songs."""
    rows, seeds = _links(context, link), []
    for item_id in item_ids:
        if not (found := _find(context, rows, item_id)):
            _rebuild_caches(context, rows, item_id)
        if not (found := found or _find(context, rows, item_id)):
            raise UnknownTrackError(
                f"The song '{printable(item_id[:60])}' matches no track. `timbrel link sync` says why."
            )
        seeds.append(found)
    return seeds[0][0], [track_id for _, track_id in seeds]


def _linked(ids: SongIds, track: Track, similarity: float) -> LinkedSong:
    title, artist = track.title or track.path.stem, track.artist or ", ".join(track.artists)
    # A name that is not UTF-8 would be JSON that .NET refuses.
    texts = (text.encode(errors="replace").decode() for text in (title, artist, track.album or ""))
    return LinkedSong(ids.song_of[track.id], next(texts), next(texts), next(texts), round(1 - similarity, 4))


def _on_server(ids: SongIds) -> FilterOptions:
    return {"ids": [track_id for track_id in ids.song_of if track_id]}


def song_on_server(context: Context, title: str, artist: str, link: str | None) -> str:
    """The id of the song with these tags, on the first server that has it."""
    from timbrel.operations.list import tracks

    named = [
        track
        for track in tracks(context, f"{artist} {title}", "path", 1000, 0, {})
        if fold(track.title or track.path.stem) == fold(title)
        and (not artist or fold(artist) in map(fold, (track.artist or "", *track.artists)))
    ]
    for ids in _caches(context, _links(context, link)):
        if song_ids := ids.songs_of(track.id or 0 for track in named):
            return song_ids[0]
    raise UnknownTrackError(f"No linked server has '{printable(title[:60])}' by '{printable(artist[:60])}'.")


def similar_on_server(
    context: Context, song_ids: str | Sequence[str], n: int, unlike: Sequence[str], link: str | None
) -> list[LinkedSong]:
    liked, count = values.listed(song_ids), values.count("-n", n)
    if not liked:
        raise InvalidValueError("Name a song to start from.")
    ids, seeds = _seeds(context, link, [*liked, *values.listed(unlike)])
    like, avoid = seeds[: len(liked)], seeds[len(liked) :]
    asked = count + int(count * _SPARE_SHARE) + _SPARE_TRACKS
    ranked = similar(context, like, asked, avoid, "all", False, {})
    present = [hit for hit in ranked if hit.id in ids.song_of]
    # The filter is slow, so it is used only when the server lacks much of the library.
    if len(present) < count and len(ranked) == asked:
        present = similar(context, like, asked, avoid, "all", False, _on_server(ids))
    return [_linked(ids, hit, hit.similarity) for hit in spaced(present, count)]


def journey_on_server(context: Context, start: str, end: str, n: int, link: str | None) -> list[LinkedSong]:
    ids, (first, last) = _seeds(context, link, [start, end])
    # With a fixed seed, an app that asks twice gets one answer.
    tracks = journey(context, first, last, n, 0, False, {})
    if any(track.id not in ids.song_of for track in tracks):
        tracks = journey(context, first, last, n, 0, False, _on_server(ids))
    entries = context.resolve_all([track for track in tracks if track.id in ids.song_of])
    placed = space_for(context, entries).vectors(one.entry.sound_id for one in entries if one.entry)
    similarities = np.append(1.0, vectors.similarity(placed[0], placed[1:], "all")).tolist()
    return [
        _linked(ids, one.track, similarity) for one, similarity in zip(entries, similarities, strict=True)
    ]
