"""The tracks' features as a table."""

from collections.abc import Iterator

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context, warn
from timbrel.operations.output_files import OutputFile
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.query import select
from timbrel_recommender.export import export_all, export_summary
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values

_EXPORT_FORMATS = ("csv", "json", "parquet")


def export(
    context: Context,
    output: PathName,
    features: str,
    format: str | None,
    progress: Progress,
    filters: FilterOptions,
) -> int:
    table = OutputFile.checked(output, _EXPORT_FORMATS, format)
    count, chunks = _export(context, features, table.format, progress, filters)
    table.save(chunks)
    return count


def export_chunks(
    context: Context, features: str, format: str, progress: Progress, filters: FilterOptions
) -> Iterator[bytes]:
    format = values.choice("--format", format, _EXPORT_FORMATS)
    return _export(context, features, format, progress, filters)[1]


def _export(
    context: Context, features: str, format: str, progress: Progress, options: FilterOptions
) -> tuple[int, Iterator[bytes]]:
    features, filters = values.choice("--features", features, ("all", "summary")), context.filters(options)
    context.require_music()
    with context.catalog.read() as db:
        ids = select.sorted_ids(db, filters)
    if not len(ids):
        warn(context.why_no_track_passes(filters))
    if features == "summary":
        return len(ids), export_summary(context.catalog, ids, format, progress)
    return len(ids), export_all(context.catalog, context.vector_index, ids, format, progress)
