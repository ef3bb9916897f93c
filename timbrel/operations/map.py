"""The library laid out as a self-organising map."""

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context
from timbrel.operations.output_files import PICTURE_FORMATS, OutputFile
from timbrel.operations.stats import filtered_columns
from timbrel_indexer.progress import Progress
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.map import islands
from timbrel_recommender.map.placing import StoredMap
from timbrel_recommender.map.results import LibraryMap
from timbrel_recommender.parsing import values


def map(
    context: Context,
    output: PathName | None,
    by: str,
    retrain: bool,
    progress: Progress,
    filters: FilterOptions,
) -> LibraryMap:
    by = values.choice("--by", by, ("sound", "rhythm"))
    picture = OutputFile.checked(output, PICTURE_FORMATS)
    columns = filtered_columns(context, context.filters(filters), *islands.COLUMNS)
    placement = StoredMap(context.catalog, context.vector_index, by, progress).place_library(retrain=retrain)
    library_map = islands.build_map(placement, columns, by=by)
    if output is not None:
        from timbrel.plots import theme
        from timbrel.plots.map import map_figure

        picture.save(theme.render(map_figure(library_map), picture.format))
    return library_map
