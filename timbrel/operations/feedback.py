"""Which answers of `similar` the user found good or bad."""

import numpy as np

from timbrel.operations.arguments import TrackRef, TrackRefs, track_list
from timbrel.operations.context import Context
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import library_changes
from timbrel_indexer.store.tables.feedback import (
    add_verdicts,
    clear_feedback,
    remove_verdict,
    verdicts_by_seed,
)
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track


def feedback(
    context: Context, track: TrackRef, good: TrackRefs, bad: TrackRefs, forget: TrackRefs, clear: bool
) -> dict[str, list[Track]]:
    context.require_music()
    seed = context.entry(track)
    liked, disliked, forgotten = (
        [context.entry(one) for one in track_list(tracks)] for tracks in (good, bad, forget)
    )
    if any(entry.recording == seed.recording for entry in liked + disliked):
        raise InvalidValueError("Feedback is about other tracks: leave out the seed and its copies.")
    if {entry.recording for entry in liked} & {entry.recording for entry in disliked}:
        raise InvalidValueError("One recording is given as both good and bad. Choose one.")
    if liked or disliked or forgotten or clear:
        verdicts = {entry.sound_id: True for entry in liked} | {entry.sound_id: False for entry in disliked}
        with context.catalog.write() as db:
            if clear:
                clear_feedback(db, seed.sound_id)
            for entry in forgotten:
                remove_verdict(db, seed.sound_id, entry.sound_id)
            add_verdicts(db, seed.sound_id, verdicts)
            library_changes.note(db)
    with context.catalog.read() as db:
        known = verdicts_by_seed(db).get(seed.recording, [])
        sounds = np.array([verdict.sound_id for verdict in known], np.int64)
        tracks = {entry.sound_id: entry.track for entry in select.entries(db, Filters(sound_ids=sounds))}
    return {
        word: [tracks[one.sound_id] for one in known if one.good == is_good and one.sound_id in tracks]
        for word, is_good in (("good", True), ("bad", False))
    }
