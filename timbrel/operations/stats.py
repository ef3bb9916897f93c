"""The spread of tempo, key and mood."""

from dataclasses import replace
from typing import Any

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context, warn
from timbrel.operations.output_files import PICTURE_FORMATS, OutputFile
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.styles import style_counts
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.stats import COLUMNS, Stats, stats_of


def stats(context: Context, output: PathName | None, filters: FilterOptions) -> Stats:
    picture = OutputFile.checked(output, PICTURE_FORMATS)
    wanted = context.filters(filters)
    stats = stats_of(filtered_columns(context, wanted, *COLUMNS))
    with context.catalog.read() as db:
        stats = replace(stats, styles=style_counts(db, wanted))
    if output is not None:
        from timbrel.plots import theme
        from timbrel.plots.stats import stats_figure

        picture.save(theme.render(stats_figure(stats), picture.format))
    return stats


def filtered_columns(context: Context, filters: Filters, *names: str) -> dict[str, Any]:
    context.require_music()
    with context.catalog.read() as db:
        columns = select.columns(db, filters, *names)
    if not len(columns[names[0]]):
        warn(context.why_no_track_passes(filters))
    return columns
