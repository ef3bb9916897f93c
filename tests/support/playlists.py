"""Reading a playlist file without a library."""

import os
from pathlib import Path

from timbrel_indexer.store.catalog import Catalog
from timbrel_recommender.formats.reading import read_for_library


def read_playlist(source):
    return read_for_library(Catalog(Path(os.devnull)), source)
