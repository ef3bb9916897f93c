"""Planning and carrying out the move of duplicates into another folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from timbrel_indexer.analysis.music_file import hash_audio
from timbrel_indexer.disk.walk import is_inside
from timbrel_indexer.errors import InvalidValueError, UnreadableFileError, reason_of
from timbrel_indexer.fingerprint.align import offset_seconds
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query.select import CatalogEntry, is_as_indexed
from timbrel_indexer.store.tables import files, fingerprints, pairs, user_data
from timbrel_indexer.store.tables.folders import Folder
from timbrel_indexer.store.tables.sounds import audio_hashes
from timbrel_indexer.text import printable
from timbrel_recommender.duplicates.decide import Decision
from timbrel_recommender.duplicates.external import ExternalFiles
from timbrel_recommender.duplicates.moves.journal import Journal, Move
from timbrel_recommender.duplicates.moves.transfer import same_bytes

Groups = list[list[Decision]]

_NAME_BYTES = 255


def _followed_around(path: Path, followed: Iterable[Folder]) -> Folder | None:
    real = os.path.realpath(path)
    return next((root for root in followed if is_inside(real, os.path.realpath(root.path))), None)


def check_destination(folder: Path, followed: Iterable[Folder]) -> None:
    if root := _followed_around(folder, followed):
        raise InvalidValueError(
            printable(
                f"--move-to {folder} is in the followed folder {root.path}, so the copies would be indexed "
            )
            + "again. Choose a folder outside it."
        )
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InvalidValueError(
            printable(f"--move-to needs a folder, but {nearest} is not one. Choose another.")
        )


def _free_name(path: Path, taken: set[str]) -> Path:
    """Names are compared without case, as some disks do."""
    candidate = path
    for number in count(2):
        if str(candidate).casefold() not in taken and not os.path.lexists(candidate):
            break
        ending = os.fsencode(f" ({number}){path.suffix}")
        candidate = path.with_name(os.fsdecode(os.fsencode(path.stem)[: _NAME_BYTES - len(ending)] + ending))
    taken.add(str(candidate).casefold())
    return candidate


def _obstacle(decision: Decision) -> str | None:
    """Why the state of the disk forbids a move that the catalog allows."""
    path = decision.entry.track.path
    if not all(map(is_as_indexed, decision.anchors)):
        return "the keeper is gone or has changed; scan again"
    if not is_as_indexed(decision.entry):
        return "it is gone or has changed; scan again"
    if path.is_symlink():
        return "a link, which takes no space"
    if any(path.samefile(anchor.track.path) for anchor in decision.anchors):
        return "the keeper itself, under another name"
    return None


def _leave_blocked(groups: Groups, obstacles: Mapping[Path, str | None]) -> Groups:
    """Leave the files that have an obstacle, and the rest of their albums."""
    moving = [one for group in groups for one in group if one.action == "move"]
    albums = {one.album for one in moving if one.album and obstacles.get(one.entry.track.path)}

    def checked(one: Decision) -> Decision:
        if one.action != "move":
            return one
        if why := obstacles.get(one.entry.track.path):
            return one.left(why)
        return one.left("another track of its album cannot move") if one.album in albums else one

    return [[checked(one) for one in group] for group in groups]


def plan(groups: Groups, folder: Path, followed: Sequence[Folder], external: ExternalFiles) -> Groups:
    """Gives each move a destination: its path below the followed or named folder, below `folder`."""
    roots, taken = {root.id: root.path for root in followed}, set[str]()
    obstacles: dict[Path, str | None] = {}

    def placed(one: Decision) -> Decision:
        if one.action != "move":
            return one
        path = one.entry.track.path
        base = external.bases[path] if one.entry.track.id is None else roots[one.entry.folder_id]
        destination = folder / path.relative_to(base)
        if one.entry.track.id is None and destination == path:
            obstacles[path] = "already in that folder"
        elif root := _followed_around(destination, followed):
            obstacles[path] = f"it would land in the followed folder {root.path}"
        else:
            obstacles[path] = _obstacle(one)
        return replace(one, destination=_free_name(destination, taken))

    return _leave_blocked([[placed(one) for one in group] for group in groups], obstacles)


def _has_audio(entry: CatalogEntry, content_hash: str | None) -> bool:
    try:
        return hash_audio(entry.track.path) == content_hash
    except (OSError, UnreadableFileError):
        return False


def _difference(
    catalog: Catalog, external: ExternalFiles, spare: CatalogEntry, keeper: CatalogEntry
) -> str | None:
    """What `keeper` lacks of `spare`, by decoding both."""
    from timbrel_recommender.duplicates.verify import compare  # loads scipy, which a plan has no use for

    paths = spare.track.path, keeper.track.path
    if spare.sound_id == keeper.sound_id:
        with suppress(OSError):
            if same_bytes(*paths):
                return None
        return compare.difference(*paths)
    ids = {spare.sound_id, keeper.sound_id}
    with catalog.read() as db:
        prints = fingerprints.load(db, ids) | {
            one: external.prints[one] for one in ids & external.prints.keys()
        }
    if prints.keys() != ids:
        return "it or the keeper has no fingerprint; scan again"
    return compare.difference(
        *paths, offset_seconds(prints[spare.sound_id].words, prints[keeper.sound_id].words)
    )


def _verified(catalog: Catalog, groups: Groups, external: ExternalFiles, progress: Progress) -> Groups:
    """Leaves each file that differs from its keeper, and its album. All are checked before any moves."""
    moving = [one for group in groups for one in group if one.action == "move"]
    with catalog.read() as db:
        hashes = audio_hashes(db, (anchor.sound_id for one in moving for anchor in one.anchors))
    hashes |= external.hashes
    intact: dict[Path, bool] = {}

    def refusal(one: Decision) -> str | None:
        for path, anchor in {anchor.track.path: anchor for anchor in one.anchors}.items():
            # Audio can be damaged without a change of size or mtime.
            if path not in intact:
                intact[path] = _has_audio(anchor, hashes.get(anchor.sound_id))
            if not intact[path]:
                return "the keeper's audio has changed or cannot be read"
            if why := _difference(catalog, external, one.entry, anchor):
                return why
        return None

    refusals = {}
    for done, one in enumerate(moving, 1):
        refusals[one.entry.track.path] = refusal(one)
        progress(done, len(moving))
    # Comparing takes long, and files may have changed meanwhile.
    reasons = {one.entry.track.path: _obstacle(one) or refusals[one.entry.track.path] for one in moving}
    return _leave_blocked(groups, reasons)


def carry_out(
    catalog: Catalog, journal: Journal, groups: Groups, external: ExternalFiles, progress: Progress
) -> Groups:
    groups = _verified(catalog, groups, external, progress)
    failures = _send(catalog, journal, groups, progress)
    return [
        [
            one.left(failures[one.entry.track.path])
            if one.action == "move" and one.entry.track.path in failures
            else one
            for one in group
        ]
        for group in groups
    ]


def _send(catalog: Catalog, journal: Journal, groups: Groups, progress: Progress) -> dict[Path, str]:
    moving = [(one, one.destination) for group in groups for one in group if one.destination]
    if not moving:
        return {}
    with catalog.write() as db:
        successors = {one.entry.sound_id: one.anchors[0].sound_id for one, _ in moving}
        # A group can span two recordings. Joined, both copies have the user's data after an undo.
        pairs.join_recordings(db, successors)
        user_data.hand_over(
            db, {sound_id: successor for sound_id, successor in successors.items() if successor > 0}
        )
    failures, gone = {}, []
    try:
        for done, (one, destination) in enumerate(moving, 1):
            path = one.entry.track.path
            try:
                if why := _obstacle(one):
                    failures[path] = why
                else:
                    journal.send(Move(path, destination, one.entry.file_id))
                    gone.append(one.entry.file_id)
            except OSError as error:
                failures[path] = f"could not be moved: {reason_of(error)}"
            progress(done, len(moving))
    finally:
        with catalog.write() as db:
            files.mark_missing(db, gone)
    return failures
