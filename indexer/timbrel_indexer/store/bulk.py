"""Passing many values to one statement as arrays. Bound lists and `executemany` are thirty times slower."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

MOST_SPELLED_OUT = 400


def _array(values: Iterable[Any]) -> NDArray[Any]:
    return values if isinstance(values, np.ndarray) else np.fromiter(values, object)


@contextmanager
def given(db: Connection, name: str = "given", /, **columns: Iterable[Any]) -> Iterator[None]:
    """Within the block, SQL can read the columns as the table `name`."""
    arrays = {column: _array(values) for column, values in columns.items()}
    db.register(name, arrays)
    try:
        yield
    finally:
        with suppress(duckdb.Error):  # a failed transaction takes the table with it
            db.unregister(name)


def id_array(ids: Iterable[int]) -> NDArray[np.int64]:
    return ids.astype(np.int64) if isinstance(ids, np.ndarray) else np.fromiter(ids, np.int64)


def spelled_out(column: str, ids: Iterable[int]) -> str:
    """SQL that tests a column against a few ids, which lets DuckDB skip whole blocks of rows."""
    if not (listed := sorted(map(int, ids))):
        return "false"
    # Without the range, DuckDB expects many rows, and hashes the tables that it joins them with whole.
    return f"({column} IN ({', '.join(map(str, listed))}) AND {column} BETWEEN {listed[0]} AND {listed[-1]})"


@contextmanager
def among(db: Connection, column: str, ids: Iterable[int]) -> Iterator[str]:
    """SQL that tests a column against any number of ids. It is valid within the block."""
    if len(wanted := id_array(ids)) <= MOST_SPELLED_OUT:
        yield spelled_out(column, wanted)
    else:
        with given(db, "among", id=wanted):
            yield f"{column} IN (FROM among)"


def fetch(db: Connection, query: str, ids: Iterable[int], *parameters: Any) -> list[Any]:
    """The rows of a query that reads `ids` as the column `id` of the table `given`."""
    with given(db, id=id_array(ids)):
        return db.execute(query, parameters).fetchall()


def _columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {column: [row[column] for row in rows] for column in rows[0]}


def insert(db: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        with given(db, "new_rows", **_columns(rows)):
            db.execute(f"INSERT INTO {table} BY NAME SELECT * FROM new_rows")


def update(db: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Set the rows' other columns where `id` matches."""
    if rows:
        changes = ", ".join(f'"{column}" = n."{column}"' for column in rows[0] if column != "id")
        with given(db, "new_rows", **_columns(rows)):
            db.execute(f"UPDATE {table} SET {changes} FROM new_rows n WHERE {table}.id = n.id")


def delete(db: Connection, table: str, column: str, ids: Iterable[int]) -> None:
    if len(array := id_array(ids)):
        with given(db, "old_rows", id=array):
            db.execute(f'DELETE FROM {table} WHERE "{column}" IN (SELECT id FROM old_rows)')
