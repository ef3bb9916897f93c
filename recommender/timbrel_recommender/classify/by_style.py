"""The likely genre of a track from the styles that are heard in it. It needs no examples."""

from collections.abc import Sequence
from pathlib import Path

from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.classify.results import Classification, ClassifiedTrack, CrossValidation
from timbrel_recommender.parsing.styles import NOT_GENRES
from timbrel_recommender.tracks.arguments import analyze_files


def likely_genre(track: Track) -> str | None:
    """An instrument only stands in when no genre is heard."""
    return min(track.styles, key=lambda style: style in NOT_GENRES, default=None)


def classify_by_style(
    catalog: Catalog, named: Sequence[CatalogEntry | Path], progress: Progress
) -> Classification:
    paths = [each for each in named if isinstance(each, Path)]
    outside = analyze_files(paths, progress, prefer_tags=catalog.prefer_tags)
    tracks = [
        each.track if isinstance(each, CatalogEntry) else outside[each][0]
        for each in named
        if isinstance(each, CatalogEntry) or each in outside
    ]
    labelled = (
        extend(track, ClassifiedTrack, label=likely_genre(track), probability=None, sure=False)
        for track in tracks
    )
    return Classification("style", tuple(labelled), CrossValidation("all", (), ()))
