"""A table as a Parquet file, written by DuckDB."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

from timbrel_indexer.store.bulk import given
from timbrel_indexer.store.catalog import quoted

_SQL_TYPES = {int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN", str: "VARCHAR"}
_NO_DOWNLOADS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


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
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=_NO_DOWNLOADS) as db:
        file = Path(folder, "table.parquet")
        db.execute("SET enable_progress_bar = false; SET pandas_analyze_sample = 1000000000")
        with given(db, **arrays):
            db.execute(f"COPY (SELECT {', '.join(selected)} FROM given) TO {quoted(file)} (FORMAT parquet)")
        return file.read_bytes()
