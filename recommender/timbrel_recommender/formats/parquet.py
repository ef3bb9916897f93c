"""Parquet files, written by DuckDB: a small one in memory, or a large one from parts on disk."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.bulk import given
from timbrel_indexer.store.database import quoted

_SQL_TYPES = {int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN", str: "VARCHAR"}
_ROW_GROUP_SIZE = 2048
# A small Parquet file, and for each further column one array or `None` for each of its rows.
ParquetPart = tuple[bytes, Mapping[str, list[NDArray[np.float32] | None]]]


def _connect(**settings: Any) -> duckdb.DuckDBPyConnection:
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    db = duckdb.connect(config=offline | settings)
    return db.execute("SET enable_progress_bar = false; SET pandas_analyze_sample = 1000000000")


def parquet_bytes(columns: Mapping[str, list[Any]], kinds: Mapping[str, type]) -> bytes:
    """Each column's kind is `int`, `float`, `bool`, `str`, or `list` for a list of texts."""
    arrays, selected = {}, []
    for number, (name, values) in enumerate(columns.items()):
        column, label = f"c{number}", name.replace('"', '""')
        if kinds[name] is list:
            arrays[column] = [json.dumps(value) for value in values]
            selected.append(f"""from_json({column}::VARCHAR, '["VARCHAR"]') AS "{label}" """)
        else:
            arrays[column] = values
            selected.append(f'{column}::{_SQL_TYPES[kinds[name]]} AS "{label}"')
    with tempfile.TemporaryDirectory() as folder, _connect() as db:
        file = Path(folder, "table.parquet")
        with given(db, **arrays):
            db.execute(f"COPY (SELECT {', '.join(selected)} FROM given) TO {quoted(file)} (FORMAT parquet)")
        return file.read_bytes()


def join_parts(parts: Iterable[ParquetPart], folder: Path) -> Path:
    """Writes into `folder`, which must be empty, and returns the whole file. There is at least one part."""
    head, whole, files = folder / "head.parquet", folder / "whole.parquet", []
    with _connect(threads=1, temp_directory=str(folder / "spill")) as db:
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
