"""Out to other tools: playlist files, MPD, a device's folder, and the files' own tags."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from timbrel.library.base import LibraryBase, TrackRef
from timbrel_indexer import atomic
from timbrel_indexer.errors import UnknownTrackError
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables.audio_hashes import audio_hashes
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import FilterOptions, near_misses
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.media import write_tags as tags
from timbrel_recommender.media.write_tags import TagChange
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.tracks import lookup

if TYPE_CHECKING:
    from timbrel_recommender.players.mpd import MpdServer, MpdSong

Progress = Callable[[int, int], None] | None

_DEFAULT_STYLE = PathStyle()
_TRACKS_AT_A_TIME = 2_000


class Sharing(LibraryBase):
    def write_playlist(
        self,
        tracks: Iterable[TrackRef],
        file: str | os.PathLike[str],
        *,
        format: str | None = None,
        style: PathStyle = _DEFAULT_STYLE,
        title: str | None = None,
    ) -> None:
        """Write the tracks, atomically, in the format of the file's extension."""
        writing.write(self._whole(tracks), file, format=format, style=style, title=title)

    def queue_in_mpd(self, tracks: Iterable[TrackRef], *, style: PathStyle = _DEFAULT_STYLE) -> int:
        """Append the tracks to MPD's queue. Returns how many of them MPD has."""
        from timbrel_recommender.players import mpd

        return mpd.queue(self._mpd_server(), self._whole(tracks), style)

    def now_playing(self) -> Track:
        """MPD's current song. It need not be indexed, if MPD's music folder is known."""
        from timbrel_recommender.players import mpd

        song = mpd.playing(self._mpd_server())
        is_here = song.path.is_absolute() and os.path.isfile(song.path)
        if is_here and not lookup.entries_of_file(self._catalog, song.path):
            return self._subject(song.path).track
        self._require_music()
        if not (found := self._tracks_of([song])):
            raise UnknownTrackError(
                f"MPD plays {printable(song.path)}, which fits no file of the library, or several. "
                "Scan its folder, or set music_folder under [mpd] in config.toml."
            )
        return found[0]

    def mpd_queue(self) -> list[Track]:
        """The indexed tracks in MPD's queue, in order. As `exclude=`, they keep a song from coming twice."""
        from timbrel_recommender.players import mpd

        self._require_music()
        return self._tracks_of(mpd.queued(self._mpd_server()))

    def copy_to(
        self,
        tracks: Iterable[TrackRef],
        folder: str | os.PathLike[str],
        *,
        transcode: str | None = None,
        title: str = "playlist",
        replace: bool = False,
        progress: Progress = None,
    ) -> Path:
        """Put numbered copies in a folder, as mp3, aac or opus if asked, and overwrite nothing.

        `replace` first removes what earlier calls put there, unless it was changed or its source is gone.
        Returns the M3U8 file beside them, which is named after `title`.
        """
        from timbrel_recommender.media import device
        from timbrel_recommender.media.copy_record import CopyRecord
        from timbrel_recommender.media.transcode import TARGETS

        target = None if transcode is None else TARGETS[values.choice("--transcode", transcode, TARGETS)]
        place = real_path(folder)
        for root in self._followed():
            if place.is_relative_to(root.path):
                self._warn(
                    f"{printable(place)} lies in a followed folder, so the copies will be indexed too."
                )
        record = CopyRecord(self._home, place, self._path_of)
        return device.copy_to(
            self._whole(tracks), place, target, title, progress, record, replace_earlier=replace
        )

    def write_tags(
        self,
        *,
        fields: str | Iterable[str] = tags.FIELDS,
        apply: bool = False,
        overwrite: bool = False,
        progress: Progress = None,
        **filters: Unpack[FilterOptions],
    ) -> list[TagChange]:
        """What writing bpm, key and mood would change in the files that pass the filters; `apply` does it.

        A value that someone else wrote stays, unless `overwrite` is given.
        """
        words = [word for typed in listed(fields) for word in re.split(r"[,; ]+", str(typed).strip(",; "))]
        chosen = list(dict.fromkeys(values.choice("--fields", word, tags.FIELDS) for word in words))
        wanted = self._filters(filters)
        self._require_music()
        with self._catalog.read() as db:
            ids = select.sorted_ids(db, wanted)
        if not len(ids):
            for note in near_misses(self._catalog, wanted) or ["No track passes the filters."]:
                self._warn(note)
        changes: list[TagChange] = []
        last_path, cleared = None, set()
        for first in range(0, len(ids), _TRACKS_AT_A_TIME):
            with self._catalog.read() as db:
                entries = select.entries_by_id(db, ids[first : first + _TRACKS_AT_A_TIME])
                hashes = audio_hashes(db, (entry.sound_id for entry in entries))
            for number, entry in enumerate(entries, first + 1):
                if apply and (folder := Path(os.path.realpath(entry.track.path)).parent) not in cleared:
                    atomic.clear_drafts(folder)
                    cleared.add(folder)
                if entry.track.path != last_path:
                    changes += tags.write_tags(
                        entry.track, hashes[entry.sound_id], chosen, overwrite=overwrite, apply=apply
                    )
                last_path = entry.track.path
                if progress:
                    progress(number, len(ids))
        return changes

    def _whole(self, tracks: Iterable[TrackRef]) -> list[Track]:
        return [track if isinstance(track, Track) else self._subject(track).track for track in tracks]

    def _path_of(self, track_id: int) -> Path | None:
        with suppress(UnknownTrackError):
            return self._entry(track_id).track.path
        return None

    def _mpd_server(self) -> "MpdServer":
        from timbrel_recommender.players.mpd import MpdServer

        settings = self._settings
        return MpdServer.find(
            os.environ,
            host=settings.mpd_host,
            port=settings.mpd_port,
            password=settings.mpd_password,
            music_folder=settings.mpd_music_folder,
        )

    def _tracks_of(self, songs: Sequence["MpdSong"]) -> list[Track]:
        """The tracks that the songs play. MPD may see the music under other paths."""
        from timbrel_recommender.formats.path_endings import by_ending
        from timbrel_recommender.players.mpd import CUE_SLACK_SECONDS

        def tracks_in(paths: Iterable[Path]) -> dict[Path, list[Track]]:
            found: dict[Path, list[Track]] = {}
            with self._catalog.read() as db:
                for entry in select.entries(db, Filters(paths=tuple(map(os.fsencode, paths)))):
                    found.setdefault(entry.track.path, []).append(entry.track)
            return found

        def plays(song: "MpdSong", track: Track) -> bool:
            start, end = (track.start or 0) + CUE_SLACK_SECONDS, (track.end or math.inf) - CUE_SLACK_SECONDS
            return song.start < end and start < song.end

        paths = {song.path for song in songs}
        files = tracks_in(paths)
        elsewhere = by_ending(self._catalog, paths - files.keys())
        files |= tracks_in(elsewhere.values())
        return [
            track
            for song in songs
            for track in sorted(
                files.get(elsewhere.get(song.path, song.path), ()), key=lambda one: one.start or 0
            )
            if plays(song, track)
        ]
