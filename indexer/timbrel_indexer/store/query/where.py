"""Filters as SQL over the `library` view. Users' values are always parameters."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.names import split_genres
from timbrel_indexer.store.bulk import given
from timbrel_indexer.store.path_ranges import files_in, path_bounds
from timbrel_indexer.types.criteria import Filters, Range

# The least steadiness that one can keep step with.
STEADY = 0.5
# The columns in which words are looked for.
SEARCHED = ("artist_key", "title_key", "name_key", "folder_key")
# Up to this many ids are spelled out, which lets DuckDB skip whole blocks of rows.
_INLINE_IDS = 200


@dataclass(frozen=True)
class Condition:
    sql: str
    parameters: list[Any]


def _like(pattern: str) -> str:
    escaped = pattern.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_")
    return escaped.replace("*", "%")


class _Builder:
    def __init__(self, db: Connection, tables: ExitStack) -> None:
        self._db, self._tables = db, tables
        self._table_count = 0
        self.parameters: list[Any] = []

    def _bind(self, value: Any) -> str:
        self.parameters.append(value)
        return f"${len(self.parameters)}"

    def _within(self, column: str, bounds: Range) -> str:
        return f"{column} BETWEEN {self._bind(float(bounds.low))} AND {self._bind(float(bounds.high))}"

    def _matches(self, column: str, pattern: str) -> str:
        if "*" in pattern:
            return f"{column} LIKE {self._bind(_like(pattern))} ESCAPE '\\'"
        return f"{column} = {self._bind(pattern)}"

    def _any_matches(self, column: str, pattern: str) -> str:
        if "*" in pattern:
            return f"len(list_filter({column}, lambda name: {self._matches('name', pattern)})) > 0"
        return f"list_contains({column}, {self._bind(pattern)})"

    def _in_folder(self, tag: str, name: str) -> str:
        """A track without the tag, in a folder of that name."""
        return f"({tag} IS NULL AND contains('/' || folder_key || '/', {self._bind(f'/{name}/')}))"

    def _artist(self, name: str) -> str:
        credits = (self._matches(key, name) for key in ("artist_key", "album_artist_key"))
        return " OR ".join(
            [*credits, self._any_matches("artist_keys", name), self._in_folder("artist", name)]
        )

    def _album(self, name: str) -> str:
        return f"{self._matches('album_key', name)} OR {self._in_folder('album', name)}"

    def _genre(self, name: str) -> str:
        """A typed `Funk / Soul` is split as the tag was, and needs every part."""
        parts = (self._any_matches("genre_keys", part) for part in split_genres([name]) or [name])
        return f"({' AND '.join(parts)})"

    def _under(self, folder: bytes) -> str:
        first, after = map(self._bind, path_bounds(folder))
        return f"(path >= {first} AND path < {after})"

    def _among(self, column: str, values: Any) -> str:
        if not len(values):
            return "false"
        if column != "path" and len(values) <= _INLINE_IDS:
            return f"{column} IN ({', '.join(str(int(value)) for value in values)})"
        return f"{column} IN (SELECT value FROM {self._table(values)})"

    def _table(self, values: Any) -> str:
        self._table_count += 1
        table = f"wanted_{self._table_count}"
        self._tables.enter_context(given(self._db, table, value=values))
        return table

    def _alternatives(self, filters: Filters) -> Iterator[Iterable[str]]:
        yield (self._within(f"bpm * {m}", tempo.range) for tempo in filters.tempos for m in tempo.multiples)
        yield (
            f"({self._within('energy', mood.energy)} AND {self._within('valence', mood.valence)})"
            for mood in filters.moods
        )
        yield (self._within("energy", bounds) for bounds in filters.energies)
        yield (self._within("valence", bounds) for bounds in filters.valences)
        yield (self._within(year, bounds) for bounds in filters.years for year in ("year", "original_year"))
        yield (self._within("duration", bounds) for bounds in filters.lengths)
        yield (f"key = {int(key)}" for key in filters.keys)
        yield (self._artist(name) for name in filters.artists)
        yield (self._album(name) for name in filters.albums)
        yield (self._genre(name) for name in filters.genres)
        yield (self._under(folder) for folder in filters.under)
        for word in filters.words:
            bound = self._bind(word)
            yield (f"contains(replace({key}, '''', ''), {bound})" for key in SEARCHED)

    def condition(self, filters: Filters) -> str:
        joined = (" OR ".join(alternatives) for alternatives in self._alternatives(filters))
        parts = [f"({either})" for either in joined if either]
        if filters.steady:
            parts.append(f"(steadiness >= {STEADY} OR bpm_corrected IS NOT NULL)")
        lists = {"path": filters.paths, "id": filters.track_ids, "sound_id": filters.sound_ids}
        parts += [self._among(column, values) for column, values in lists.items() if values is not None]
        if filters.offline:
            parts.append(f"file_id NOT IN (SELECT id FROM ({files_in(self._table(filters.offline))}))")
        parts += [f"NOT coalesce({self.condition(unwanted)}, false)" for unwanted in filters.excluded]
        return " AND ".join(parts) or "true"


@contextmanager
def where(db: Connection, filters: Filters) -> Iterator[Condition]:
    """The condition holds within the block. Its parameters are numbered from `$1`."""
    with ExitStack() as tables:
        builder = _Builder(db, tables)
        yield Condition(builder.condition(filters), builder.parameters)
