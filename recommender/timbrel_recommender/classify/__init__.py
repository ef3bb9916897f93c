"""Labels that the user teaches, and genres learned from the library's tags."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

    import numpy as np
    from numpy.typing import NDArray

    from timbrel_indexer.store.catalog import Catalog


def taught_sounds(catalog: "Catalog", labels: "Iterable[str]") -> "NDArray[np.int64]":
    """The sounds that pass `--taught`. Imported late, since every command loads this package."""
    from timbrel_recommender.classify import taught

    return taught.taught_sounds(catalog, labels)
