"""`Library`, the Python API. The command line and the web server call it too.

A method imports its operation only when it is called, so that a command loads only what it uses. For the
same reason, result types are written as `timbrel.Name`, which is imported on first use.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

import timbrel
from timbrel.operations.arguments import PathName, PathNames, TrackRef, TrackRefs
from timbrel.operations.context import Context
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.formats.paths import PathStyle

_RELATIVE_PATHS = PathStyle()


class Library:
    """An index of music, kept in `home`: by default `TIMBREL_HOME`, else the user's data folder.

    It holds nothing open, works beside a running daemon, and may be shared between threads.
    """

    def __init__(self, home: PathName | None = None) -> None:
        self._context = Context(home)

    @property
    def home(self) -> Path:
        """The folder that holds the index and `config.toml`."""
        return self._context.home

    def scan(
        self,
        *folders: PathName | Sequence[PathName],
        jobs: int | None = None,
        ignore: str | Sequence[str] | None = None,
        retry_failed: bool = False,
        cluster: str | None = None,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
    ) -> timbrel.ScanReport:
        """Remember the folders, and bring the whole index up to date. A running daemon does the work instead.

        `ignore` is remembered with the folders. `progress` gets the files done and in all. Setting `stop`
        ends the scan early; the next one resumes.
        """
        from timbrel.operations.scan import scan

        return scan(
            self._context, folders, jobs, ignore, retry_failed, cluster, progress or no_progress, stop
        )

    def watch(
        self,
        *folders: PathName | Sequence[PathName],
        jobs: int | None = None,
        ignore: str | Sequence[str] | None = None,
        poll: bool | None = None,
        mpd_history: bool | None = None,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        """Scan, then follow changes until `stop` is set. It logs to the logger `timbrel`.

        `mpd_history` also records what MPD plays and skips; by default `config.toml` decides.
        """
        from timbrel.operations.scan import watch

        watch(self._context, folders, jobs, ignore, poll, mpd_history, progress or no_progress, stop)

    def forget(self, folder: PathName, *, purge: bool = False) -> int:
        """Stop following a folder and hide its tracks; returns how many. Scanning it again brings them back.

        For an offline subfolder, its files count as deleted from now on.
        `purge` also drops their analysis, and what the user said about those that have no copy elsewhere.
        """
        from timbrel.operations.forget import forget

        return forget(self._context, folder, purge)

    def status(self) -> timbrel.Status:
        """The size of the library, its folders, the files that failed, and what the scanner is doing."""
        from timbrel.operations.status import status

        return status(self._context)

    def revision(self) -> str:
        """A value that changes whenever any process changes the index."""
        from timbrel.operations.status import revision

        return revision(self._context)

    def doctor(self, *, prune: bool = False) -> timbrel.Checkup:
        """Read the whole index, repair the catalog's rows and rebuild the derived indexes that need it.

        `prune` drops the tracks of online folders whose files are gone. Damage to the catalog file itself
        raises `CatalogError`: only `restore` helps there.
        """
        from timbrel.operations.doctor import doctor

        return doctor(self._context, prune)

    def backup(self, file: PathName) -> None:
        """Write everything that cannot be made again to one file. The daemon may keep running."""
        from timbrel.operations.doctor import backup

        backup(self._context, file)

    def restore(self, file: PathName) -> Path | None:
        """Bring a backup back. Returns the folder in the home that keeps what it replaced, if anything."""
        from timbrel.operations.doctor import restore

        return restore(self._context, file)

    def track(self, track: TrackRef) -> Track:
        """An indexed track, by id or path."""
        return self._context.entry(track).track

    def search(self, words: str, *, n: int | None = None, **filters: Unpack[FilterOptions]) -> list[Track]:
        """The tracks that have every word in their artist, title or file name.

        Case, accents and apostrophes do not count. If no track has the words, a typo in each is forgiven.
        """
        return self.tracks(words=words, n=n, **filters)

    def find(self, words: str) -> Track:
        """The one recording that the words name. Raises when there is none, or several."""
        from timbrel.operations.list import find

        return find(self._context, words)

    def tracks(
        self,
        *,
        words: str = "",
        sort: str = "path",
        n: int | None = None,
        offset: int = 0,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """The tracks that pass the filters. `sort` is a field of a track; `-bpm` sorts from the highest."""
        from timbrel.operations.list import tracks

        return tracks(self._context, words, sort, n, offset, filters)

    def count(self, *, words: str = "", **filters: Unpack[FilterOptions]) -> int:
        """How many tracks `tracks` would give."""
        from timbrel.operations.list import count

        return count(self._context, words, filters)

    def playlist(
        self,
        words: str | None = None,
        *,
        n: int | None = None,
        duration: str | float | timedelta | None = None,
        like: TrackRefs = None,
        order: str | Iterable[str] = "flow",
        ramp: str | Iterable[float] | None = None,
        random_seed: int | None = None,
        whole_files: bool = False,
        for_me: bool = False,
        discover: float | str | None = None,
        mix: int | None = None,
        workout: str | None = None,
        for_mix: bool = False,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """The tracks that fit best, in a playable order: 25 of them, or `n`, or as many as last `duration`.

        `words` describe it, as in "calm jazz for 45 minutes"; the other arguments win over them.
        `order` is flow, harmonic, shuffle, rising or falling; `ramp` is tempos to pass through instead.
        harmonic combines with a ramp, or as in "harmonic,rising". The first track of `like` opens the
        playlist. `whole_files` leaves out cue entries, which M3U8 cannot hold.
        `for_me` chooses by the history, with the share `discover` (0.3) of tracks that were never played.
        `mix` gives one of today's `mixes`, counted from 1.
        `workout` is timed steps, as in "5m@130, 4x(3m@175, 2m@140)", and gives `TimedTrack`s.
        `for_mix` chooses for `render`, which overlaps and stretches songs. It decodes them, with `progress`.
        What could not be done as asked comes as a `TimbrelWarning`.
        """
        from timbrel.operations.playlist import playlist

        query: dict[str, Any] = {"n": n, "duration": duration, "like": like, "order": order, "ramp": ramp}
        query |= {"random_seed": random_seed, "whole_files": whole_files, **filters}
        query |= {"for_me": for_me, "discover": discover, "mix": mix, "workout": workout, "for_mix": for_mix}
        return playlist(self._context, self._with_words(words, query), progress=progress or no_progress)

    def playlist_options(self, words: str, **given: Any) -> timbrel.PlaylistOptions:
        """What `playlist` understands of the words, beside the `given` arguments. An unknown word raises."""
        from timbrel.operations.playlist_words import playlist_options

        return playlist_options(self._context, words, given)

    def _with_words(self, words: str | None, query: dict[str, Any]) -> dict[str, Any]:
        """The query with what the plain words ask for."""
        if words is None:
            return query
        from timbrel.operations.playlist_words import with_words

        return with_words(self._context, words, query)

    def journey(
        self,
        start: TrackRef,
        end: TrackRef,
        *,
        n: int = 12,
        random_seed: int | None = None,
        whole_files: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> list[Track]:
        """`n` tracks, both ends included, that move evenly from the sound of one to that of the other."""
        from timbrel.operations.playlist import journey

        return journey(self._context, start, end, n, random_seed, whole_files, filters)

    def radio(
        self,
        seeds: TrackRefs = None,
        *,
        played: TrackRefs = None,
        skipped: TrackRefs = None,
        random_seed: int | None = None,
        whole_files: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> timbrel.Radio:
        """An endless stream of tracks near the seeds, or without seeds a tour of those that pass the filters.

        `played` (oldest first), `skipped` and the same `random_seed` continue an earlier stream.
        """
        from timbrel.operations.radio import Radio

        return Radio(self._context, seeds, played, skipped, random_seed, whole_files, filters)

    def mixes(
        self,
        *,
        n: int | None = None,
        duration: str | float | timedelta | None = None,
        discover: float | str | None = None,
        random_seed: int | None = None,
        save: bool = False,
        folder: PathName | None = None,
        **filters: Unpack[FilterOptions],
    ) -> list[timbrel.Mix]:
        """A playlist of up to 25 tracks for each side of the listener's taste. They change each day.

        `save` keeps them as saved playlists that are renewed daily, and `folder` gets an M3U8 file of each.
        """
        from timbrel.operations.saved_mixes import todays_mixes

        query = {"n": n, "duration": duration, "discover": discover, "random_seed": random_seed, **filters}
        return todays_mixes(self._context, query, save, folder)

    def save_playlist(
        self,
        name: str,
        tracks: Iterable[TrackRef] | None = None,
        *,
        file: PathName | None = None,
        format: str | None = None,
        style: PathStyle = _RELATIVE_PATHS,
        if_revision: str | None = None,
        renew: str | None = None,
        grids: timbrel.GridOptions | None = None,
        **query: Any,
    ) -> timbrel.SavedPlaylist:
        """Keep a query, given as the arguments of `playlist`, or else exactly these `tracks` in this order.

        `file` is written now, and again whenever a scan or the daemon changes what belongs in it.
        An earlier playlist of this name is replaced; with `if_revision`, only if it still has that
        `revision`. An empty one asks that there be none.
        With `renew`, "daily" or "weekly", the tracks are chosen afresh that often, favouring new arrivals.
        """
        from timbrel.operations.saved import save_playlist

        query = self._with_words(query.pop("words", None), query)
        return save_playlist(
            self._context, name, tracks, file, format, style, query, if_revision, renew, grids
        )

    def saved_playlists(self) -> list[timbrel.SavedPlaylist]:
        """All saved playlists, sorted by name."""
        from timbrel.operations.saved import saved_playlists

        return saved_playlists(self._context)

    def saved_playlist(self, name: str) -> timbrel.SavedPlaylist:
        """One saved playlist, with its tracks as they are now."""
        from timbrel.operations.saved import saved_playlist

        return saved_playlist(self._context, name)

    def remove_saved(self, name: str) -> None:
        """Forget a saved playlist. Its file stays, but is no longer kept up to date."""
        from timbrel.operations.saved import remove_saved

        remove_saved(self._context, name)

    def refresh_saved(self, name: str | None = None, *, renew: bool = False) -> None:
        """Bring saved playlists and their files up to date, as scans and the daemon do by themselves.

        Entries that still fit keep their order, unless `renew` chooses afresh. Nothing changes while a
        folder is offline. Without a `name`, a playlist that fails only gives a warning.
        """
        from timbrel.operations.saved_refresh import refresh_saved

        refresh_saved(self._context, name, renew)

    def links(self) -> list[timbrel.Link]:
        """The linked media servers, as they were at their last sync. No server is asked."""
        from timbrel.operations.link import links

        return links(self._context)

    def link(self, name: str) -> timbrel.Link:
        """One linked media server."""
        from timbrel.operations.link import link

        return link(self._context, name)

    def add_link(self, name: str, url: str, *, kind: str, user: str, password: str) -> timbrel.Link:
        """Log in to a "subsonic" or "jellyfin" server, and remember it. Raises `LinkError` if that fails.

        Call `sync_links` next, or leave that to the daemon. An earlier link of this name, kind and user
        gets the new address and password.
        """
        from timbrel.operations.link import add_link

        return add_link(self._context, name, url, kind, user, password)

    def remove_link(self, name: str) -> None:
        """Forget a server, its password and its play counts. The playlists on it stay."""
        from timbrel.operations.link import remove_link

        remove_link(self._context, name)

    def sync_links(self, name: str | None = None) -> list[timbrel.LinkSync]:
        """Match each server's songs to tracks, take in its plays and ratings, and update its playlists.

        A server that fails has an `error` in its result, and does not stop the others.
        """
        from timbrel.operations.link_sync import sync_links

        return sync_links(self._context, name)

    def push(self, name: str, link: str) -> timbrel.PushedPlaylist:
        """Keep a saved playlist on a linked server from now on.

        If the server fails, the result has an `error`, and the daemon or the next sync tries again.
        """
        return self.push_all([name], link)[0]

    def push_all(self, names: Iterable[str], link: str) -> list[timbrel.PushedPlaylist]:
        """`push` for several playlists, such as the saved mixes. A server that is down is asked only once."""
        from timbrel.operations.push import push

        return push(self._context, names, link)

    def unpush(self, name: str, link: str) -> None:
        """Delete the playlist that `push` made on the server. The saved playlist stays."""
        from timbrel.operations.push import unpush

        unpush(self._context, name, link)

    def song_on_server(self, title: str, artist: str, *, link: str | None = None) -> str:
        """The id that a linked server has for the song with these tags."""
        from timbrel.operations.instant_mix import song_on_server

        return song_on_server(self._context, title, artist, link)

    def similar_on_server(
        self, songs: str | Sequence[str], *, n: int = 10, unlike: Sequence[str] = (), link: str | None = None
    ) -> list[timbrel.LinkedSong]:
        """`similar` in a linked server's song ids, with each artist's songs kept apart.

        `link` is needed only if several servers use the same ids.
        """
        from timbrel.operations.instant_mix import similar_on_server

        return similar_on_server(self._context, songs, n, unlike, link)

    def similar_artists_on_server(
        self, artist: str, *, n: int = 10, link: str | None = None
    ) -> list[timbrel.LinkedArtist]:
        """`similar_artists` in a linked server's ids. `artist` is an id or a name."""
        from timbrel.operations.instant_mix import similar_artists_on_server

        return similar_artists_on_server(self._context, artist, n, link)

    def journey_on_server(
        self, start: str, end: str, *, n: int = 12, link: str | None = None
    ) -> list[timbrel.LinkedSong]:
        """`journey` in a linked server's song ids. Each `distance` is from the start."""
        from timbrel.operations.instant_mix import journey_on_server

        return journey_on_server(self._context, start, end, n, link)

    def audio(self, track: TrackRef, *, transcode: bool = False) -> timbrel.Audio:
        """An indexed track's own file if browsers play it, else WAV that is decoded as it is read.

        A cue entry is cut out of its album. `transcode` asks for WAV in any case.
        """
        from timbrel_recommender.media.streaming import audio_of

        return audio_of(self.track(track), transcode=transcode)

    def cover(self, track: TrackRef, *, size: str = "large") -> bytes | None:
        """An indexed track's cover as a "small" or "large" JPEG, from its tags or folder; else `None`."""
        from timbrel_recommender.media import covers
        from timbrel_recommender.parsing.values import choice

        size = choice("size", size, covers.SIZES)
        return covers.cover_of(self.track(track).path, size, self.home / covers.FOLDER)

    def write_playlist(
        self,
        tracks: Iterable[TrackRef],
        file: PathName,
        *,
        format: str | None = None,
        style: PathStyle = _RELATIVE_PATHS,
        title: str | None = None,
        grids: timbrel.GridOptions | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write the tracks, atomically, in the format of the file's extension.

        Rekordbox and Traktor get beat grids and cues, which are found first if they are not stored yet.
        """
        from timbrel.operations.playlist_files import write_playlist

        write_playlist(self._context, tracks, file, format, style, title, grids, progress or no_progress)

    def playlist_bytes(
        self,
        tracks: Iterable[TrackRef],
        *,
        format: str = "m3u8",
        title: str | None = None,
        grids: timbrel.GridOptions | None = None,
    ) -> bytes:
        """What `write_playlist` would write for these indexed tracks, with absolute paths."""
        from timbrel.operations.playlist_files import playlist_bytes

        return playlist_bytes(self._context, tracks, format, title, grids)

    def copy_to(
        self,
        tracks: Iterable[TrackRef],
        folder: PathName,
        *,
        transcode: str | None = None,
        title: str = "playlist",
        replace: bool = False,
        progress: Progress | None = None,
    ) -> Path:
        """Put numbered copies in a folder, as mp3, aac or opus if asked, and overwrite nothing.

        `replace` first removes what earlier calls put there, unless it was changed or its source is gone.
        Returns the M3U8 file beside them, which is named after `title`.
        """
        from timbrel.operations.playlist_files import copy_to

        return copy_to(self._context, tracks, folder, transcode, title, replace, progress or no_progress)

    def render(
        self,
        tracks: Iterable[TrackRef],
        file: PathName,
        *,
        workout: str | None = None,
        duration: str | float | timedelta | None = None,
        beep: bool = False,
        title: str | None = None,
        progress: Progress | None = None,
    ) -> list[timbrel.TimedTrack]:
        """Write the tracks as one continuous, level mix. Returns those that it plays, with their times.

        MP3, M4A and Opus files get chapters, and FLAC and WAV a cue sheet. With `workout`, each step takes
        the next tracks that can be stretched to its cadence, and `beep` announces it. Otherwise the mix
        fades out at `duration`, if it lasts that long.
        """
        from timbrel.operations.render import MixShape, render

        shape = MixShape.parse(workout, duration, beep)
        return render(self._context, tracks, file, shape, title, progress or no_progress)

    def mix_audio(
        self,
        tracks: Iterable[TrackRef],
        *,
        format: str = "mp3",
        workout: str | None = None,
        duration: str | float | timedelta | None = None,
        beep: bool = False,
        title: str | None = None,
        progress: Progress | None = None,
    ) -> timbrel.Audio:
        """What `render` would write for these indexed tracks, as mp3, m4a or opus."""
        from timbrel.operations.render import MixShape, mix_audio

        shape = MixShape.parse(workout, duration, beep)
        return mix_audio(self._context, tracks, format, shape, title, progress or no_progress)

    def queue_in(self, player: str, tracks: Iterable[TrackRef], *, style: PathStyle = _RELATIVE_PATHS) -> int:
        """Append the tracks to the queue of a player, such as "mpd". Returns how many of them it has."""
        from timbrel.operations.players import queue_in

        return queue_in(self._context, player, tracks, style)

    def queue_of(self, player: str) -> list[Track]:
        """The indexed tracks in a player's queue, in order. As `exclude=`, they keep songs from repeating."""
        from timbrel.operations.players import queue_of

        return queue_of(self._context, player)

    def now_playing(self, player: str = "mpd") -> Track:
        """A player's current song. It need not be indexed, if the player's music folder is known."""
        from timbrel.operations.players import now_playing

        return now_playing(self._context, player)

    def queue_in_mpd(self, tracks: Iterable[TrackRef], *, style: PathStyle = _RELATIVE_PATHS) -> int:
        """Short for `queue_in("mpd", tracks)`."""
        return self.queue_in("mpd", tracks, style=style)

    def mpd_queue(self) -> list[Track]:
        """Short for `queue_of("mpd")`."""
        return self.queue_of("mpd")

    def similar(
        self,
        tracks: TrackRefs,
        *,
        n: int = 10,
        unlike: TrackRefs = None,
        by: str = "all",
        other_artists: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> list[timbrel.SimilarTrack]:
        """The nearest tracks by sound, best first; never a seed or a copy of one.

        A seed need not be indexed. `by` is all, timbre, rhythm or harmony. `ids=` searches among given ids.
        """
        from timbrel.operations.similar import similar

        return similar(self._context, tracks, n, unlike, by, other_artists, filters)

    def similar_artists(
        self, seeds: TrackRefs, *, n: int = 10, **filters: Unpack[FilterOptions]
    ) -> list[timbrel.SimilarArtist]:
        """The artists whose tracks, as a set, are nearest to the seeds. Only tracks that pass count.

        A seed is a track, "artist:NAME", "album:NAME" or a folder, as it is for `similar` and `like`.
        """
        from timbrel.operations.similar_sets import similar_artists

        return similar_artists(self._context, seeds, n, filters)

    def similar_albums(
        self, seeds: TrackRefs, *, n: int = 10, **filters: Unpack[FilterOptions]
    ) -> list[timbrel.SimilarAlbum]:
        """As `similar_artists`, for albums."""
        from timbrel.operations.similar_sets import similar_albums

        return similar_albums(self._context, seeds, n, filters)

    def album(self, track: TrackRef) -> list[Track]:
        """The tracks of this track's album in order, one copy of each. Empty if it is on none."""
        from timbrel.operations.similar_sets import album

        return album(self._context, track)

    def vectors(self, tracks: Iterable[TrackRef]) -> NDArray[np.float32]:
        """A row for each track, to compare by inner product; all zero for silence.

        A track need not be indexed. Rows can be compared as long as they come from one release.
        """
        from timbrel.operations.similar import vectors

        return vectors(self._context, tracks)

    def feedback(
        self,
        track: TrackRef,
        *,
        good: TrackRefs = None,
        bad: TrackRefs = None,
        forget: TrackRefs = None,
        clear: bool = False,
    ) -> dict[str, list[Track]]:
        """Move later answers for this seed towards the `good` tracks, and away from the `bad` ones.

        `forget` takes back what was said of some tracks, and `clear` of all. Both come first.
        Returns all that is known of the seed, under "good" and "bad".
        """
        from timbrel.operations.feedback import feedback

        return feedback(self._context, track, good, bad, forget, clear)

    def block(self, what: TrackRefs) -> list[timbrel.Block]:
        """Keep tracks, folders or values of `exclude` out of every recommendation. Returns all the blocks."""
        from timbrel.operations.block import block

        return block(self._context, what)

    def unblock(self, what: TrackRefs) -> list[timbrel.Block]:
        """Take blocks back. Returns those that are left."""
        from timbrel.operations.block import unblock

        return unblock(self._context, what)

    def blocks(self) -> list[timbrel.Block]:
        """What is blocked, oldest first."""
        from timbrel.operations.block import blocked

        return blocked(self._context)

    def record_play(
        self,
        track: TrackRef,
        *,
        skipped: bool = False,
        heard: float | None = None,
        played_at: datetime | str | float | None = None,
        source: str = "python",
    ) -> Track:
        """Add a play or a skip to the history, and return the track with its new count.

        With `heard`, in seconds, it is a skip if that is under half the track and under four minutes.
        """
        from timbrel.operations.history import record_play

        return record_play(self._context, track, skipped, heard, played_at, source)

    def history(self, *, n: int = 50, **filters: Unpack[FilterOptions]) -> list[timbrel.Play]:
        """The latest plays and skips of the tracks that pass the filters, newest first."""
        from timbrel.operations.history import history

        return history(self._context, n, filters)

    def import_history(self, file: PathName) -> timbrel.HistoryImport:
        """Add the plays of an export of ListenBrainz or Last.fm, a `.scrobbler.log` or a CSV file.

        Importing it again counts nothing twice. A row that cannot be read is named in the result.
        """
        from timbrel.operations.history import import_history

        return import_history(self._context, file)

    def history_sources(self) -> dict[str, dict[str, int]]:
        """For each source of the history, such as "mpd", its number of "plays" and "skips"."""
        from timbrel.operations.history import history_sources

        return history_sources(self._context)

    def clear_history(self, source: str | None = None) -> int:
        """Forget all plays and skips, or those from one source. Returns how many."""
        from timbrel.operations.history import clear_history

        return clear_history(self._context, source)

    def duplicates(
        self,
        files: PathNames | None = None,
        *,
        move_to: PathName | None = None,
        apply: bool = False,
        across_albums: bool = False,
        protect: PathNames = (),
        keep: TrackRefs = None,
        unkeep: TrackRefs = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> list[timbrel.DuplicateGroup]:
        """Groups of one recording, each with the track to keep first; or the library's copies of `files`.

        With `move_to`, each track whose action is "move" has a destination; with `apply` too, it is moved
        there. Only `files`, or only tracks that pass the filters, ever move.

        `keep` names tracks to keep from now on, and `unkeep` takes that choice back. Only their groups
        are then returned.
        """
        from timbrel.operations.duplicates import duplicates

        return duplicates(
            self._context,
            files,
            move_to,
            apply,
            across_albums,
            protect,
            keep,
            unkeep,
            progress or no_progress,
            filters,
        )

    def undo_moves(self, *, progress: Progress | None = None) -> list[timbrel.UndoneMove]:
        """Put back every file that `duplicates` moved. One that cannot go back is tried again next time."""
        from timbrel.operations.duplicates import undo_moves

        return undo_moves(self._context, progress or no_progress)

    def identify(
        self,
        clips: PathNames,
        *,
        method: str = "hash32",
        n: int = 3,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> list[timbrel.Identification]:
        """For each clip, up to `n` recordings that it is from, and where in them.

        `method` is hash32, or hash4 or mfcc, which always give the nearest tracks and may decode them first.
        """
        from timbrel.operations.identify import identify

        return identify(self._context, clips, method, n, progress or no_progress, filters)

    def correct(
        self,
        track: TrackRef,
        *,
        bpm: float | str | None = None,
        key: str | None = None,
        mood: str | None = None,
        clear: bool | Iterable[str] = False,
    ) -> Track:
        """Correct a track and its copies for every later query. `bpm` is a number, "half" or "double".

        `clear` first forgets earlier corrections: all, or those it names of bpm, key and mood.
        The file is not changed.
        """
        from timbrel.operations.set import correct

        return correct(self._context, track, bpm, key, mood, clear)

    def correct_many(
        self,
        tracks: TrackRefs = None,
        *,
        bpm: float | str | None = None,
        key: str | None = None,
        mood: str | None = None,
        fold: str | tuple[float, float] | None = None,
        clear: bool | str | Iterable[str] = False,
        where: FilterOptions | None = None,
        apply: bool = False,
    ) -> list[Track]:
        """As `correct`, for `tracks` or for those that pass the filters in `where`: all of them, or none.

        `fold` halves or doubles each tempo into a range such as "70-180". Without `tracks`, it returns only
        those that change, and nothing is stored unless `apply` is given.
        """
        from timbrel.operations.set import correct_many

        return correct_many(self._context, tracks, bpm, key, mood, fold, clear, where or {}, apply)

    def correct_from_csv(self, file: PathName) -> list[Track]:
        """Store the corrections in a table that has `path` or `id`, and any of `bpm`, `key` and `mood`."""
        from timbrel.operations.set import correct_from_csv

        return correct_from_csv(self._context, file)

    def write_tags(
        self,
        *,
        fields: str | Iterable[str] | None = None,
        gain: bool = False,
        grid: bool = False,
        grid_offset_ms: float = 0.0,
        apply: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> list[timbrel.TagChange]:
        """What writing bpm, key and mood would change in the files that pass the filters; `apply` does it.

        `fields` picks some of the three. `gain` writes ReplayGain, and `grid` Serato's beat grid and cues;
        with either, only the `fields` that are named are written too.
        A value that someone else wrote stays, unless `overwrite` is given.
        """
        from timbrel.operations.write_tags import write_tags

        return write_tags(
            self._context,
            fields,
            apply,
            overwrite,
            progress or no_progress,
            filters,
            gain=gain,
            grid=grid,
            grid_offset_ms=grid_offset_ms,
        )

    def teach(
        self, label: str, tracks: TrackRefs, *, group: str | None = None, progress: Progress | None = None
    ) -> timbrel.TaughtLabel:
        """Add tracks, indexed or not, to a label's examples. A folder stands for its tracks.

        A track is predicted only one label of each `group`. With no tracks, the label only changes its group.
        """
        from timbrel.operations.teach import teach

        return teach(self._context, label, tracks, group, progress or no_progress)

    def unteach(self, label: str, tracks: TrackRefs = None) -> timbrel.TaughtLabel:
        """Take examples back, or the whole label."""
        from timbrel.operations.teach import unteach

        return unteach(self._context, label, tracks)

    def taught_labels(self) -> list[timbrel.TaughtLabel]:
        """Every taught label, with its group and its number of examples."""
        from timbrel.operations.teach import taught_labels

        return taught_labels(self._context)

    def taught_tracks(self, label: str) -> list[Track]:
        """A label's own examples, without the predicted tracks that the `taught` filter adds."""
        from timbrel.operations.teach import taught_tracks

        return taught_tracks(self._context, label)

    def classify(
        self,
        tracks: TrackRefs = (),
        *,
        features: str = "all",
        source: str | None = None,
        group: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> timbrel.Classification:
        """The likeliest label of any files, or else of the tracks that pass the filters.

        `source` is "taught" or "genre"; by default the taught labels, if there are any.
        `group` says which of them; by default those that were given no group.
        """
        from timbrel.operations.classify import classify

        return classify(self._context, tracks, features, source, group, progress or no_progress, filters)

    def cross_validate(
        self,
        *,
        features: str = "all",
        source: str | None = None,
        group: str | None = None,
        progress: Progress | None = None,
    ) -> timbrel.CrossValidation:
        """How well the labels can be told apart, without classifying anything."""
        from timbrel.operations.classify import cross_validate

        return cross_validate(self._context, features, source, group, progress or no_progress)

    def tempo(
        self,
        track: TrackRef,
        *,
        method: str = "default",
        band: str | tuple[float, float] | None = None,
        plot: PathName | None = None,
    ) -> timbrel.TempoEstimate:
        """The tempo of any file by one method. Tags and corrections do not count.

        `band`, in Hz, filters the audio for the autocorrelation method. `plot` is a PNG or SVG file to draw.
        """
        from timbrel.operations.tempo import tempo

        return tempo(self._context, track, method, band, plot)

    def beats(self, tracks: TrackRefs, *, progress: Progress | None = None) -> list[timbrel.BeatGrid]:
        """The beats, bars and cues of one track or several, at their `bpm`. A folder stands for its tracks.

        An indexed track is decoded only once. An unreadable file is a warning, unless none can be read.
        """
        from timbrel.operations.beats import beats

        return beats(self._context, tracks, progress or no_progress)

    def loudness(self, tracks: TrackRefs, *, progress: Progress | None = None) -> list[timbrel.Loudness]:
        """Loudness, its range and the true peak, by EBU R 128. It takes tracks as `beats` does."""
        from timbrel.operations.beats import loudness

        return loudness(self._context, tracks, progress or no_progress)

    def explain(self, track: TrackRef, output: PathName | None = None, *, format: str | None = None) -> bytes:
        """A PNG or SVG picture of the analysis of any file. It is also written to `output`."""
        from timbrel.operations.explain import explain

        return explain(self._context, track, output, format)

    def sonify(
        self,
        tracks: TrackRefs = (),
        output: PathName | None = None,
        *,
        segment: int | None = None,
        method: str = "default",
        carrier: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> bytes:
        """The median rhythm pattern of files, or of the tracks that pass the filters, as a WAV file.

        `segment` picks one 6-second segment, from 1. `method` is "default" or "paper", and `carrier` "noise"
        or "sine"; the paper's own is "sine".
        """
        from timbrel.operations.sonify import sonify

        return sonify(
            self._context, tracks, output, segment, method, carrier, progress or no_progress, filters
        )

    def stats(self, output: PathName | None = None, **filters: Unpack[FilterOptions]) -> timbrel.Stats:
        """The spread of tempo, key and mood. `output` is a PNG or SVG file to draw it in."""
        from timbrel.operations.stats import stats

        return stats(self._context, output, filters)

    def map(
        self,
        output: PathName | None = None,
        *,
        by: str = "sound",
        retrain: bool = False,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> timbrel.LibraryMap:
        """The self-organising map by "sound" or "rhythm". `output` is a PNG or SVG file to draw it in.

        The map is trained once on the whole library; the filters choose which tracks are shown on it.
        """
        from timbrel.operations.map import map

        return map(self._context, output, by, retrain, progress or no_progress, filters)

    def export(
        self,
        output: PathName,
        *,
        features: str = "all",
        format: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> int:
        """Write the features of the filtered tracks as CSV, JSON or Parquet. Returns how many tracks."""
        from timbrel.operations.export import export

        return export(self._context, output, features, format, progress or no_progress, filters)

    def export_chunks(
        self,
        *,
        features: str = "all",
        format: str = "csv",
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> Iterator[bytes]:
        """What `export` would write, piece by piece."""
        from timbrel.operations.export import export_chunks

        return export_chunks(self._context, features, format, progress or no_progress, filters)
