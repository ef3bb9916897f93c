"""From the filters that a user gives to the `Filters` that the store runs."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import user_data
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters, TempoFilter
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path, spellings
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.parsing.vocabulary import ACTIVITIES, MOOD_WORDS
from timbrel_recommender.tracks import stand_ins

Text = str | list[str] | tuple[str, ...] | None
Span = str | float | tuple[Any, Any]
Spans = Span | list[Any] | None
Places = str | os.PathLike[str] | list[Any] | tuple[Any, ...] | None

_TAG_FILTERS = {"artist": "artists", "album": "albums", "genre": "genres"}
_EXCLUSIONS = (*_TAG_FILTERS, "under")


class FilterOptions(TypedDict, total=False):
    """The filters as keyword arguments. A list means any of its values; a pair of numbers is a range."""

    bpm: Spans
    half_double: bool
    mood: Text
    energy: Spans
    valence: Spans
    key: Text
    compatible: bool
    activity: Text
    artist: Text
    album: Text
    genre: Text
    year: Spans
    track_length: Spans
    under: Places
    from_file: Places
    taught: Text
    exclude: Places | Iterable[Track]
    ids: Iterable[int] | None


def _words(option: str, value: Any) -> list[str]:
    """Words never hold a comma, so one separates them."""
    return [
        word for typed in listed(value) for word in re.split(r"[,;]", values.tidy(option, typed).strip(",; "))
    ]


def _name(option: str, value: Any) -> str:
    if not values.tidy(option, value):
        raise values.invalid(option, value, "is empty. Give a name; * stands for any text.")
    return re.sub(r"\*+", "*", fold(str(value)))


def _tempos(options: Mapping[str, Any]) -> tuple[TempoFilter, ...]:
    activities = [
        ACTIVITIES[values.choice("--activity", re.sub(r"(walk|run)(n?ing)", r"\1", word), ACTIVITIES)]
        for word in _words("--activity", options.get("activity"))
    ]
    ranges = [values.bpm_range("--bpm", typed) for typed in listed(options.get("bpm"), pairs=True)]

    def multiples(accepts_half_tempo: bool) -> tuple[float, ...]:
        if options.get("half_double"):
            return (1.0, 2.0, 0.5)
        return (1.0, 2.0) if accepts_half_tempo else (1.0,)

    if ranges:
        running = any(activity.accepts_half_tempo for activity in activities)
        return tuple(TempoFilter(bounds, multiples(running)) for bounds in ranges)
    return tuple(TempoFilter(activity.bpm, multiples(activity.accepts_half_tempo)) for activity in activities)


def _keys(options: Mapping[str, Any]) -> tuple[int, ...]:
    wanted = {key for word in _words("--key", options.get("key")) for key in values.key_set("--key", word)}
    if options.get("compatible"):
        wanted = {neighbour for key in wanted for neighbour in keys.compatible(key)}
    return tuple(sorted(wanted))


def _folders(catalog: Catalog, option: str, folders: list[Any]) -> tuple[bytes, ...]:
    found: list[bytes] = []
    for folder in folders:
        names = spellings(folder)
        if not os.path.isdir(names[0]):
            with catalog.read() as db:
                if not select.count(db, Filters(under=tuple(names))):
                    raise values.invalid(option, folder, "is not a folder. Check its spelling.")
        found += names
    return tuple(found)


def _playlist_files(catalog: Catalog, sources: list[Any]) -> tuple[bytes, ...]:
    from timbrel_recommender.formats.reading import read_for_library

    found: list[bytes] = []
    for source in sources:
        entries = [spellings(entry) for entry in dict.fromkeys(read_for_library(catalog, source))]
        names = tuple(name for entry in entries for name in entry)
        with catalog.read() as db:
            known = set(map(bytes, select.columns(db, Filters(paths=names), "path")["path"]))
            moved = stand_ins.for_files(db, set(names) - known)
        found += (os.fsencode(entry.track.path) for entry in moved.values())
        named = known | moved.keys()
        if absent := [entry[0] for entry in entries if named.isdisjoint(entry)]:
            warnings.warn(
                f"{len(absent)} of the {len(entries)} entries of {printable(source)} are missing "
                f"or not in the library, such as {printable(os.fsdecode(absent[0]))}.",
                TimbrelWarning,
                stacklevel=2,
            )
        found += known
    return tuple(found)


def _exclusions(catalog: Catalog, given: list[Any]) -> tuple[Filters, ...]:
    found = [_exclusion(catalog, value) for value in given if not isinstance(value, Track)]
    if ids := [value.id for value in given if isinstance(value, Track) and value.id is not None]:
        found.append(_with_copies(catalog, Filters(track_ids=_ids(ids))))
    return tuple(found)


def _exclusion(catalog: Catalog, value: Any) -> Filters:
    kind, colon, rest = str(value).partition(":")
    kind = kind.strip().lower()
    if colon and kind in _TAG_FILTERS:
        names: dict[str, Any] = {_TAG_FILTERS[kind]: (_name("--exclude", rest),)}
        # An album, like a folder, is a place: the same song elsewhere is not in it.
        return Filters(**names) if kind == "album" else _with_copies(catalog, Filters(**names))
    if colon and kind == "under":
        return Filters(under=_folders(catalog, "--exclude", [rest.lstrip()]))
    if value != "-" and not os.path.exists(real_path(value)):
        suggestion = did_you_mean(kind[:20], _EXCLUSIONS) if colon else ""
        forms = "artist:NAME, album:NAME, genre:NAME, under:FOLDER or a playlist file"
        raise values.invalid("--exclude", value, f"is not understood.{suggestion} Give {forms}.")
    return _with_copies(catalog, Filters(paths=_playlist_files(catalog, [value])))


def _with_copies(catalog: Catalog, filters: Filters) -> Filters:
    """The tracks that pass, and every other copy of their recordings."""
    if not catalog.exists:
        return filters
    with catalog.read() as db:
        sound_ids = select.columns(db, filters, "sound_id")["sound_id"]
        return Filters(sound_ids=user_data.with_copies(db, sound_ids))


def _ids(ids: Iterable[int]) -> Any:
    try:
        return np.array([int(track_id) for track_id in ids], np.int64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidValueError("ids must be a list of track ids, which are whole numbers.") from None


def parse_filters(catalog: Catalog, options: Mapping[str, Any]) -> Filters:
    """The catalog is only read for exclusions, and for the filters that name files or taught labels."""
    for name in options.keys() - FilterOptions.__annotations__.keys():
        raise InvalidValueError(
            f"There is no filter '{name}'.{did_you_mean(name, FilterOptions.__annotations__)}"
        )

    def ranges(name: str, reader: Any) -> tuple[Any, ...]:
        option = "--" + name.replace("_", "-")
        return tuple(reader(option, typed) for typed in listed(options.get(name), pairs=True))

    def names(field: str) -> tuple[str, ...]:
        return tuple(_name(f"--{field}", typed) for typed in listed(options.get(field)))

    filters = Filters(
        tempos=_tempos(options),
        steady=bool(options.get("activity")),
        moods=tuple(
            MOOD_WORDS[values.choice("--mood", word, MOOD_WORDS)]
            for word in _words("--mood", options.get("mood"))
        ),
        energies=ranges("energy", values.unit_range),
        valences=ranges("valence", values.unit_range),
        keys=_keys(options),
        artists=names("artist"),
        albums=names("album"),
        genres=names("genre"),
        years=ranges("year", values.year_range),
        lengths=ranges("track_length", values.length_range),
        under=_folders(catalog, "--under", listed(options.get("under"))),
        track_ids=None if options.get("ids") is None else _ids(options["ids"]),
        excluded=_exclusions(catalog, listed(options.get("exclude"))),
    )
    if sources := listed(options.get("from_file")):
        filters = replace(filters, paths=_playlist_files(catalog, sources))
    if labels := listed(options.get("taught")):
        from timbrel_recommender.classify.taught import taught_sounds

        filters = replace(filters, sound_ids=taught_sounds(catalog, labels))
    return filters


def near_misses(catalog: Catalog, filters: Filters) -> list[str]:
    """For an empty answer: a sentence for each artist, album or genre that the library does not have."""
    notes = []
    with catalog.read() as db:
        for field, attribute in _TAG_FILTERS.items():
            for name in getattr(filters, attribute):
                alone: dict[str, Any] = {attribute: (name,)}
                if not select.count(db, Filters(**alone)):
                    suggestion = did_you_mean(name, select.tag_values(db, field), cutoff=0.7)
                    notes.append(printable(f"No track has the {field} '{name}'.{suggestion}"))
    return notes
