"""The tracks that sound most like others, and why."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.features import vectors
from timbrel_indexer.models.words import DANCEABLE_FROM
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables.feedback import Verdict
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.similar import sides
from timbrel_recommender.similar.sides import Sides
from timbrel_recommender.tracks import best_copy
from timbrel_recommender.tracks.lookup import ResolvedTrack
from timbrel_recommender.tracks.sets import TrackSet

Vectors = NDArray[np.float32]

ASPECTS = ("all", *vectors.BLOCKS)
# Rocchio's weights for relevance feedback, against 1 for the seeds.
_GOOD_WEIGHT, _BAD_WEIGHT, _UNLIKE_WEIGHT = 0.75, -0.25, -0.5
_SPARE_HITS = 6
_GROWTH = 4
_SAME_TEMPO = 1.04
# Halfway between an unrelated track and the seed itself.
_CLOSE = 0.75
_MOST_REASONS = 4
_EXTERNAL_ID = -1


@dataclass(frozen=True, kw_only=True, slots=True)
class SimilarTrack(Track):
    """`similarity` runs from 0 to 1, and is about 0.5 for an unrelated track. `why` is a short reason."""

    similarity: float
    why: str


@dataclass(frozen=True)
class VectorSpace:
    """The vectors of one version of the models: by default the catalog's, which lags during an upgrade."""

    index: VectorIndex
    models: int | None = None
    # From this release's vectors to this space's, if they differ.
    translation: Vectors | None = None

    def convert(self, fresh: Vectors) -> Vectors:
        """Convert the vector of a newly analysed file to this space."""
        if self.translation is None:
            return fresh
        vector = fresh @ self.translation
        return vector / max(float(np.linalg.norm(vector[: vectors.HANDICAP])), 1e-9)

    def vectors(self, sound_ids: Iterable[int]) -> Vectors:
        return self.index.vectors(sound_ids, models=self.models)

    def nearest(
        self, vector: Vectors, by: str, count: int, among: NDArray[np.int64] | None
    ) -> NDArray[np.int64]:
        return self.index.search(vectors.probe(vector, by), count, among=among, models=self.models)[0]


@dataclass(frozen=True)
class Seed:
    track: Track
    vector: Vectors
    # The library's recordings that it is a copy of.
    recordings: frozenset[int]


@dataclass(frozen=True)
class SimilarityQuery:
    """What to look for, and the recordings not to offer."""

    # The single tracks among the seeds. Together they are one side.
    seeds: tuple[Seed, ...]
    sides: Sides
    excluded: frozenset[int]
    sets: tuple[TrackSet, ...] = ()

    def similarities(self, stored: Vectors, by: str = "all") -> Vectors:
        """A row for each side, and a column for each of `stored`."""
        return np.array([vectors.similarity(centre, stored, by) for centre in self.sides.centres])


def _recordings_of(catalog: Catalog, resolved: ResolvedTrack) -> frozenset[int]:
    if resolved.entry is not None:
        return frozenset({resolved.entry.recording})
    from timbrel_indexer.fingerprint.compute import Fingerprint
    from timbrel_indexer.recordings import RecordingMatcher
    from timbrel_indexer.store.tables import pairs

    found = RecordingMatcher(catalog).pairs_of(
        {_EXTERNAL_ID: Fingerprint.from_bytes(resolved.fingerprint or b"")}
    )
    copies = [pair.second_sound_id for pair in found if pair.comparison.kind == "recording"]
    with catalog.read() as db:
        return frozenset(member.recording for member in pairs.members(db, copies))


def seed_of(catalog: Catalog, space: VectorSpace, resolved: ResolvedTrack) -> Seed:
    if resolved.entry is not None:
        vector = space.vectors([resolved.entry.sound_id])[0]
    else:
        fresh = resolved.description.vector if resolved.description else None
        vector = None if fresh is None else space.convert(fresh)
    if vector is None or not vector.any():
        raise TimbrelError(
            f"Nothing can sound like {printable(resolved.track.path)}: it is silent. Choose another track.",
            code="silent_track",
        )
    return Seed(resolved.track, vector, _recordings_of(catalog, resolved))


def heard_in(space: VectorSpace, tracks: TrackSet) -> tuple[NDArray[np.int64], Vectors]:
    """The sounds of the set's sample that are not silent, and their vectors."""
    stored = space.vectors(tracks.sound_ids)
    if not (heard := stored.any(axis=1)).any():
        raise TimbrelError(
            f"Nothing can sound like {printable(tracks.name)}: it is silent.", code="silent_track"
        )
    return tracks.sound_ids[heard], stored[heard]


def blend(seeds: Vectors, *, good: Vectors, bad: Vectors, unlike: Vectors) -> Vectors:
    """The mean of the seeds, moved towards the good tracks and away from the bad and unlike ones."""
    weighted = ((1.0, seeds), (_GOOD_WEIGHT, good), (_BAD_WEIGHT, bad), (_UNLIKE_WEIGHT, unlike))
    parts = [(weight, group.mean(axis=0)) for weight, group in weighted if len(group)]
    total = sum(weight for weight, _ in parts)
    return np.sum([weight / total * middle for weight, middle in parts], axis=0, dtype=np.float32)


def build_query(
    space: VectorSpace,
    like: Sequence[Seed | TrackSet],
    unlike: Sequence[Seed | TrackSet],
    feedback: Mapping[int, list[Verdict]],
) -> SimilarityQuery:
    seeds = [seed for seed in like if isinstance(seed, Seed)]
    sets = [seed for seed in like if isinstance(seed, TrackSet)]
    verdicts = [
        verdict for seed in seeds for recording in seed.recordings for verdict in feedback.get(recording, [])
    ]
    judged = space.vectors(verdict.sound_id for verdict in verdicts) if verdicts else np.zeros(0, np.float32)
    good = np.array([verdict.good for verdict in verdicts], bool)
    away = np.array(
        [one.vector if isinstance(one, Seed) else heard_in(space, one)[1].mean(axis=0) for one in unlike]
    )
    parts = []
    if seeds:
        own = np.array([seed.vector for seed in seeds])
        parts.append(Sides(blend(own, good=judged[good], bad=judged[~good], unlike=away)[None], np.ones(1)))
    for part in (sides.split(heard_in(space, one)[1]) for one in sets):
        moved = [blend(centre[None], good=away[:0], bad=away[:0], unlike=away) for centre in part.centres]
        parts.append(Sides(np.array(moved), part.shares))
    excluded = {recording for seed in (*seeds, *unlike) for recording in seed.recordings}
    excluded |= {verdict.recording for verdict in verdicts if not verdict.good}
    return SimilarityQuery(tuple(seeds), sides.joined(parts), frozenset(excluded), tuple(sets))


def _is_empty(filters: Filters) -> bool:
    values = ((getattr(filters, field.name), field.default) for field in fields(filters))
    return all(value is None if default is None else not value for value, default in values)


def nearest(
    catalog: Catalog,
    space: VectorSpace,
    query: SimilarityQuery,
    filters: Filters,
    *,
    count: int,
    by: str,
    other_artists: bool,
) -> list[SimilarTrack]:
    """One track for each recording, best first."""
    excluded = query.excluded.union(*(one.recordings for one in query.sets))
    with catalog.read() as db:
        seeds = [*query.seeds, *_seeds_in_sets(db, space, query.sets)]
        artists = {fold(name) for seed in seeds for name in seed.track.artists if other_artists}
        unfiltered = _is_empty(filters) and not query.sets
        passing = None if unfiltered else select.columns(db, filters, "id", "sound_id", "recording")
        if passing is not None:
            others = ~np.isin(passing["recording"], list(excluded))
            passing = {name: column[others] for name, column in passing.items()}

        def may_offer(entry: CatalogEntry) -> bool:
            return entry.recording not in excluded and artists.isdisjoint(map(fold, entry.track.artists))

        def offered(sounds: NDArray[np.int64]) -> list[CatalogEntry]:
            found = list(filter(may_offer, select.entries_of_sounds(db, sounds, filters)))
            if passing is not None:
                passes = np.isin([entry.track.id or 0 for entry in found], passing["id"])
                found = [entry for entry, passed in zip(found, passes, strict=True) if passed]
            return found

        # Copies, and sounds whose files are gone, take places in the index: ask for more until it is enough.
        asked = count + len(query.excluded) + _SPARE_HITS
        among = None if passing is None else passing["sound_id"]
        while True:
            by_centre = [space.nearest(centre, by, asked, among) for centre in query.sides.centres]
            entries = offered(np.unique(np.concatenate(by_centre)))
            best = {entry.recording: entry for entry in entries}
            recordings = {entry.sound_id: entry.recording for entry in entries}
            if all(
                len(sounds) < asked or len({recordings.get(one) for one in sounds.tolist()} - {None}) >= count
                for sounds in by_centre
            ):
                break
            asked *= _GROWTH
        # The best copy need not be the nearest one.
        ranked = best_copy.ranked(db, best)
        if copies := [entry for group in ranked.values() for entry in group]:
            allowed = {entry.track.id: entry for entry in offered(id_array(one.sound_id for one in copies))}
            best |= {
                one.recording: allowed[one.track.id] for one in reversed(copies) if one.track.id in allowed
            }
        hits = sorted(best.values(), key=lambda entry: entry.sound_id)
        hit_vectors = space.vectors(entry.sound_id for entry in hits)
    by_side = query.similarities(hit_vectors, by)
    similarities, chosen = by_side.max(axis=0), sides.take_turns(by_side, query.sides.shares)[:count]
    best_first = chosen[np.argsort(-similarities[chosen], kind="stable")]
    tracks = [hits[row].track for row in best_first]
    reasons = _reasons(seeds, tracks, hit_vectors[best_first], by)
    return [
        extend(track, SimilarTrack, similarity=round(similarity, 4), why=why)
        for track, similarity, why in zip(tracks, similarities[best_first].tolist(), reasons, strict=True)
    ]


def _seeds_in_sets(db: Connection, space: VectorSpace, sets: Sequence[TrackSet]) -> list[Seed]:
    if not sets:
        return []
    entries = select.entries_of_sounds(db, np.concatenate([one.sound_ids for one in sets]))
    stored = space.vectors(entry.sound_id for entry in entries)
    return [
        Seed(entry.track, vector, frozenset({entry.recording}))
        for entry, vector in zip(entries, stored, strict=True)
    ]


def _reasons(seeds: Sequence[Seed], tracks: Sequence[Track], stored: Vectors, by: str) -> list[str]:
    """Each track is compared with the seed that it is nearest to."""
    nearest_seeds = np.argmax([vectors.similarity(seed.vector, stored, by) for seed in seeds], axis=0)
    reasons = {}
    for number in set(nearest_seeds.tolist()):
        seed, rows = seeds[number], np.flatnonzero(nearest_seeds == number)
        by_aspect = np.transpose(
            [vectors.similarity(seed.vector, stored[rows], one) for one in vectors.BLOCKS]
        )
        for row, likeness in zip(rows.tolist(), by_aspect.tolist(), strict=True):
            sound = _closest_aspects(dict(zip(vectors.BLOCKS, likeness, strict=True)), by)
            reasons[row] = ", ".join([sound, *_in_common(seed.track, tracks[row])][:_MOST_REASONS])
    return [reasons[row] for row in range(len(tracks))]


def _closest_aspects(likeness: Mapping[str, float], by: str) -> str:
    ranked = sorted(likeness, key=lambda aspect: (aspect != by, -likeness[aspect]))
    close = [aspect for aspect in ranked if likeness[aspect] >= _CLOSE][:2]
    return f"similar {' and '.join(close)}" if close else f"nearest in {ranked[0]}"


def _in_common(seed: Track, track: Track) -> Iterator[str]:
    if style := next((style for style in seed.styles if style in track.styles), None):
        yield f"also {style}"
    if seed.bpm and track.bpm and max(seed.bpm / track.bpm, track.bpm / seed.bpm) <= _SAME_TEMPO:
        yield "same tempo"
    if min(seed.danceability or 0, track.danceability or 0) >= DANCEABLE_FROM:
        yield "also danceable"
    if track.mood and track.mood == seed.mood:
        yield f"also {track.mood}"
    seed_key, key = keys.parse(seed.key or ""), keys.parse(track.key or "")
    if seed_key is not None and key in keys.compatible(seed_key):
        yield "same key" if key == seed_key else "related key"
