"""Duplicates, moving them away and back, and naming a track from a clip."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from timbrel.library.base import LibraryBase, TrackRef
from timbrel.library.similarity import TrackRefs, track_list
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.query import copies
from timbrel_indexer.store.tables import keepers
from timbrel_indexer.text import printable
from timbrel_recommender.duplicates.results import DuplicateGroup, UndoneMove
from timbrel_recommender.filters.parse import FilterOptions
from timbrel_recommender.identify.results import METHODS, Identification
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path

PathName = str | os.PathLike[str]
PathNames = PathName | Iterable[PathName]


def _path_list(what: str, paths: PathNames) -> list[PathName]:
    listed = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str | bytes) else [paths]
    for path in listed:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InvalidValueError(f"{what} must be a path, not {path!r}.")
    return listed


def _protected(folders: PathNames) -> list[Path]:
    """A mistyped name would protect nothing, so it is an error."""
    found = []
    for folder in _path_list("--protect", folders):
        if not (path := real_path(folder)).exists():
            raise InvalidValueError(f"--protect: there is no folder {printable(str(path))}. Check the path.")
        found.append(path)
    return found


class Copies(LibraryBase):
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
        progress: Progress = no_progress,
        **filters: Unpack[FilterOptions],
    ) -> list[DuplicateGroup]:
        """Groups of one recording, each with the track to keep first; or the library's copies of `files`.

        With `move_to`, each track whose action is "move" has a destination; with `apply` too, it is moved
        there. Only `files`, or only tracks that pass the filters, ever move.

        `keep` names tracks to keep from now on, and `unkeep` takes that choice back. Only their groups
        are then returned.
        """
        from timbrel_recommender.duplicates import external, find
        from timbrel_recommender.duplicates.moves import journal, moving

        if apply and move_to is None:
            raise InvalidValueError("--apply needs a place for the copies. Add --move-to FOLDER.")
        wanted, protected = self._filters(filters), _protected(protect)
        self._require_music()
        folder = None if move_to is None else real_path(_path_list("--move-to", [move_to])[0])
        if folder is not None:
            moving.check_destination(folder, self._followed())
        recordings = self._choose_keepers(track_list(keep), track_list(unkeep))
        with ExitStack() as held:
            # Opening it finishes what a killed move left, which the plan must not take for other files.
            record = held.enter_context(journal.open_journal(self._home)) if apply else None
            named = None
            if files is not None:
                prefer_tags, paths = self._settings.prefer == "tags", _path_list("FILE", files)
                named = external.hear_named(self._catalog, paths, prefer_tags=prefer_tags, progress=progress)
            wishes = find.DuplicateOptions(wanted, named, protected, across_albums, recordings)
            groups = find.decide(self._catalog, wishes)
            named = named or external.ExternalFiles()
            if folder is not None:
                groups = moving.plan(groups, folder, self._followed(), named)
            if record is not None:
                groups = moving.carry_out(self._catalog, record, groups, named, progress)
        if apply:
            self._refresh_saved_playlists()
        return [find.as_group(group) for group in groups]

    def _choose_keepers(self, keep: list[TrackRef], unkeep: list[TrackRef]) -> set[int]:
        """Returns the recordings of the tracks."""
        chosen, released = ([self._entry(track) for track in tracks] for tracks in (keep, unkeep))
        if not chosen and not released:
            return set()
        if len({entry.recording for entry in chosen}) < len({entry.track.id for entry in chosen}):
            raise InvalidValueError("--keep names two copies of one recording. Choose one.")
        with self._catalog.write() as db:
            for entry in released:
                keepers.clear(db, entry.recording)
            for entry in chosen:
                if not copies.has_copy(db, entry.sound_id):
                    raise InvalidValueError(
                        f"{printable(entry.track.path)} has no copy, so there is nothing to choose. "
                        "`timbrel duplicates` shows the groups."
                    )
                keepers.choose(db, entry.track.id or 0, entry.sound_id, entry.recording)
        return {entry.recording for entry in chosen + released}

    def undo_moves(self, *, progress: Progress = no_progress) -> list[UndoneMove]:
        """Put back every file that `duplicates` moved. One that cannot go back is tried again next time."""
        from timbrel_recommender.duplicates.moves import journal, undo

        if not (self._home / journal.FILE_NAME).exists():
            return []
        with journal.open_journal(self._home) as record:
            undone = undo.undo(self._catalog, record, self._offline_folders(), progress)
        self._refresh_saved_playlists()
        return undone

    def identify(
        self,
        clips: PathNames,
        *,
        method: str = "hash32",
        n: int = 3,
        progress: Progress = no_progress,
        **filters: Unpack[FilterOptions],
    ) -> list[Identification]:
        """For each clip, up to `n` recordings that it is from, and where in them.

        `method` is hash32, or hash4 or mfcc, which always give the nearest tracks and may decode them first.
        """
        from timbrel_recommender.identify import clips as naming

        method, most = values.choice("--method", method, METHODS), values.count("-n", n)
        paths = [real_path(clip) for clip in _path_list("CLIP", clips)]
        wanted = self._filters(filters)
        self._require_music()
        return naming.identify(self._catalog, paths, wanted, method=method, most=most, progress=progress)
