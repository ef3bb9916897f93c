"""Similar tracks, feedback on them, and the vectors behind them."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from timbrel.library.base import LibraryBase, TrackRef
from timbrel_indexer import versions
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.features.vectors import DIMENSIONS, HANDICAP
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.track_cache import TrackCache
from timbrel_indexer.store.tables import corrections
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import FilterOptions, near_misses
from timbrel_recommender.parsing import values
from timbrel_recommender.similar import search as similar
from timbrel_recommender.similar.search import Seed, SimilarityQuery, SimilarTrack, VectorSpace
from timbrel_recommender.tracks.lookup import ResolvedTrack

TrackRefs = TrackRef | Iterable[TrackRef] | None


def track_list(tracks: TrackRefs) -> list[TrackRef]:
    """One track, several or none."""
    if tracks is None:
        return []
    return list(tracks) if isinstance(tracks, Iterable) and not isinstance(tracks, str) else [tracks]


class Similarity(LibraryBase):
    def similar(
        self,
        tracks: TrackRefs,
        *,
        n: int = 10,
        unlike: TrackRefs = None,
        by: str = "all",
        other_artists: bool = False,
        **filters: Unpack[FilterOptions],
    ) -> list[SimilarTrack]:
        """The nearest tracks by sound, best first; never a seed or a copy of one.

        A seed need not be indexed. `by` is all, timbre, rhythm or harmony. `ids=` searches among given ids.
        """
        count, aspect = values.count("-n", n), values.choice("--by", by, similar.ASPECTS)
        if not (seeds := track_list(tracks)):
            raise InvalidValueError("Name a track to start from.")
        unwanted = track_list(unlike)
        # Opening the catalog costs more than the search, but no turn is held while a file is read.
        reads_files = not filters.keys().isdisjoint(("from_file", "exclude", "taught")) or any(
            isinstance(self._id_or_path(track), str) for track in seeds + unwanted
        )
        with nullcontext() if reads_files or not self._catalog.exists else self._catalog.read():
            wanted = self._filters(filters)
            self._require_music()
            liked, disliked = self._subjects(seeds), self._subjects(unwanted)
            with self._catalog.read():
                space = self._space(liked + disliked)
                taste = self._taste(space, liked, disliked)
                hits = similar.nearest(
                    self._catalog,
                    space,
                    self._shelf,
                    taste,
                    wanted,
                    count=count,
                    by=aspect,
                    other_artists=other_artists,
                )
        if not hits:
            for note in near_misses(self._catalog, wanted) or [
                "No other recording is in the library, or passes the filters."
            ]:
                self._warn(note)
        return hits

    def feedback(
        self, track: TrackRef, *, good: TrackRefs = None, bad: TrackRefs = None, clear: bool = False
    ) -> dict[str, list[Track]]:
        """Move later answers for this seed towards the `good` tracks, and away from the `bad` ones.

        `clear` first forgets earlier feedback. Returns all that is known of the seed, under "good" and "bad".
        """
        self._require_music()
        seed = self._entry(track)
        liked, disliked = ([self._entry(one) for one in track_list(tracks)] for tracks in (good, bad))
        if any(entry.recording == seed.recording for entry in liked + disliked):
            raise InvalidValueError("Feedback is about other tracks: leave out the seed and its copies.")
        if {entry.recording for entry in liked} & {entry.recording for entry in disliked}:
            raise InvalidValueError("One recording is given as both good and bad. Choose one.")
        if liked or disliked or clear:
            verdicts = {entry.sound_id: True for entry in liked} | {
                entry.sound_id: False for entry in disliked
            }
            with self._catalog.write() as db:
                if clear:
                    corrections.clear_feedback(db, seed.sound_id)
                corrections.judge(db, seed.sound_id, verdicts)
        with self._catalog.read() as db:
            known = corrections.verdicts(db).get(seed.recording, [])
            sounds = np.array([verdict.sound_id for verdict in known], np.int64)
            tracks = {entry.sound_id: entry.track for entry in select.entries(db, Filters(sound_ids=sounds))}
        return {
            word: [tracks[one.sound_id] for one in known if one.good == is_good and one.sound_id in tracks]
            for word, is_good in (("good", True), ("bad", False))
        }

    def vectors(self, tracks: Iterable[TrackRef]) -> NDArray[np.float32]:
        """A row for each track, to compare by inner product; all zero for silence.

        A track need not be indexed. Rows can be compared as long as they come from one release.
        """
        subjects = self._subjects(track_list(tracks))
        rows = np.zeros((len(subjects), DIMENSIONS), np.float32)
        space = self._space(subjects)
        if sounds := {row: subject.entry.sound_id for row, subject in enumerate(subjects) if subject.entry}:
            rows[list(sounds)] = space.vectors(sounds.values())
        for row, subject in enumerate(subjects):
            if subject.description and subject.description.vector is not None:
                rows[row] = space.placed(subject.description.vector)
        return np.delete(rows, HANDICAP, axis=1)

    @cached_property
    def _shelf(self) -> TrackCache:
        return TrackCache()

    def _subjects(self, tracks: Sequence[TrackRef]) -> list[ResolvedTrack]:
        """As `_subject`, with one look-up for all the ids."""
        references = [self._id_or_path(track) for track in tracks]
        ids = [
            reference for reference in references if isinstance(reference, int) and 0 < reference < 1 << 62
        ]
        known: dict[int | str | None, ResolvedTrack] = {}
        if ids and self._catalog.exists:
            with self._catalog.read() as db:
                known = {
                    entry.track.id: ResolvedTrack(entry.track, entry) for entry in self._shelf.of_ids(db, ids)
                }
        return [known.get(reference) or self._subject(reference) for reference in references]

    def _space(self, subjects: Sequence[ResolvedTrack]) -> VectorSpace:
        """A file that was analysed just now went through this release's models; the library may not have."""
        if (
            all(subject.entry for subject in subjects)
            or not self._catalog.exists
            or self._catalog.meta().models == versions.MODELS
        ):
            return VectorSpace(self._vector_index)
        from timbrel_recommender.similar.translation import fit_translation

        if (translation := fit_translation(self._catalog, self._vector_index)) is not None:
            self._warn("A new file is only placed roughly until `timbrel scan` has upgraded the library.")
            return VectorSpace(self._vector_index, translation=translation)
        self._warn("A new file is only compared with the tracks that `timbrel scan` has upgraded so far.")
        return VectorSpace(self._vector_index, versions.MODELS)

    def _seeds(self, space: VectorSpace, subjects: Sequence[ResolvedTrack]) -> list[Seed]:
        return [similar.seed_of(self._catalog, space, subject) for subject in subjects]

    def _taste(
        self, space: VectorSpace, like: Sequence[ResolvedTrack], unlike: Sequence[ResolvedTrack] = ()
    ) -> SimilarityQuery:
        feedback = self._cached("feedback", corrections.verdicts)
        return similar.taste_of(space, self._seeds(space, like), self._seeds(space, unlike), feedback)
