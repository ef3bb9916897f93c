"""Keeping tracks out of every recommendation."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from timbrel.operations.arguments import TrackRef, TrackRefs, id_or_path, track_list
from timbrel.operations.context import Context, warn
from timbrel.operations.saved_refresh import refresh_saved
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import blocks, user_data
from timbrel_indexer.store.tables.blocks import BlockRow
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import near_misses, parse_filters
from timbrel_recommender.filters.table import split_exclusion
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.tracks import lookup
from timbrel_recommender.tracks.best_copy import best_among


@dataclass(frozen=True)
class Block:
    """`what` is a value of `--exclude`, a track's path, or `id:17` for a cue entry. `unblock` takes it."""

    what: str
    track: Track | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"what": self.what, "track": self.track and self.track.to_dict()}


def block(context: Context, what: TrackRefs) -> list[Block]:
    context.require_music()
    new = [row for one in track_list(what) for row in _rows_for(context, one)]
    with context.catalog.write() as db:
        rows = blocks.load(db)
        known = {_key(row.what) for row in rows if row.what and row.sound_id is None}
        blocks.replace(db, [*rows, *(row for row in new if not row.what or _key(row.what) not in known)])
    refresh_saved(context)
    return blocked(context)


def unblock(context: Context, what: TrackRefs) -> list[Block]:
    context.require_music()
    listed = _listed(context)
    leaving = {row for one in track_list(what) for row in _rows_to_remove(context, one, listed)}
    with context.catalog.write() as db:
        blocks.replace(db, [row for row in blocks.load(db) if row not in leaving])
    refresh_saved(context)
    return blocked(context)


def blocked(context: Context) -> list[Block]:
    return list(_listed(context)) if context.catalog.exists else []


def _key(what: str) -> str:
    """Names are compared without case and accents, and paths exactly."""
    split = split_exclusion(what)
    return fold(what) if split and split[0].takes != "folder" else what


def _rule(reference: int | str) -> str | None:
    """A value of `--exclude` as it is stored: the same from any working folder."""
    if isinstance(reference, int):
        return None
    if reference.strip() and os.path.isdir(real_path(reference)):
        return f"under:{real_path(reference)}"
    if not (split := split_exclusion(reference)) or os.path.isfile(real_path(reference)):
        return None
    declared, value = split
    return f"{declared.name}:{real_path(value) if declared.takes == 'folder' and value else value.strip()}"


def _rows_for(context: Context, what: TrackRef) -> list[BlockRow]:
    from timbrel_indexer.audio.file_names import is_audio

    reference = id_or_path(what)
    if (rule := _rule(reference)) and (split := split_exclusion(rule)):
        filters = parse_filters(context.catalog, {split[0].name: split[1]})
        for note in near_misses(context.catalog, filters):
            warn(f"{note} The block holds for tracks that are added later.")
        return [BlockRow(rule)]
    if isinstance(reference, str):
        if entries := lookup.entries_of_file(context.catalog, reference):
            return [BlockRow(None, entry.sound_id) for entry in entries]
        if os.path.isfile(path := real_path(reference)) and not is_audio(str(path)):
            filters = parse_filters(context.catalog, {"from_file": path})
            with context.catalog.read() as db:
                sound_ids = select.columns(db, filters, "sound_id")["sound_id"].tolist()
            if not sound_ids:
                raise InvalidValueError(f"{printable(path)} names no track of the library.")
            return [BlockRow(str(path), sound_id) for sound_id in sound_ids]
    return [BlockRow(None, context.entry(reference).sound_id)]


def _rows_to_remove(context: Context, what: TrackRef, listed: dict[Block, list[BlockRow]]) -> list[BlockRow]:
    reference = id_or_path(what)
    rule = _rule(reference)
    names = {_key(rule)} if rule else {str(reference), str(real_path(str(reference)))}
    if found := [row for one, rows in listed.items() if _key(one.what) in names for row in rows]:
        return found
    if not rule:
        of_file = [] if isinstance(reference, int) else lookup.entries_of_file(context.catalog, reference)
        entries = of_file or [context.entry(reference)]
        with context.catalog.read() as db:
            copies = set(user_data.with_copies(db, (entry.sound_id for entry in entries)).tolist())
        if found := [row for rows in listed.values() for row in rows if row.sound_id in copies]:
            return found
    shown = rule or str(entries[0].track)
    suggestion = did_you_mean(shown, (one.what for one in listed)) if rule else ""
    raise InvalidValueError(
        printable(f"There is no block for '{shown[:200]}'.{suggestion} `timbrel block` lists them.")
    )


def _listed(context: Context) -> dict[Block, list[BlockRow]]:
    with context.catalog.read() as db:
        rows = blocks.load(db)
        single = [row.sound_id for row in rows if row.what is None and row.sound_id is not None]
        of_sound = _track_blocks(db, single) if single else {}
    listed: dict[Block, list[BlockRow]] = {}
    for row in rows:
        listed.setdefault(Block(row.what) if row.what else of_sound[row.sound_id or 0], []).append(row)
    return listed


def _track_blocks(db: Any, sound_ids: Iterable[int]) -> dict[int, Block]:
    """Each sound as the best copy of its recording, or as its last path if no copy is left."""
    sound_ids = id_array(sound_ids)
    copies = select.entries(db, Filters(sound_ids=user_data.with_copies(db, sound_ids)))
    best = {entry.recording: entry.track for entry in best_among(db, copies)}
    recordings, paths = blocks.recordings(db, sound_ids), blocks.last_paths(db, sound_ids)
    found = {}
    for sound_id in sound_ids.tolist():
        if track := best.get(recordings.get(sound_id, 0)):
            found[sound_id] = Block(str(track.path) if track.start is None else f"id:{track.id}", track)
        else:
            found[sound_id] = Block(paths.get(sound_id) or f"deleted:{sound_id}")
    return found
