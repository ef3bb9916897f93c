"""Playlists that are kept under a name, and follow the library."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from timbrel.library.base import TrackRef
from timbrel.library.playlists import Playlists
from timbrel.library.similarity import track_list
from timbrel_indexer.errors import InvalidValueError, TimbrelError, UnknownTrackError
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.tables import saved_playlists as saved
from timbrel_indexer.store.tables.saved_playlists import PlaylistRow
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.writing import PLAYER_FORMATS
from timbrel_recommender.playlist.request import MOST_TRACKS, parse_request, with_ramp_range
from timbrel_recommender.playlist.saved import Destination, SavedPlaylist, arguments, check_name, storable
from timbrel_recommender.tracks import stand_ins

_DEFAULT_STYLE = PathStyle()
_REQUEST_ARGUMENTS = ("n", "duration", "order", "ramp", "whole_files")


def _ids(tracks: Iterable[Track]) -> tuple[int, ...]:
    return tuple(track.id for track in tracks if track.id is not None)


def _destination(record: PlaylistRow) -> Destination | None:
    return None if record.destination is None else Destination.from_json(record.destination)


class Saved(Playlists):
    def save_playlist(
        self,
        name: str,
        tracks: Iterable[TrackRef] | None = None,
        *,
        file: str | os.PathLike[str] | None = None,
        format: str | None = None,
        style: PathStyle = _DEFAULT_STYLE,
        **query: Any,
    ) -> SavedPlaylist:
        """Keep a query, given as the arguments of `playlist`, or else exactly these `tracks` in this order.

        `file` is written now, and again whenever a scan or the daemon changes what belongs in it.
        An earlier playlist of this name is replaced.
        """
        name = check_name(name)
        destination = None if file is None else Destination.of(file, format, style)
        self._require_music()
        self._check_file_is_free(name, destination)
        with self._catalog.read() as db:
            last_track_id = playlist_columns.last_track_id(db)
        if tracks is None:
            stored = self._storable(query, destination)
            chosen = self.playlist(random_seed=query.get("random_seed"), **arguments(stored))
        elif storable(query, None):
            raise InvalidValueError("Save either tracks or a query, not both.")
        else:
            stored, chosen = None, self._indexed(track_list(tracks))
        if destination:
            destination.write(chosen, name)
        text = None if stored is None else json.dumps(stored)
        record = PlaylistRow(
            name, text, destination.to_json() if destination else None, _ids(chosen), last_track_id
        )
        with self._catalog.write() as db:
            saved.remove(db, name)
            saved.put(db, record)
        return self._shown(record, chosen)

    def saved_playlists(self) -> list[SavedPlaylist]:
        """By name."""
        return [self._shown(record) for record in self._records()]

    def saved_playlist(self, name: str) -> SavedPlaylist:
        return self._shown(self._record(name))

    def remove_saved(self, name: str) -> None:
        """Its file stays, but is no longer kept up to date."""
        record = self._record(name)
        with self._catalog.write() as db:
            saved.remove(db, record.name)

    def refresh_saved(self, name: str | None = None, *, renew: bool = False) -> None:
        """Bring saved playlists and their files up to date, as scans and the daemon do by themselves.

        Entries that still fit keep their order, unless `renew` chooses afresh. Nothing changes while a
        folder is offline. Without a `name`, a playlist that fails only gives a warning.
        """
        records = self._records() if name is None else [self._record(name)]
        if records and (offline := self._offline_folders()):
            self._warn(f"Saved playlists stay as they are while {printable(offline[0].path)} is offline.")
            return
        for record in records:
            try:
                self._refresh(record, renew=renew)
            except TimbrelError as error:
                if name is not None:
                    raise
                self._warn(f"The saved playlist '{record.name}' was not refreshed. {error}")

    def _refresh(self, record: PlaylistRow, *, renew: bool) -> None:
        with self._catalog.read() as db:
            last_track_id = playlist_columns.last_track_id(db)
        if record.query is None:
            # It keeps the ids of missing files, which take their old places when they return.
            tracks = self._present(record)
        else:
            tracks = self._answer(record, renew=renew)
            if _ids(tracks) != record.track_ids:
                with self._catalog.write() as db:
                    if saved.records(db, record.name) != [record]:
                        return  # someone saved or removed it meanwhile
                    saved.put(db, replace(record, track_ids=_ids(tracks), last_track_id=last_track_id))
        if destination := _destination(record):
            destination.write(tracks, record.name)

    def _answer(self, record: PlaylistRow, *, renew: bool) -> list[Track]:
        from timbrel_recommender.playlist import build

        options = self._current_query(record)
        if renew:
            return self.playlist(**options)
        request = parse_request(**{name: options.pop(name) for name in _REQUEST_ARGUMENTS if name in options})
        like = options.pop("like", [])
        filters = parse_filters(self._catalog, with_ramp_range(options, request))
        seeds = []
        for track_id in like:
            with suppress(UnknownTrackError):
                seeds.append(self._subject(track_id))
        if like and not seeds:
            raise UnknownTrackError("The track that it was to be like is gone. Save it again with another.")
        with self._source(filters, request, seeds, record.last_track_id) as source:
            taste = self._taste(source.space, seeds) if seeds else None
            previous = stand_ins.in_saved_playlist(source.db, record.name, record.track_ids)
            draft = build.rebuild(source, request, taste, previous, record.last_track_id)
        with self._arranged(source, draft, request) as (_, result):
            return result.tracks

    def _current_query(self, record: PlaylistRow) -> dict[str, Any]:
        options = arguments(json.loads(record.query or "{}"))
        for name in options.keys() & saved.ID_ARGUMENTS:
            with self._catalog.read() as db:
                options[name] = stand_ins.in_saved_playlist(db, record.name, map(int, options[name]))
        return options

    def _storable(self, query: dict[str, Any], destination: Destination | None) -> dict[str, Any]:
        fixed: dict[str, Any] = {
            "like": _ids(self._indexed(track_list(query.get("like")))),
            "random_seed": None,
        }
        if destination and destination.format in PLAYER_FORMATS:
            fixed["whole_files"] = True
        return storable(query | fixed, destination.file if destination else None)

    def _indexed(self, tracks: list[TrackRef]) -> list[Track]:
        if len(tracks) > MOST_TRACKS:
            raise InvalidValueError(f"A playlist holds at most {MOST_TRACKS:,} tracks. Save fewer.")
        references = [self._id_or_path(track) for track in tracks]
        ids = [reference for reference in references if isinstance(reference, int)]
        known = {one: subject.track for one, subject in zip(ids, self._subjects(ids), strict=True)}
        return [known[one] if isinstance(one, int) else self._entry(one).track for one in references]

    def _check_file_is_free(self, name: str, destination: Destination | None) -> None:
        with self._catalog.read() as db:
            others = set(saved.records(db)) - set(saved.records(db, name))
        for other in others if destination else ():
            if (
                destination
                and (theirs := _destination(other))
                and theirs.file.resolve() == destination.file.resolve()
            ):
                raise InvalidValueError(
                    f"The saved playlist '{other.name}' already writes {printable(theirs.file)}. "
                    "Choose another file, or drop that one with `timbrel saved remove`."
                )

    def _records(self) -> list[PlaylistRow]:
        if not self._catalog.exists:
            return []
        with self._catalog.read() as db:
            return saved.records(db)

    def _record(self, name: str) -> PlaylistRow:
        name = check_name(name)
        if self._catalog.exists:
            with self._catalog.read() as db:
                if found := saved.records(db, name):
                    return found[0]
        suggestion = did_you_mean(name, (record.name for record in self._records()))
        raise TimbrelError(
            f"No playlist is saved as '{name}'.{suggestion} `timbrel saved` lists them.",
            code="unknown_playlist",
        )

    def _present(self, record: PlaylistRow) -> list[Track]:
        with self._catalog.read() as db:
            ids = stand_ins.in_saved_playlist(db, record.name, record.track_ids)
            return [entry.track for entry in select.entries_by_id(db, ids)]

    def _shown(self, record: PlaylistRow, tracks: list[Track] | None = None) -> SavedPlaylist:
        destination = _destination(record)
        return SavedPlaylist(
            name=record.name,
            query=None if record.query is None else self._current_query(record),
            file=destination.file if destination else None,
            format=destination.format if destination else None,
            tracks=tuple(self._present(record) if tracks is None else tracks),
        )
