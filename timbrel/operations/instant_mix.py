"""Similar songs, journeys and similar artists, asked and answered in a linked server's ids."""

import math
from collections.abc import Sequence

import numpy as np

from timbrel.operations.context import Context
from timbrel.operations.playlist import journey
from timbrel.operations.server_ids import caches, find_songs, spellings
from timbrel.operations.similar import similar, space_for
from timbrel_indexer.errors import InvalidValueError, UnknownTrackError
from timbrel_indexer.features import vectors
from timbrel_indexer.store.query.select import entries_by_id
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.links.files import SongIds
from timbrel_recommender.links.results import LinkedArtist, LinkedSong
from timbrel_recommender.links.spacing import spaced
from timbrel_recommender.parsing import values

# More tracks are ranked than were asked for, because artist spacing leaves some out.
_SPARE_SHARE, _SPARE_TRACKS = 0.25, 10
_SEED_TRACKS = 40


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
    for ids in caches(context, link):
        if song_ids := ids.songs_of(track.id or 0 for track in named):
            return song_ids[0]
    raise UnknownTrackError(f"No linked server has '{printable(title[:60])}' by '{printable(artist[:60])}'.")


def similar_on_server(
    context: Context, song_ids: str | Sequence[str], n: int, unlike: Sequence[str], link: str | None
) -> list[LinkedSong]:
    liked, count = values.listed(song_ids), values.count("-n", n)
    if not liked:
        raise InvalidValueError("Name a song to start from.")
    ids, seeds = find_songs(context, link, [*liked, *values.listed(unlike)])
    like, avoid = seeds[: len(liked)], seeds[len(liked) :]
    asked = count + int(count * _SPARE_SHARE) + _SPARE_TRACKS
    ranked = similar(context, like, asked, avoid, "all", False, {})
    present = [hit for hit in ranked if hit.id in ids.song_of]
    # The filter is slow, so it is used only when the server lacks much of the library.
    if len(present) < count and len(ranked) == asked:
        present = similar(context, like, asked, avoid, "all", False, _on_server(ids))
    return [_linked(ids, hit, hit.similarity) for hit in spaced(present, count)]


def journey_on_server(context: Context, start: str, end: str, n: int, link: str | None) -> list[LinkedSong]:
    ids, (first, last) = find_songs(context, link, [start, end])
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


def _find_artist(context: Context, artist: str, link: str | None) -> tuple[SongIds, str]:
    """Some plugins send the artist's id, and others the name."""
    for ids in caches(context, link):
        for artist_id in (*spellings(artist), ids.artist_named.get(fold(artist), "")):
            if artist_id in ids.artists:
                return ids, artist_id
    raise UnknownTrackError(f"No matched song of a linked server is by '{printable(artist[:60])}'.")


def similar_artists_on_server(context: Context, artist: str, n: int, link: str | None) -> list[LinkedArtist]:
    from timbrel.operations.similar_sets import similar_artists

    count, (ids, seed_id) = values.count("-n", n), _find_artist(context, artist, link)
    own = ids.artists[seed_id][1]
    with context.catalog.read() as db:
        entries = entries_by_id(db, own[:: math.ceil(len(own) / _SEED_TRACKS)])
        placed = space_for(context, []).vectors(entry.sound_id for entry in entries)
    if not (seeds := [entry.track for entry, vector in zip(entries, placed, strict=True) if vector.any()]):
        return []

    def songs(tracks: Sequence[Track], similarity: float) -> tuple[LinkedSong, ...]:
        return tuple(_linked(ids, track, similarity) for track in tracks if track.id in ids.song_of)

    found: dict[str, LinkedArtist] = {}
    for hit in similar_artists(context, seeds, 2 * count + 1, {}):
        # The server may spell or split the name in another way.
        of_tracks = (ids.artist_of[track.id] for track in hit.tracks if track.id in ids.artist_of)
        artist_id = ids.artist_named.get(fold(hit.artist)) or next(of_tracks, seed_id)
        if artist_id != seed_id and artist_id not in found:
            name, distance = ids.artists[artist_id][0], round(1 - hit.similarity, 4)
            examples = songs(hit.tracks, hit.similarity), songs(hit.seed_tracks, 1.0)
            found[artist_id] = LinkedArtist(artist_id, name, distance, *examples)
    return list(found.values())[:count]
