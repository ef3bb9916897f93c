"""From an id, a path or some words to a track."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from timbrel_indexer.errors import AmbiguousTrackError, InvalidValueError, TimbrelWarning, UnknownTrackError
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import near_words, select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types import tempo_values
from timbrel_indexer.types.criteria import Filters, Range
from timbrel_indexer.types.file_state import FileState
from timbrel_indexer.types.track import Extended, Track
from timbrel_recommender.parsing.paths import real_path, spellings
from timbrel_recommender.parsing.values import tidy
from timbrel_recommender.tracks.best_copy import best_among

if TYPE_CHECKING:
    from timbrel_indexer.features.measurements import Measurements
    from timbrel_indexer.types.sound import Description

_MOST_LISTED = 10
# At most this many hits are read.
_MOST_HITS = 200


@dataclass(frozen=True)
class ResolvedTrack:
    """What a TRACK argument names. An indexed track has `entry`, and any other the last three fields."""

    track: Track
    entry: CatalogEntry | None = None
    measurements: "Measurements | None" = None
    description: "Description | None" = None
    fingerprint: bytes | None = None


def _ambiguous(opening: str, hits: list[CatalogEntry]) -> AmbiguousTrackError:
    lines = [
        printable(f"  id:{hit.track.id}  {hit.track}  ({hit.track.path})") for hit in hits[:_MOST_LISTED]
    ]
    more = ["  and more"] if len(hits) > _MOST_LISTED else []
    return AmbiguousTrackError("\n".join([f"{printable(opening)} Name one by its id:", *lines, *more]))


def id_or_path(typed: str) -> int | str:
    """The number of `id:17`, unless a file has that name. Any other text stays as it is."""
    kind, colon, number = typed.strip().partition(":")
    if not colon or kind.strip().lower() != "id" or os.path.lexists(typed):
        return typed
    if not number.strip().isdecimal() or len(number) > 20:
        raise InvalidValueError(f"'{printable(typed[:60])}' is not an id. An id looks like id:17.")
    return int(number)


def entries_of_file(catalog: Catalog, path: str | os.PathLike[str]) -> list[CatalogEntry]:
    """The tracks of a file, under whichever of its names it was indexed."""
    if not catalog.exists:
        return []
    names = spellings(path)
    with catalog.read() as db:
        if found := select.entries(db, Filters(paths=tuple(names))):
            return found
    from timbrel_indexer.store.tables import files

    try:
        status = os.stat(names[0])
    except OSError:
        return []
    with catalog.read() as db:
        others = files.other_names(db, names[0], FileState.of(status))
        return select.entries(db, Filters(paths=tuple(others))) if others else []


def _only(path: str, found: list[CatalogEntry]) -> CatalogEntry:
    if len(found) > 1:
        raise _ambiguous(f"{path} holds {len(found)} tracks.", found)
    return found[0]


def find_entry(catalog: Catalog, reference: int | str) -> CatalogEntry:
    if isinstance(reference, int):
        if catalog.exists and 0 < reference < 1 << 62:
            with catalog.read() as db:
                if found := select.entries_by_id(db, id_array([reference])):
                    return found[0]
                from timbrel_recommender.tracks import stand_ins

                if copy := stand_ins.for_track(db, reference):
                    message = f"The file of id:{reference} is gone, so its copy {copy.track.path} stands in."
                    warnings.warn(printable(message), TimbrelWarning, stacklevel=2)
                    return copy
        raise UnknownTrackError(f"No track has the id {reference}. `timbrel list WORDS` shows ids.")
    if found := entries_of_file(catalog, reference):
        return _only(reference, found)
    if os.path.exists(real_path(reference)):
        raise UnknownTrackError(
            f"{printable(reference)} is not in the library. Add its folder with `timbrel scan`."
        )
    raise _no_file(reference)


def _no_file(path: str) -> UnknownTrackError:
    return UnknownTrackError(
        f"There is no file {printable(path)}. Check the path, or try `timbrel list WORDS`."
    )


def resolve_track(catalog: Catalog, reference: int | str, *, prefer_tags: bool) -> ResolvedTrack:
    if isinstance(reference, int):
        entry = find_entry(catalog, reference)
        return ResolvedTrack(entry.track, entry)
    if found := entries_of_file(catalog, reference):
        entry = _only(reference, found)
        return ResolvedTrack(entry.track, entry)
    analyzed = analyze_track(reference, prefer_tags=prefer_tags)
    return replace(analyzed, track=with_folded_tempo(analyzed.track, catalog.tempo_range))


def with_folded_tempo(track: Extended, bounds: Range | None) -> Extended:
    """The setting `tempo_range`, for a track that was not read from the catalog."""
    if bounds is None or track.bpm_analyzed is None:
        return track
    tempo = tempo_values.snapped(tempo_values.folded(track.bpm_analyzed, bounds))
    return replace(track, bpm_analyzed=tempo, bpm=tempo if track.bpm_source == "analysis" else track.bpm)


def analyze_track(path: str | os.PathLike[str], *, prefer_tags: bool = True) -> ResolvedTrack:
    """Analyse a whole file, whether it is indexed or not."""
    from timbrel_indexer.analysis.music_file import analyze_file
    from timbrel_indexer.features.measurements import Measurements

    if not os.path.lexists(real_path(path)):
        raise _no_file(os.fspath(path))
    track, sound = analyze_file(Path(real_path(path)), split=False, prefer_tags=prefer_tags)[0]
    return ResolvedTrack(
        track, None, Measurements.from_bytes(sound.measurements), sound.description, sound.fingerprint
    )


def split_words(text: str) -> tuple[str, ...]:
    """The words to search for. Lone dashes and apostrophes are dropped."""
    tidy("The search", text)
    words = [word.strip('"').replace("'", "") or word for word in fold(text.replace("´", "'")).split()]
    return tuple(dict.fromkeys([word for word in words if word.strip("-")] or words))


def with_near_words(catalog: Catalog, filters: Filters) -> Filters | None:
    """The filters with typos allowed in the words. `None` if the words match as typed, or not at all."""
    if not filters.words or not catalog.exists:
        return None
    with catalog.read() as db:
        if select.count(db, Filters(words=filters.words)):
            return None
        ids = near_words.track_ids(db, filters.words)
    if filters.track_ids is not None:
        ids = np.intersect1d(ids, filters.track_ids)
    return replace(filters, words=(), track_ids=ids) if len(ids) else None


def find_by_words(catalog: Catalog, text: str) -> CatalogEntry:
    """The one recording that the words match. A whole title or file name beats a part of one."""
    from timbrel_indexer.names import names_in_path

    words = split_words(text)
    with catalog.read() as db:
        hits = select.entries(db, Filters(words=words), limit=_MOST_HITS) if words else []
        if near := None if hits else with_near_words(catalog, Filters(words=words)):
            hits = select.entries(db, near, limit=_MOST_HITS)
    if not hits:
        raise UnknownTrackError(
            f"No file or track matches '{printable(text)}'. Try fewer words, or look with `timbrel list`."
        )

    def named_in_full(track: Track) -> bool:
        title = track.title or names_in_path(Path(track.path.name)).title or ""
        credited = (f"{artist} {title}" for artist in track.artists)
        return any(
            split_words(name[:1000]) == words
            for name in (str(track), title, *credited, track.path.stem, track.path.name)
        )

    exact = [hit for hit in hits if named_in_full(hit.track)] if len(hits) < _MOST_HITS else []
    with catalog.read() as db:
        recordings = best_among(db, exact or hits)
    if len(recordings) > 1:
        raise _ambiguous(
            f"Several tracks match '{text}'.", sorted(recordings, key=lambda hit: hit.track.path)
        )
    if near:
        message = f"Nothing matches '{text}' exactly, so this is {recordings[0].track}."
        warnings.warn(printable(message), TimbrelWarning, stacklevel=2)
    return recordings[0]
