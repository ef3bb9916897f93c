"""Every filter, declared once. Options, web parameters, saved queries and advice are made from this table.

`--help` imports this module, so it must not import numpy or DuckDB.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal, TypedDict

from timbrel_indexer.models.words import INSTRUMENTAL_UP_TO, STYLES, VOCAL_FROM
from timbrel_indexer.store.query import conditions
from timbrel_indexer.store.query.conditions import between, matches
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Condition, Range, Sql
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing import styles, times, values
from timbrel_recommender.parsing.vocabulary import ACTIVITIES, MOOD_WORDS

Text = str | list[str] | tuple[str, ...] | None
Span = str | float | tuple[Any, Any]
Spans = Span | list[Any] | None
Places = str | os.PathLike[str] | list[Any] | tuple[Any, ...] | None

_WIDER_UNIT = 0.1


class FilterOptions(TypedDict, total=False):
    """The filters as keyword arguments. A list means any of its values; a pair of numbers is a range."""

    bpm: Spans
    half_double: bool
    mood: Text
    energy: Spans
    valence: Spans
    danceability: Spans
    style: Text
    vocal: bool
    instrumental: bool
    key: Text
    compatible: bool
    doubtful: bool
    confident: bool
    activity: Text
    artist: Text
    album: Text
    title: Text
    genre: Text
    year: Spans
    track_length: Spans
    added: Spans | date | timedelta
    unplayed: bool
    not_played_for: Text | date | timedelta
    under: Places
    from_file: Places
    taught: Text
    exclude: Places | Iterable[Track]
    ids: Iterable[int] | None


@dataclass(frozen=True)
class Filter:
    name: str
    # For a range, a Python pair is one value. Words may be joined by commas. Folders and files are saved
    # as absolute paths. HTTP takes no files, and the command line no ids.
    takes: Literal["switch", "range", "word", "name", "folder", "file", "ids"]
    help: str
    # From the flag and one typed value to the value that `sql` tests for. A switch needs none.
    parse: Callable[[str, Any], Any] = lambda flag, typed: typed
    sql: Callable[[Any], Sql] | None = None
    # In place of `sql`: the attribute of `Filters` that `parse.py` fills by a look-up.
    attribute: str | None = None
    metavar: str | None = None
    completions: Iterable[str] = ()
    # Makes `--exclude NAME:VALUE` leave out the tracks that pass, or also all copies of their recordings.
    excludes: Literal["tracks", "recordings"] | None = None
    # The column whose values are suggested when no track passes.
    suggests: str | None = None
    # For a playlist that comes out short: from the flag and the values to looser options and their values.
    widen: Callable[[str, tuple[Any, ...]], tuple[str, tuple[Any, ...]] | None] | None = None

    @property
    def flag(self) -> str:
        return self.name if self.takes == "ids" else "--" + self.name.removesuffix("_file").replace("_", "-")

    def condition(self, *parsed: Any) -> Condition:
        assert self.sql is not None
        return Condition(self.sql, parsed)


def _mood(flag: str, word: str) -> Any:
    return MOOD_WORDS[values.choice(flag, word, MOOD_WORDS)]


def _wider_unit(flag: str, ranges: tuple[Range, ...]) -> tuple[str, tuple[Range, ...]]:
    first = ranges[0]
    wider = Range(round(max(first.low - _WIDER_UNIT, 0), 2), round(min(first.high + _WIDER_UNIT, 1), 2))
    return f"{flag} {wider}", (wider, *ranges[1:])


def _compatible_keys(flag: str, key_sets: tuple[Any, ...]) -> tuple[str, tuple[Any, ...]] | None:
    first, *others = set().union(*key_sets)
    return None if others else ("--compatible", (keys.compatible(first),))


def _unit(name: str, help: str) -> Filter:
    """A range of the column `name`, which runs from 0 to 1."""
    return Filter(name, "range", help, values.unit_range, between(name), widen=_wider_unit)


def _tag(
    name: str, help: str, sql: Callable[[str], Sql], column: str, excludes: Any = "recordings"
) -> Filter:
    return Filter(name, "name", help, values.name_pattern, sql, suggests=column, excludes=excludes)


# `parse.py` combines bpm, half_double and activity into tempos, and applies compatible to key.
_TABLE = (
    Filter("bpm", "range", "Tempo: 120-130, 140-, -90, or 128 for 126-130."),
    Filter("half_double", "switch", "Half and double tempo count too."),
    Filter(
        "mood",
        "word",
        "happy, tense, sad, calm, energetic, chill, dark and more.",
        parse=_mood,
        sql=conditions.mood,
        completions=MOOD_WORDS,
        excludes="tracks",
    ),
    _unit("energy", "From 0 (still) to 1 (wild): 0.7-1."),
    _unit("valence", "From 0 (dark) to 1 (bright): 0-0.3."),
    _unit("danceability", "From 0 to 1 (made for dancing): 0.7-1."),
    Filter(
        "style",
        "word",
        "As heard, not as tagged: jazz, rock, hip-hop and more. jazz+piano needs both.",
        parse=styles.styles,
        sql=conditions.styles,
        completions=STYLES,
        excludes="recordings",
    ),
    Filter("vocal", "switch", "Someone sings or raps.", sql=lambda on: Sql(f"vocal >= {VOCAL_FROM}")),
    Filter(
        "instrumental",
        "switch",
        "Nobody sings or raps.",
        sql=lambda on: Sql(f"vocal <= {INSTRUMENTAL_UP_TO}"),
    ),
    Filter(
        "key",
        "word",
        "Am, 'F# major', 8A or 1m.",
        parse=values.key_set,
        sql=conditions.key,
        metavar="KEY",
        completions=[keys.short_name(key) for key in range(24)],
        widen=_compatible_keys,
    ),
    Filter("compatible", "switch", "Camelot neighbours of --key too."),
    Filter(
        "doubtful", "switch", "The analysed tempo or key is doubtful.", sql=lambda on: conditions.doubtful()
    ),
    Filter(
        "confident",
        "switch",
        "Neither tempo nor key is doubtful.",
        sql=lambda on: Sql(f"NOT {conditions.doubtful().text}"),
    ),
    Filter(
        "activity", "word", "walk or run, alone or with -slow, -moderate or -fast.", completions=ACTIVITIES
    ),
    _tag("artist", "The whole name; * is a wildcard.", conditions.artist, "unnest(artists)"),
    # The same song on another album is not excluded with this one.
    _tag("album", "As --artist.", conditions.album, "album", excludes="tracks"),
    _tag("title", "As --artist.", matches("title_key"), "title"),
    _tag("genre", "As --artist.", conditions.genre, "unnest(genres)"),
    Filter(
        "year",
        "range",
        "1994, 1990-1999 or 1980s.",
        values.year_range,
        between("year", "original_year"),
        excludes="tracks",
    ),
    Filter("track_length", "range", "2m-8m.", values.length_range, between("duration")),
    Filter(
        "added",
        "range",
        "30d, 2w, 2026 or 2026-03-01..",
        times.time_range,
        between("added_at"),
        metavar="WHEN",
    ),
    Filter("unplayed", "switch", "Never played, by the history.", sql=lambda on: Sql("plays = 0")),
    Filter(
        "not_played_for",
        "name",
        "Not played in this time, or never: 30d.",
        times.time_ago,
        lambda since: Sql("coalesce(last_played_at < ?, true)", (since,)),
        metavar="AGE",
    ),
    Filter("under", "folder", "Only tracks in this folder.", attribute="under", excludes="tracks"),
    Filter("from_file", "file", "Only a playlist's tracks; - for stdin.", attribute="paths"),
    Filter(
        "taught",
        "name",
        "A label given with teach, or predicted.",
        attribute="sound_ids",
        metavar="LABEL",
        excludes="recordings",
    ),
    Filter("ids", "ids", "Only these tracks.", attribute="track_ids"),
)
EXCLUSIONS = {one.name: one for one in _TABLE if one.excludes}
EXCLUSION_FORMS = ", ".join(f"{one.name}:{one.metavar or one.takes.upper()}" for one in EXCLUSIONS.values())
_EXCLUDE = Filter(
    "exclude", "name", f"{EXCLUSION_FORMS} or a playlist file.", attribute="excluded", metavar="WHAT"
)
FILTERS = {one.name: one for one in (*_TABLE, _EXCLUDE)}


def split_exclusion(typed: Any) -> tuple[Filter, str] | None:
    """The filter and the value of `artist:NAME`. Any other value of `--exclude` names a playlist file."""
    name, colon, value = str(typed).partition(":")
    excluded_by = EXCLUSIONS.get(name.strip().lower())
    return (excluded_by, value.lstrip()) if colon and excluded_by else None
