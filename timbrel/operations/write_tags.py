"""Writing tempo, key and mood into the files' tags."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from timbrel.operations.context import Context, warn
from timbrel_indexer import atomic
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables.sounds import audio_hashes
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.media import write_tags as tags
from timbrel_recommender.media.write_tags import TagChange
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.values import listed

_TRACKS_AT_A_TIME = 2_000


def write_tags(
    context: Context,
    fields: str | Iterable[str] | None,
    apply: bool,
    overwrite: bool,
    progress: Progress,
    filters: FilterOptions,
) -> list[TagChange]:
    given = listed(tags.FIELDS if fields is None else fields)
    words = [word for typed in given for word in re.split(r"[,; ]+", str(typed).strip(",; "))]
    chosen = list(dict.fromkeys(values.choice("--fields", word, tags.FIELDS) for word in words))
    wanted = context.filters(filters)
    context.require_music()
    with context.catalog.read() as db:
        ids = select.sorted_ids(db, wanted)
    if not len(ids):
        for note in near_misses(context.catalog, wanted) or ["No track passes the filters."]:
            warn(note)
    changes: list[TagChange] = []
    last_path, cleared = None, set()
    for first in range(0, len(ids), _TRACKS_AT_A_TIME):
        with context.catalog.read() as db:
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
            progress(number, len(ids))
    return changes
