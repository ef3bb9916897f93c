"""Tests of the `library` view's columns against one value. Users' values are always parameters."""

from collections.abc import Callable, Iterable

from timbrel_indexer.models.words import DANCEABLE_FROM
from timbrel_indexer.types.confidence import DOUBTFUL_BELOW
from timbrel_indexer.types.criteria import MoodRegion, Range, Sql


def _joined(operator: str, parts: Iterable[Sql], empty: str) -> Sql:
    parts = list(parts)
    text = f" {operator} ".join(part.text for part in parts) or empty
    return Sql(f"({text})", tuple(value for part in parts for value in part.parameters))


def any_of(parts: Iterable[Sql]) -> Sql:
    return _joined("OR", parts, "false")


def all_of(parts: Iterable[Sql]) -> Sql:
    return _joined("AND", parts, "true")


def between(*columns: str) -> Callable[[Range], Sql]:
    """Any of the columns lies in the range."""
    return lambda bounds: any_of(
        Sql(f"{column} BETWEEN ? AND ?", (float(bounds.low), float(bounds.high))) for column in columns
    )


def matches(column: str) -> Callable[[str], Sql]:
    """The column is the whole text, in which `*` is a wildcard."""

    def test(pattern: str) -> Sql:
        if "*" not in pattern:
            return Sql(f"{column} = ?", (pattern,))
        escaped = pattern.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_")
        return Sql(f"{column} LIKE ? ESCAPE '\\'", (escaped.replace("*", "%"),))

    return test


def any_matches(column: str) -> Callable[[str], Sql]:
    """As `matches`, for any text of a list."""

    def test(pattern: str) -> Sql:
        if "*" not in pattern:
            return Sql(f"list_contains({column}, ?)", (pattern,))
        item = matches("item")(pattern)
        return Sql(f"len(list_filter({column}, lambda item: {item.text})) > 0", item.parameters)

    return test


def _untagged_in_folder(tag: str, name: str) -> Sql:
    return Sql(f"({tag} IS NULL AND contains('/' || folder_key || '/', ?))", (f"/{name}/",))


def artist(name: str) -> Sql:
    tests = (matches("artist_key"), matches("album_artist_key"), any_matches("artist_keys"))
    return any_of([*(test(name) for test in tests), _untagged_in_folder("artist", name)])


def album(name: str) -> Sql:
    return any_of([matches("album_key")(name), _untagged_in_folder("album", name)])


def genre(name: str) -> Sql:
    """A typed `Funk / Soul` is split as the tag was, and needs every part."""
    from timbrel_indexer.names import split_genres

    return all_of(map(any_matches("genre_keys"), split_genres([name]) or [name]))


def mood(region: MoodRegion) -> Sql:
    """A library that waits for its upgrade has no danceability, and goes by energy and valence alone."""
    beat = [Sql(f"coalesce(danceability >= {DANCEABLE_FROM}, true)")] if region.danceable else []
    return all_of([between("energy")(region.energy), between("valence")(region.valence), *beat])


def styles(words: Iterable[str]) -> Sql:
    """Every one of them is heard."""
    return all_of(map(any_matches("styles"), words))


def corrected(field: str) -> Sql:
    return Sql(f"{field}_corrected IS NOT NULL")


def doubtful() -> Sql:
    """The tempo or the key is doubtful, by the rule of `types/confidence.py`. It is never NULL."""
    return any_of(
        Sql(
            f"(coalesce({field}_corrected, {field}_tagged) IS NULL AND {field}_analyzed IS NOT NULL "
            f"AND coalesce({field}_confidence < {DOUBTFUL_BELOW}, false))"
        )
        for field in ("bpm", "key")
    )


def key(key_numbers: Iterable[int]) -> Sql:
    return any_of(Sql(f"key = {int(number)}") for number in key_numbers)
