"""Correcting the tempo, key and mood of tracks."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from timbrel.operations.arguments import PathName, TrackRef, TrackRefs, has_filters, track_list
from timbrel.operations.context import Context, warn
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import conditions, select
from timbrel_indexer.types.criteria import Condition, Filters, TempoFilter
from timbrel_indexer.types.track import Track
from timbrel_recommender.corrections.change import Correction, parse_correction, store
from timbrel_recommender.filters.table import FilterOptions


class _RollBack(Exception):
    """Ends a transaction that only shows what would change."""


def correct(
    context: Context,
    track: TrackRef,
    bpm: float | str | None,
    key: str | None,
    mood: str | None,
    clear: bool | Iterable[str],
) -> Track:
    corrected = correct_many(context, [track], bpm, key, mood, None, clear, {}, apply=True)
    return corrected[0] if corrected else context.entry(track).track


def correct_many(
    context: Context,
    tracks: TrackRefs,
    bpm: float | str | None,
    key: str | None,
    mood: str | None,
    fold: Any,
    clear: bool | Iterable[str],
    where: FilterOptions,
    apply: bool,
) -> list[Track]:
    correction = parse_correction(bpm, key, mood, fold, clear)
    if correction == Correction():
        raise InvalidValueError("Nothing to set. Give --bpm, --key, --mood, --fold, --clear or --csv.")
    is_filtered = has_filters(where) or where.get("ids") is not None
    if tracks is not None and is_filtered:
        raise InvalidValueError("Give tracks or filters, not both.")
    if tracks is None and not is_filtered and (bpm, key, mood) != (None, None, None):
        raise InvalidValueError("Say which tracks to correct: name them, or give filters and --apply.")
    context.require_music()
    if tracks is None:
        return _correct_filtered(context, correction, where, apply)
    with context.catalog.read():
        ids = [context.entry(track).track.id or 0 for track in track_list(tracks)]
    with context.catalog.write() as db:
        return store(db, [(track_id, correction) for track_id in ids])


def _correct_filtered(
    context: Context, correction: Correction, where: FilterOptions, apply: bool
) -> list[Track]:
    filters = context.filters(where)
    with context.catalog.read() as db:
        ids = select.sorted_ids(db, _concerned(filters, correction)).tolist()
        if not ids and not select.count(db, filters):
            warn(context.why_no_track_passes(filters))
    with suppress(_RollBack), context.catalog.write() as db:
        changed = store(db, [(track_id, correction) for track_id in ids], only_changed=True)
        if not apply:
            raise _RollBack
    return changed


def _concerned(filters: Filters, correction: Correction) -> Filters:
    """Folding or clearing leaves most tracks alone, so those are not read."""
    if correction.fold and correction == Correction(fold=correction.fold):
        inside = Filters(tempos=(TempoFilter(correction.fold),))
        return replace(filters, excluded=(*filters.excluded, inside))
    if correction == Correction(cleared=correction.cleared):
        return filters.with_condition("corrected", Condition(conditions.corrected, correction.cleared))
    return filters


def correct_from_csv(context: Context, file: PathName) -> list[Track]:
    from timbrel_recommender.corrections.csv_file import read_corrections

    context.require_music()
    wanted = read_corrections(context.catalog, file)
    with context.catalog.write() as db:
        return store(db, wanted)
