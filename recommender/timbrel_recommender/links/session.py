"""One conversation with a linked server: matching its songs, and sending it playlists."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history, links
from timbrel_indexer.store.tables.history import PlayCount
from timbrel_indexer.store.tables.links import LinkRow, PushRow
from timbrel_indexer.text import fold, printable
from timbrel_recommender.links import matching, pushing
from timbrel_recommender.links.files import LinkFiles, SongIds, title_check
from timbrel_recommender.links.jellyfin import JellyfinServer
from timbrel_recommender.links.matching import LibraryFile, Matching
from timbrel_recommender.links.results import LinkSync, PushedPlaylist, UnmatchedSongs
from timbrel_recommender.links.server import LinkError, Login, MediaServer, ServerSong
from timbrel_recommender.links.subsonic import SubsonicError, SubsonicServer
from timbrel_recommender.links.transport import Transport

_SERVERS: dict[str, Callable[[Transport, Login], MediaServer]] = {
    "subsonic": SubsonicServer,
    "jellyfin": JellyfinServer,
}
_EXAMPLES = 20
_MOST_SONGS = 2_000_000


@contextmanager
def connected(
    link: LinkRow, login: Login, stop: threading.Event | None = None
) -> Iterator[tuple[MediaServer, str]]:
    """The server, logged in, and its name and version."""
    with closing(Transport(link.url, login, stop)) as transport:
        server = _SERVERS[link.kind](transport, login)
        yield server, server.log_in()


@contextmanager
def session(catalog: Catalog, link: LinkRow, stop: threading.Event | None = None) -> Iterator["LinkSession"]:
    """Its outcome is kept for `timbrel link`. The catalog is never held while the server answers."""
    files = LinkFiles(catalog.home, link)
    with files.lock():
        try:
            token = (login := files.login()).token
            with connected(link, login, stop) as (server, description):
                if login.token != token:
                    files.put_login(login)
                yield LinkSession(catalog, link, files, server)
        except LinkError as error:
            if error.code != "link_stopped":
                files.update_state(error=str(error))
            raise
        files.update_state(error=None, server=description)


def _song_ids(
    catalog_id: str, songs: Sequence[ServerSong], files: Sequence[LibraryFile], found: Matching
) -> SongIds:
    track_ids = [file.track_id if (file := found.files.get(song.id)) else 0 for song in songs]
    copies, matched = {file.recording: song_id for song_id, file in found.files.items()}, set(track_ids)
    artists: dict[str, tuple[str, list[int]]] = {}
    for song, track_id in zip(songs, track_ids, strict=True):
        for artist_id, name in song.artists if track_id else ():
            artists.setdefault(artist_id, (name, []))[1].append(track_id)
    stand_ins = [
        (file.track_id, copies[file.recording])
        for file in files
        if file.track_id not in matched and file.recording in copies
    ]
    checks = [title_check(song.title) for song in songs]
    return SongIds(catalog_id, [song.id for song in songs], track_ids, checks, stand_ins, artists)


def _play_counts(songs: Sequence[ServerSong], found: Matching) -> list[PlayCount]:
    return [
        PlayCount(
            found.files[song.id].sound_id, song.plays, song.last_played, song.starred, song.rating or None
        )
        for song in songs
        if song.id in found.files and (song.plays or song.starred or song.rating)
    ]


def _unmatched(songs: Sequence[ServerSong], found: Matching) -> tuple[UnmatchedSongs, ...]:
    groups = defaultdict(list)
    for song in songs:
        if reason := found.reasons.get(song.id):
            groups[reason].append(song.path or f"{song.artist} - {song.title}")
    largest_first = sorted(groups.items(), key=lambda group: -len(group[1]))
    return tuple(
        UnmatchedSongs(reason, len(names), sorted(names)[:_EXAMPLES]) for reason, names in largest_first
    )


@dataclass
class LinkSession:
    catalog: Catalog
    link: LinkRow
    files: LinkFiles
    server: MediaServer
    # Set once this session has matched the songs.
    _fresh_ids: SongIds | None = None

    def sync(self) -> LinkSync:
        """A listing that fails halfway changes nothing."""
        started = time.monotonic()
        songs = list(islice(self.server.songs(), _MOST_SONGS + 1))
        if len(songs) > _MOST_SONGS:
            raise LinkError(f"{self.link.url} lists more songs than the limit of {_MOST_SONGS:,}.")
        with self.catalog.read() as db:
            catalog_id, digest = self.catalog.meta().catalog_id, links.library_digest(db)
        files = matching.library_files(self.catalog)
        found = matching.match(songs, files)
        self._fresh_ids = ids = _song_ids(catalog_id, songs, files, found)
        self.files.put_song_ids(ids)
        if found.files:
            self._take_counts(_play_counts(songs, found))
        matched, unmatched = len(found.files), len(found.reasons)
        self.files.update_state(
            synced=time.time(),
            seconds=time.monotonic() - started,
            matched=matched,
            unmatched=unmatched,
            library_digest=digest,
        )
        not_on_server = len(files) - matched - len(ids.stand_ins)
        return LinkSync(self.link.name, matched, unmatched, _unmatched(songs, found), not_on_server)

    def _take_counts(self, counts: list[PlayCount]) -> None:
        with self.catalog.read() as db:
            known = history.counts_of(db, self.link.source)
        if Counter(known) != Counter(counts):
            with self.catalog.write() as db:
                history.set_counts(db, self.link.source, counts)

    def push(self, name: str, track_ids: Sequence[int], *, find_missing: bool = False) -> PushedPlaylist:
        """Cached ids are tried first. `find_missing` matches again if the cache lacks one of the tracks."""
        cached = None if self._fresh_ids else self.files.song_ids(self.catalog.meta().catalog_id)
        if cached and not (find_missing and any(one not in cached.song_of for one in track_ids)):
            with suppress(SubsonicError):  # some servers refuse an unknown id, and others leave it out
                pushed, confirmed = self._send(name, track_ids, cached)
                if confirmed:
                    return pushed
        if self._fresh_ids is None:
            self.sync()
        return self._send(name, track_ids, self._fresh_ids or SongIds())[0]

    def _send(self, name: str, track_ids: Sequence[int], ids: SongIds) -> tuple[PushedPlaylist, bool]:
        """Also whether the server then holds the songs that the ids stood for."""
        song_ids = ids.songs_of(track_ids)
        if track_ids and not song_ids:
            error = f"The server has none of the tracks of '{printable(name)}'. `timbrel link sync` says why."
            return PushedPlaylist(self.link.name, name, 0, len(track_ids), error), False
        with self.catalog.read() as db:
            pushes = links.pushes(db, self.link)
        if (push := pushes.pop(fold(name), None)) is None:
            return PushedPlaylist(self.link.name, name, 0, len(track_ids), "It was removed meanwhile."), True
        others = {other.remote_id for other in pushes.values()} - {push.remote_id}
        playlist, songs = pushing.send(self.server, push, name, song_ids, others, self._record)
        expected = [(song_id, ids.title_check_of[song_id]) for song_id in song_ids]
        confirmed = [(song.id, title_check(song.title)) for song in songs] == expected
        return PushedPlaylist(
            self.link.name, playlist.name, len(songs), len(track_ids) - len(songs)
        ), confirmed

    def _record(self, push: PushRow) -> None:
        with self.catalog.write() as db:
            links.note_sent(db, push)

    def delete(self, push: PushRow) -> None:
        with self.catalog.read() as db:
            others = {one.remote_id for one in links.pushes(db, self.link).values()} - {push.remote_id}
        playlists = [one for one in self.server.playlists() if one.id not in others]
        if playlist := pushing.own_playlist(self.server, push, playlists):
            self.server.delete_playlist(playlist.id)
        with self.catalog.write() as db:
            links.remove_push(db, push)
