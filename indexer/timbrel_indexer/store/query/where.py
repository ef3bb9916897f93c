"""`Filters` as a WHERE clause over the `library` view."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.bulk import MOST_SPELLED_OUT, given, spelled_out
from timbrel_indexer.store.library_copy import count_query
from timbrel_indexer.store.path_ranges import files_in, path_bounds
from timbrel_indexer.store.query.conditions import all_of, any_of, between
from timbrel_indexer.types.criteria import RUNNING_ENERGY, Filters, Sql, TempoFilter

# The least steadiness of a beat that one can walk or run to.
STEADY = 0.5
# The columns in which words are looked for.
SEARCHED = ("artist_key", "title_key", "name_key", "folder_key")


def _among(column: str, values: Any, as_table: Callable[[Any], str]) -> Sql:
    if not len(values):
        return Sql("false")
    if column != "path" and len(values) <= MOST_SPELLED_OUT:
        return Sql(spelled_out(column, values))
    return Sql(f"{column} IN (SELECT value FROM {as_table(values)})")


def _at_multiple(tempo: TempoFilter, multiple: float) -> Sql:
    fits = between(f"bpm * {multiple}")(tempo.range)
    return all_of([fits, Sql(f"energy >= {RUNNING_ENERGY[multiple]}")]) if tempo.energetic else fits


def _has_word(column: str, word: str) -> Sql:
    """Apostrophes do not count. Removing them is slow, so it is done only where there are some."""
    plain = f"contains(replace({column}, '''', ''), ?)"
    return Sql(f"if(contains({column}, ''''), {plain}, contains({column}, ?))", (word, word))


def _clauses(filters: Filters, as_table: Callable[[Any], str]) -> Iterator[Sql]:
    for condition in filters.conditions.values():
        yield any_of(map(condition.sql, condition.values))
    if filters.tempos:
        yield any_of(_at_multiple(tempo, m) for tempo in filters.tempos for m in tempo.multiples)
    if filters.steady:
        yield Sql(f"(steadiness >= {STEADY} OR bpm_corrected IS NOT NULL)")
    if filters.under:
        yield any_of(Sql("(path >= ? AND path < ?)", tuple(path_bounds(folder))) for folder in filters.under)
    for word in filters.words:
        yield any_of(_has_word(key, word) for key in SEARCHED)
    for column, values in {
        "path": filters.paths,
        "id": filters.track_ids,
        "sound_id": filters.sound_ids,
    }.items():
        if values is not None:
            yield _among(column, values, as_table)
    if filters.offline:
        yield Sql(f"file_id NOT IN (SELECT id FROM ({files_in(as_table(filters.offline))}))")
    for unwanted in (*filters.excluded, *filters.blocked):
        passes = all_of(_clauses(unwanted, as_table))
        yield Sql(f"NOT coalesce({passes.text}, false)", passes.parameters)


@contextmanager
def where(db: Connection, filters: Filters) -> Iterator[Sql]:
    """The clause is valid within the block, since long lists of values become temporary tables."""
    count_query(db)
    numbers = count()
    with ExitStack() as tables:

        def as_table(values: Any) -> str:
            name = f"wanted_{next(numbers)}"
            tables.enter_context(given(db, name, value=values))
            return name

        yield all_of(_clauses(filters, as_table))
