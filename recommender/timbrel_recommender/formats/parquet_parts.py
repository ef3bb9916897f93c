"""A Parquet file too large for memory, with columns of number lists, put together from parts on disk."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.bulk import given
from timbrel_indexer.store.catalog import quoted

_ROW_GROUP_SIZE = 2048

# A small Parquet file, and for each further column one array or `None` for each of its rows.
Part = tuple[bytes, Mapping[str, list[NDArray[np.float32] | None]]]


def join_parts(parts: Iterable[Part], folder: Path) -> Path:
    """Writes into `folder`, which must be empty, and returns the whole file. There is at least one part."""
    settings = {"autoinstall_known_extensions": False, "autoload_known_extensions": False, "threads": 1}
    head, whole, files = folder / "head.parquet", folder / "whole.parquet", []
    with duckdb.connect(config={**settings, "temp_directory": str(folder / "spill")}) as db:
        db.execute("SET enable_progress_bar = false; SET pandas_analyze_sample = 1000000000")
        for number, (table, arrays) in enumerate(parts):
            head.write_bytes(table)
            files.append(quoted(folder / f"part-{number}.parquet"))
            lists = ", ".join(f'given."{name}"::FLOAT[] AS "{name}"' for name in arrays)
            with given(db, **arrays):
                joined = (
                    f"SELECT head.*, {lists} FROM read_parquet({quoted(head)}) head POSITIONAL JOIN given"
                )
                db.execute(f"COPY ({joined}) TO {files[-1]} (FORMAT parquet)")
        db.execute(
            f"COPY (FROM read_parquet([{', '.join(files)}], hive_partitioning = false)) TO {quoted(whole)} "
            f"(FORMAT parquet, ROW_GROUP_SIZE {_ROW_GROUP_SIZE}, COMPRESSION zstd)"
        )
    return whole
