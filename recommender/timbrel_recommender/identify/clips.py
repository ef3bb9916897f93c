"""From clips to the tracks that they are from."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.errors import TimbrelWarning
from timbrel_indexer.fingerprint import compute
from timbrel_indexer.fingerprint.clip import Clip, ClipHit
from timbrel_indexer.fingerprint.clip_search import SWEPT_FRAMES, find_clip
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.fingerprint_index import FingerprintIndex, tables_of
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import extend
from timbrel_recommender.identify.excerpt import (
    SHORTEST_SECONDS,
    ClipExcerpt,
    is_too_short,
    later_excerpts,
    read_excerpt,
)
from timbrel_recommender.identify.results import Identification, Match
from timbrel_recommender.tracks.best_copy import best_among

# Among copies that score within this margin of the highest, the best copy is reported.
_COPY_MARGIN, _MOST_COPIES = 0.3, 100
# About 400 songs.
_FEW_FRAMES = 1 << 20
# A start with less than this share of a later part's power, which is 20 dB under it, is not the music.
_QUIET_START = 0.01


def _look_up(
    catalog: Catalog, clips: Sequence[Samples], filters: Filters, most: int, progress: Progress
) -> list[list[ClipHit]]:
    with catalog.read() as db:
        passing, library = (
            select.columns(db, filters, "sound_id", "duration"),
            FingerprintIndex(catalog).snapshot(),
        )
    wanted, tables = passing["sound_id"], library.tables
    frames, wanted_frames = (
        int(span / compute.FRAME_SECONDS) + 1 for span in (library.seconds, passing["duration"].sum())
    )
    if wanted_frames <= _FEW_FRAMES and frames > SWEPT_FRAMES:
        # A filter has left so few tracks that they can be swept, which finds more than the index does.
        tables, frames = list(tables_of(catalog, np.unique(wanted))).__iter__, wanted_frames
    hits = []
    for done, samples in enumerate(clips, 1):
        hits.append(find_clip(Clip.of(samples), tables, wanted, frames=frames, most=most))
        progress(done, len(clips))
    return hits


def _matches(
    catalog: Catalog, hits: Sequence[ClipHit], filters: Filters, most: int, start: float
) -> tuple[Match, ...]:
    """One for each recording."""
    by_sound = {hit.sound_id: hit for hit in hits[: most + _MOST_COPIES]}
    if not by_sound:
        return ()
    with catalog.read() as db:
        entries = select.entries(db, replace(filters, sound_ids=bulk.id_array(by_sound)))
    copies: dict[int, list[CatalogEntry]] = {}
    for entry in sorted(entries, key=lambda entry: -by_sound[entry.sound_id].score):
        copies.setdefault(entry.recording, []).append(entry)
    matches = []
    for found in list(copies.values())[:most]:
        score = by_sound[found[0].sound_id].score
        close = [entry for entry in found if by_sound[entry.sound_id].score >= score - _COPY_MARGIN]
        with catalog.read() as db:
            [best] = best_among(db, close)
        offset = round(by_sound[best.sound_id].offset - start, 2) + 0.0
        matches.append(extend(best.track, Match, offset=offset, score=round(score, 3)))
    return tuple(matches)


def identify(
    catalog: Catalog, clips: Sequence[Path], filters: Filters, *, method: str, most: int, progress: Progress
) -> list[Identification]:
    rate = compute.RATE
    if method != "hash32":
        from timbrel_indexer.methods.clip_matchers import MATCHERS

        rate = MATCHERS[method].rate
    excerpts = {path: read_excerpt(path, rate) for path in clips}
    problems = {
        path: "too_short" if len(excerpt.samples) else "silent"
        for path, excerpt in excerpts.items()
        if is_too_short(excerpt, rate)
    }
    for path, problem in problems.items():
        message = (
            f"{path} has less than {SHORTEST_SECONDS:g} s of sound: it is {problem.replace('_', ' ')}. "
            "Give a clip of about 3 s or more."
        )
        warnings.warn(printable(message), TimbrelWarning, stacklevel=3)
        del excerpts[path]
    if method == "hash32" or not excerpts:
        hits = _look_up(catalog, [excerpt.samples for excerpt in excerpts.values()], filters, most, progress)
    else:
        from timbrel_recommender.identify.paper_matchers import rank

        # These methods always answer, so there is no miss after which to try a later part.
        excerpts = {path: _past_quiet_start(path, excerpt, rate) for path, excerpt in excerpts.items()}
        hits = rank(catalog, method, [excerpt.samples for excerpt in excerpts.values()], filters, progress)
    matches = {
        path: _matches(catalog, found, filters, most, excerpt.start)
        or (_later_matches(catalog, path, filters, most) if method == "hash32" else ())
        for (path, excerpt), found in zip(excerpts.items(), hits, strict=True)
    }
    return [Identification(path, matches.get(path, ()), problems.get(path)) for path in clips]


def _past_quiet_start(path: Path, first: ClipExcerpt, rate: int) -> ClipExcerpt:
    later = later_excerpts(path, rate)
    return later[0] if later and first.power < _QUIET_START * later[0].power else first


def _later_matches(catalog: Catalog, path: Path, filters: Filters, most: int) -> tuple[Match, ...]:
    for excerpt in later_excerpts(path, compute.RATE):
        [hits] = _look_up(catalog, [excerpt.samples], filters, most, no_progress)
        if matches := _matches(catalog, hits, filters, most, excerpt.start):
            return matches
    return ()
