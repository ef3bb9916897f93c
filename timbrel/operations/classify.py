"""Predicting taught labels or genres."""

from pathlib import Path

from timbrel.operations.arguments import TrackRefs, has_filters
from timbrel.operations.context import Context, warn
from timbrel.operations.teach import expand_tracks
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import printable
from timbrel_recommender.classify import predicting
from timbrel_recommender.classify.results import FEATURE_SETS, SOURCES, Classification, CrossValidation
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values


def classify(
    context: Context,
    tracks: TrackRefs,
    features: str,
    source: str | None,
    group: str | None,
    progress: Progress,
    filters: FilterOptions,
) -> Classification:
    if named := expand_tracks(context, tracks):
        if has_filters(filters):
            raise InvalidValueError("Name tracks, or pick them with filters; not both.")
    else:
        context.require_music()
        wanted = context.filters(filters)
        with context.catalog.read() as db:
            named = list(select.entries(db, wanted))
    found = _classification(context, named, features, source, group, progress)
    if unlabelled := [track for track in found.tracks if track.label is None]:
        more = f" and {len(unlabelled) - 1:,} more" if len(unlabelled) > 1 else ""
        why = "silent, too short, unreadable or not music"
        warn(f"No label for {printable(unlabelled[0].path)}{more}: {why}.")
    return found


def cross_validate(
    context: Context, features: str, source: str | None, group: str | None, progress: Progress
) -> CrossValidation:
    return _classification(context, [], features, source, group, progress).validation


def _classification(
    context: Context,
    named: list[CatalogEntry | Path],
    features: str,
    source: str | None,
    group: str | None,
    progress: Progress,
) -> Classification:
    return predicting.classify(
        context.catalog,
        named,
        features=values.choice("--features", features, FEATURE_SETS),
        source=None if source is None else values.choice("--source", source, SOURCES),
        group=group,
        prefer_tags=context.prefer_tags,
        progress=progress,
    )
