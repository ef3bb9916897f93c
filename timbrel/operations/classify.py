"""Predicting taught labels or genres."""

from dataclasses import replace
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
from timbrel_recommender.classify.by_style import classify_by_style
from timbrel_recommender.classify.examples import NothingToLearnError
from timbrel_recommender.classify.results import FEATURE_SETS, SOURCES, Classification, CrossValidation
from timbrel_recommender.classify.taught import taught_examples
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.tracks.lookup import with_folded_tempo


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
        why = "no style is heard" if found.source == "style" else "silent, too short, unreadable or not music"
        warn(f"No label for {printable(unlabelled[0].path)}{more}: {why}.")
    folded = (with_folded_tempo(track, context.settings.tempo_range) for track in found.tracks)
    return replace(found, tracks=tuple(folded)) if context.settings.tempo_range else found


def cross_validate(
    context: Context, features: str, source: str | None, group: str | None, progress: Progress
) -> CrossValidation:
    found = _classification(context, [], features, source, group, progress)
    if found.source == "style":
        raise InvalidValueError("Styles are not learned from your library, so there is nothing to test.")
    return found.validation


def _classification(
    context: Context,
    named: list[CatalogEntry | Path],
    features: str,
    source: str | None,
    group: str | None,
    progress: Progress,
) -> Classification:
    features = values.choice("--features", features, FEATURE_SETS)
    source = None if source is None else values.choice("--source", source, SOURCES)
    is_plain = features == "all" and group is None
    if source == "style":
        if not is_plain:
            raise InvalidValueError("--source style learns nothing, so it takes no --features or --group.")
        return classify_by_style(context.catalog, named, progress)
    try:
        return predicting.classify(
            context.catalog,
            named,
            features=features,
            source=source,
            group=group,
            prefer_tags=context.prefer_tags,
            progress=progress,
        )
    except NothingToLearnError:
        if source is None and is_plain and not taught_examples(context.catalog):
            found = classify_by_style(context.catalog, named, progress)
            if any(track.label for track in found.tracks):
                return found
        raise
