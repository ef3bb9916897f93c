"""Finding duplicates, and moving them away and back."""

from contextlib import ExitStack
from pathlib import Path

from timbrel.operations.arguments import PathName, PathNames, TrackRef, TrackRefs, path_list, track_list
from timbrel.operations.context import Context
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import copies
from timbrel_indexer.store.tables import keepers
from timbrel_indexer.text import printable
from timbrel_recommender.duplicates import external, find
from timbrel_recommender.duplicates.moves import journal, moving, undo
from timbrel_recommender.duplicates.results import DuplicateGroup, UndoneMove
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing.paths import real_path


def duplicates(
    context: Context,
    files: PathNames | None,
    move_to: PathName | None,
    apply: bool,
    across_albums: bool,
    protect: PathNames,
    keep: TrackRefs,
    unkeep: TrackRefs,
    progress: Progress,
    filters: FilterOptions,
) -> list[DuplicateGroup]:
    if apply and move_to is None:
        raise InvalidValueError("--apply needs a place for the copies. Add --move-to FOLDER.")
    wanted, protected = context.filters(filters), _protected_folders(protect)
    context.require_music()
    folder = None if move_to is None else real_path(path_list("--move-to", [move_to])[0])
    if folder is not None:
        moving.check_destination(folder, context.followed_folders())
    recordings = _choose_keepers(context, track_list(keep), track_list(unkeep))
    with ExitStack() as held:
        # Opening the journal finishes any interrupted move. That must happen before planning.
        record = held.enter_context(journal.open_journal(context.home)) if apply else None
        outside = None
        if files is not None:
            paths = path_list("FILE", files)
            outside = external.analyze_external(
                context.catalog, paths, prefer_tags=context.prefer_tags, progress=progress
            )
        options = find.DuplicateOptions(wanted, outside, protected, across_albums, recordings)
        groups = find.decide(context.catalog, options)
        outside = outside or external.ExternalFiles()
        if folder is not None:
            groups = moving.plan(groups, folder, context.followed_folders(), outside)
        if record is not None:
            groups = moving.carry_out(context.catalog, record, groups, outside, progress)
    if apply:
        _refresh_saved(context)
    return [find.as_group(group) for group in groups]


def _protected_folders(folders: PathNames) -> list[Path]:
    """A mistyped name would protect nothing, so it is an error."""
    found = []
    for folder in path_list("--protect", folders):
        if not (path := real_path(folder)).exists():
            raise InvalidValueError(f"--protect: there is no folder {printable(str(path))}. Check the path.")
        found.append(path)
    return found


def _choose_keepers(context: Context, keep: list[TrackRef], unkeep: list[TrackRef]) -> set[int]:
    """Returns the recordings of the tracks."""
    chosen, released = ([context.entry(track) for track in tracks] for tracks in (keep, unkeep))
    if not chosen and not released:
        return set()
    if len({entry.recording for entry in chosen}) < len({entry.track.id for entry in chosen}):
        raise InvalidValueError("--keep names two copies of one recording. Choose one.")
    with context.catalog.write() as db:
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


def undo_moves(context: Context, progress: Progress) -> list[UndoneMove]:
    if not (context.home / journal.FILE_NAME).exists():
        return []
    with journal.open_journal(context.home) as record:
        undone = undo.undo(context.catalog, record, context.offline_folders(), progress)
    _refresh_saved(context)
    return undone


def _refresh_saved(context: Context) -> None:
    """Imported late, because only a move needs it."""
    from timbrel.operations.saved_refresh import refresh_saved

    refresh_saved(context)
