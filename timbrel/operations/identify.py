"""Naming the track that a clip is from."""

from timbrel.operations.arguments import PathNames, path_list
from timbrel.operations.context import Context
from timbrel_indexer.progress import Progress
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.identify import clips as naming
from timbrel_recommender.identify.results import METHODS, Identification
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path


def identify(
    context: Context, clips: PathNames, method: str, n: int, progress: Progress, filters: FilterOptions
) -> list[Identification]:
    method, most = values.choice("--method", method, METHODS), values.count("-n", n)
    paths = [real_path(clip) for clip in path_list("CLIP", clips)]
    wanted = context.filters(filters)
    context.require_music()
    return naming.identify(context.catalog, paths, wanted, method=method, most=most, progress=progress)
