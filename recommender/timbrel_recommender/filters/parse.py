"""From the filters that a user gives to the `Filters` that the store runs."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from timbrel_indexer import versions
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import user_data
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters, Range, TempoFilter
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.table import EXCLUSIONS, FILTERS, Filter, split_exclusion
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path, spellings
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.parsing.vocabulary import ACTIVITIES

_OPPOSITES = (("vocal", "instrumental"), ("doubtful", "confident"))
# The filters on values that earlier models did not give.
_NEED_NEWER_MODELS = ("vocal", "instrumental", "style", "danceability")


def _typed_values(declared: Filter, given: Any) -> list[Any]:
    if declared.takes == "switch":
        return [True] if given else []
    typed = listed(given, pairs=declared.takes == "range")
    if declared.takes == "word":
        return [
            word for one in typed for word in re.split(r"[,;]", values.tidy(declared.flag, one).strip(",; "))
        ]
    return typed


def names_energy(options: Mapping[str, Any]) -> bool:
    """Then running music need not be energetic."""
    return any(listed(options.get(name), pairs=True) for name in ("energy", "mood"))


def _tempos(options: Mapping[str, Any]) -> tuple[TempoFilter, ...]:
    activities = [
        ACTIVITIES[values.choice("--activity", re.sub(r"(walk|run)(n?ing)", r"\1", word), ACTIVITIES)]
        for word in _typed_values(FILTERS["activity"], options.get("activity"))
    ]
    ranges = [values.bpm_range("--bpm", typed) for typed in listed(options.get("bpm"), pairs=True)]

    def tempo(bounds: Range, running: bool) -> TempoFilter:
        multiples = (1.0, 2.0, 0.5) if options.get("half_double") else (1.0, 2.0) if running else (1.0,)
        return TempoFilter(bounds, multiples, energetic=running and not names_energy(options))

    if ranges:
        running = any(activity.accepts_half_tempo for activity in activities)
        return tuple(tempo(bounds, running) for bounds in ranges)
    return tuple(tempo(activity.bpm, activity.accepts_half_tempo) for activity in activities)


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


def _playlist_files(catalog: Catalog, option: str, sources: list[Any]) -> tuple[bytes, ...]:
    from timbrel_recommender.formats.reading import read_for_library
    from timbrel_recommender.tracks import stand_ins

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


def _taught(catalog: Catalog, option: str, labels: list[Any]) -> Any:
    from timbrel_recommender.classify.taught import taught_sounds

    return taught_sounds(catalog, labels)


def _exclusions(catalog: Catalog, option: str, given: list[Any]) -> tuple[Filters, ...]:
    found = [_exclusion(catalog, option, value) for value in given if not isinstance(value, Track)]
    if ids := [value.id for value in given if isinstance(value, Track) and value.id is not None]:
        found.append(_with_copies(catalog, Filters(track_ids=_ids(ids))))
    return tuple(found)


def _exclusion(catalog: Catalog, option: str, value: Any) -> Filters:
    if split := split_exclusion(value):
        declared, rest = split
        unwanted = _narrowed(catalog, Filters(), declared, option, rest)
        return _with_copies(catalog, unwanted) if declared.excludes == "recordings" else unwanted
    if value != "-" and not os.path.exists(real_path(value)):
        name, colon, _ = str(value).partition(":")
        suggestion = did_you_mean(name[:20], EXCLUSIONS) if colon else ""
        raise values.invalid(option, value, f"is not understood.{suggestion} Give {FILTERS['exclude'].help}")
    return _with_copies(catalog, Filters(paths=_playlist_files(catalog, option, [value])))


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


# For each filter that has no SQL of its own: from its flag and values to its attribute of `Filters`.
_LOOKUPS: dict[str, Callable[[Catalog, str, list[Any]], Any]] = {
    "under": _folders,
    "from_file": _playlist_files,
    "taught": _taught,
    "exclude": _exclusions,
}


def _narrowed(catalog: Catalog, filters: Filters, declared: Filter, option: str, given: Any) -> Filters:
    """The filters with one more. Errors name `option`."""
    if not (typed := _typed_values(declared, given)):
        return filters
    if declared.attribute:
        return replace(filters, **{declared.attribute: _LOOKUPS[declared.name](catalog, option, typed)})
    parsed = (declared.parse(option, value) for value in typed)
    return filters.with_condition(declared.name, declared.condition(*parsed))


def parse_filters(catalog: Catalog, options: Mapping[str, Any]) -> Filters:
    """The catalog is only read for exclusions, and for the filters that name files or taught labels."""
    for name in options.keys() - FILTERS.keys():
        raise InvalidValueError(f"There is no filter '{name}'.{did_you_mean(name, FILTERS)}")
    for one, other in _OPPOSITES:
        if options.get(one) and options.get(other):
            raise InvalidValueError(f"--{one} and --{other} contradict each other. Give one of them.")
    filters = Filters(
        tempos=_tempos(options),
        steady=bool(options.get("activity")),
        track_ids=None if options.get("ids") is None else _ids(options["ids"]),
    )
    for name, declared in FILTERS.items():
        if declared.sql or name in _LOOKUPS:
            filters = _narrowed(catalog, filters, declared, declared.flag, options.get(name))
    if options.get("compatible") and (key_sets := filters.values("key")):
        neighbours = {near for key in set().union(*key_sets) for near in keys.compatible(key)}
        filters = filters.with_condition("key", FILTERS["key"].condition(neighbours))
    return filters


def waiting_for_upgrade(catalog: Catalog, options: Mapping[str, Any]) -> str | None:
    """A warning, if the options ask for values that the library will only have after its next scan."""
    flags = [FILTERS[name].flag for name in _NEED_NEWER_MODELS if options.get(name)]
    exclusions = options.get("exclude") if isinstance(options.get("exclude"), str | list | tuple) else None
    if any(split and split[0].name == "style" for split in map(split_exclusion, listed(exclusions))):
        flags.append("--exclude style:")
    if not flags or not catalog.exists:
        return None
    with catalog.read() as db:
        heard = Filters({"danceability": FILTERS["danceability"].condition(Range(0, 1))})
        if read_meta(db).models == versions.MODELS or select.count(db, heard):
            return None
    return (
        f"{' and '.join(flags)} cannot work yet: this library has no voice, style or danceability until "
        "it is upgraded. Run `timbrel scan`, or let `timbrel watch` finish."
    )


def near_misses(catalog: Catalog, filters: Filters) -> list[str]:
    """For an empty answer: a sentence for each name, such as an artist's, that the library does not have."""
    notes = []
    with catalog.read() as db:
        for name, declared in FILTERS.items():
            for value in filters.values(name):
                if declared.suggests and not select.count(db, Filters({name: declared.condition(value)})):
                    known = select.distinct_values(db, declared.suggests)
                    suggestion = did_you_mean(value, known, cutoff=0.7)
                    notes.append(printable(f"No track has the {name} '{value}'.{suggestion}"))
    return notes
