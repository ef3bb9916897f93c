"""Stage 4 of a scan: write a plan, or a batch of results, to the catalog in one transaction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.analysis.music_file import end_of
from timbrel_indexer.disk.walk import FollowedFolders, PathChecker, Root
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.tables import (
    arrivals,
    files,
    folders,
    library_changes,
    pairs,
    sounds,
    subfolders,
    tracks,
    user_data,
)
from timbrel_indexer.store.tables.files import FileStatus, KnownFile
from timbrel_indexer.store.tables.tracks import NewTrack
from timbrel_indexer.sync.plan import Plan
from timbrel_indexer.sync.read import ReadResult
from timbrel_indexer.sync.report import Changes
from timbrel_indexer.types.sound import Sound, content_hash_of

# To find where a file came from, at most this many present copies of its audio are checked on disk.
_MOST_COPIES = 8


def _folder_ids(db: Connection, catalog: Catalog, paths: Iterable[str]) -> dict[str, int]:
    """Read inside the transaction, because another process may have forgotten a folder meanwhile."""
    followed = FollowedFolders((Root(f.id, str(f.path), None) for f in folders.followed(db)), catalog.home)
    return {path: root.id for path in paths if (root := followed.root_of(path))}


def _add_files(db: Connection, rows: list[dict[str, Any]]) -> None:
    for row, file_id in zip(rows, take_ids(db, "file", len(rows)), strict=True):
        row["id"] = file_id
    bulk.insert(db, "files", rows)


def commit_plan(catalog: Catalog, plan: Plan) -> Changes:
    with catalog.write() as db:
        folder_ids = _folder_ids(db, catalog, [*plan.links, *(move.path for move in plan.moves)])
        files.mark_missing(db, (file.id for file in plan.gone))
        moves = [
            files.row(move.file.id, folder_id, move.path, FileStatus.PRESENT, move.state, move.file.failure)
            for move in plan.moves
            if (folder_id := folder_ids.get(move.path))
        ]
        bulk.update(db, "files", moves)
        tracks.follow_moves(db, (row["id"] for row in moves))
        subfolders.update(db, plan.offline)
        links = [
            files.row(0, folder_id, path, FileStatus.LINK, state, None)
            for path, state in plan.links.items()
            if (folder_id := folder_ids.get(path))
        ]
        _add_files(db, links)
        library_changes.note(db, file_ids=(*(file.id for file in plan.gone), *(row["id"] for row in moves)))
    return Changes(
        moved=[(move.file, move.path) for move in plan.moves if move.file.path != move.path],
        removed=[file for file in plan.gone if file.status is FileStatus.PRESENT],
    )


def _moved_files(
    catalog: Catalog, followed: FollowedFolders, results: Sequence[ReadResult]
) -> dict[str, KnownFile]:
    """The moves that only the audio reveals: for each new path, the known file that was moved there.

    A path also counts as new if it held other audio before, such as the first half of a slow copy.
    """
    audio = {each.job.path: content_hash_of(each.parts[0][1]) for each in results if each.parts}
    with catalog.read() as db:
        here = files.at_paths(db, audio)
        held = sounds.audio_of_files(db, (file.id for file in here.values()))
        for path, file in here.items():
            if file.id in held and held[file.id][1] == audio[path]:
                del audio[path]
        holders = tracks.files_with(db, audio.values(), most_present=_MOST_COPIES)
        by_id = {file.id: file for file in files.by_ids(db, (file_id for file_id, _ in holders))}
    checker, in_batch = PathChecker(followed), {result.job.path for result in results}
    candidates = defaultdict(list)
    for file_id, content_hash in holders:
        file = by_id[file_id]
        # A file that only changed is still at its path, and is read by a job of its own.
        if file.status is FileStatus.MISSING or (file.path not in in_batch and not checker.state(file.path)):
            candidates[content_hash].append(file)
    found: dict[str, KnownFile] = {}
    for path, content_hash in audio.items():
        if free := candidates[content_hash]:
            found[path] = max(free, key=lambda file: file.path == path)
            free.remove(found[path])
    return found


def _sounds_to_store(
    catalog: Catalog, results: Sequence[ReadResult]
) -> tuple[dict[int, Sound], dict[int, Sound]]:
    """The new sounds and the renewed ones, by id."""
    analyzed = {sound.hash: sound for result in results for sound in result.new_sounds}
    if not analyzed:
        return {}, {}
    with catalog.read() as db:
        known = {sound_hash: sound_id for sound_hash, (sound_id, _) in sounds.by_hash(db, analyzed).items()}
        outdated = sounds.outdated_among(db, known.values()) if known else set()
        new = dict(
            enumerate((sound for key, sound in analyzed.items() if key not in known), sounds.next_id(db))
        )
    return new, {sound_id: analyzed[key] for key, sound_id in known.items() if sound_id in outdated}


def commit_results(
    catalog: Catalog, followed: FollowedFolders, matcher: RecordingMatcher, results: Sequence[ReadResult]
) -> Changes:
    """If a batch cannot be stored, its files are tried singly, and only the one at fault is postponed."""
    try:
        return _commit_batch(catalog, followed, matcher, results) if results else Changes()
    except (TimbrelError, OSError):
        raise
    except Exception as error:
        if len(results) == 1:
            reason = f"its analysis could not be stored: {type(error).__name__}: {error}"
            return _commit_batch(
                catalog, followed, matcher, [ReadResult(results[0].job, FileStatus.POSTPONED, reason)]
            )
    parts = [commit_results(catalog, followed, matcher, [result]) for result in results]
    return Changes(
        *([item for part in parts for item in getattr(part, kind.name)] for kind in fields(Changes))
    )


def _commit_batch(
    catalog: Catalog, followed: FollowedFolders, matcher: RecordingMatcher, results: Sequence[ReadResult]
) -> Changes:
    new, renewed = _sounds_to_store(catalog, results)
    matches = matcher.find([(sound_id, sound.fingerprint) for sound_id, sound in (renewed | new).items()])
    moved = _moved_files(catalog, followed, results)
    with catalog.write() as db:
        if renewed:
            library_changes.note(db, sound_ids=renewed)
            user_data.hand_over_from_absent_copies(db, renewed)
            pairs.drop_sounds(db, renewed)
            sounds.renew(db, renewed)
        sounds.add(db, new)
        matcher.store(db, matches)
        folder_ids = _folder_ids(db, catalog, (result.job.path for result in results))
        return _write_files(db, folder_ids, results, moved)


def _write_files(
    db: Connection, folder_ids: dict[str, int], results: Sequence[ReadResult], moved: dict[str, KnownFile]
) -> Changes:
    changes = Changes()
    stored = sounds.by_hash(db, (part_hash for result in results for _, part_hash in result.parts))
    here = files.at_paths(db, (result.job.path for result in results))
    # A purge may have dropped one meanwhile.
    surviving = (
        {file.id for file in files.by_ids(db, (file.id for file in moved.values()))} if moved else set()
    )
    written = []
    for result in results:
        path, folder_id = result.job.path, folder_ids.get(result.job.path)
        if folder_id is None or result.status is None:
            continue
        if any(part_hash not in stored for _, part_hash in result.parts):
            changes.to_redo.append(path)
            continue
        file = here.get(path)
        if path in moved and moved[path].id in surviving:
            files.mark_missing(db, [file.id] if file else [])
            file = moved[path]
        row = files.row(
            file.id if file else 0, folder_id, path, result.status, result.job.state, result.failure
        )
        written.append((row, result, file))
    bulk.update(db, "files", [row for row, _, _ in written if row["id"]])
    _add_files(db, [row for row, _, _ in written if not row["id"]])
    new_tracks = {
        row["id"]: [
            NewTrack(stored[key][0], part.tags, part.start, end_of(part, stored[key][1]))
            for part, key in result.parts
        ]
        for row, result, _ in written
        if result.parts
    }
    arrivals.note(db, {file_id: [one.sound_id for one in new] for file_id, new in new_tracks.items()})
    changed = tracks.replace(db, new_tracks)
    library_changes.note(
        db,
        sound_ids=(sound_id for sound_id, _ in stored.values()),
        file_ids=(*(row["id"] for row, _, _ in written), *(file.id for file in here.values())),
    )
    for row, result, file in written:
        path = result.job.path
        if result.status is not FileStatus.PRESENT:
            changes.failed.append((path, result.failure or ""))
        elif result.new_sounds:
            changes.analyzed.append(path)
        elif file and file.path != path:
            changes.moved.append((file, path))
        elif row["id"] in changed:
            changes.updated.append(path)
    return changes
