"""Teaching labels, and predicting them."""

from collections import Counter
from collections.abc import Iterable
from typing import Unpack

from indexer.errors import InvalidValueError, UnknownTrackError
from indexer.filters import Filters
from indexer.methods.progress import Progress, no_progress
from indexer.store import labels, queries
from indexer.store.queries import Entry
from indexer.text import fold, printable
from indexer.track import Track
from recommender import lookup, values
from recommender.classify.results import (
    FEATURE_SETS,
    SOURCES,
    Classification,
    CrossValidation,
    TaughtLabel,
)
from recommender.filters import FilterOptions, real_path, spellings
from timbrel.library.base import LibraryBase, TrackRef

Tracks = TrackRef | Iterable[TrackRef]

_LONGEST_LABEL = 100


class Learning(LibraryBase):
    def teach(self, label: str, tracks: Tracks) -> TaughtLabel:
        """Add indexed tracks to a label's examples. A folder stands for its tracks."""
        name = _label(label)
        entries = self._examples_named(tracks)
        if not entries:
            raise InvalidValueError(f"Name at least one track or folder as an example of '{name}'.")
        with self._catalog.write() as db:
            labels.add(db, name, [entry.sound_id for entry in entries])
        return self._taught_label(name)

    def unteach(self, label: str, tracks: Tracks | None = None) -> TaughtLabel:
        """Take examples back, or the whole label."""
        from recommender.classify.taught import known_label, taught_examples

        name = known_label(label, taught_examples(self._catalog))
        sound_ids = None if tracks is None else [entry.sound_id for entry in self._examples_named(tracks)]
        with self._catalog.write() as db:
            removed = labels.remove(db, name, sound_ids)
        if not removed:
            self._warn(f"None of those tracks was an example of '{name}'.")
        return self._taught_label(name)

    def taught_labels(self) -> list[TaughtLabel]:
        from recommender.classify.taught import taught_examples

        counts = Counter(example.label for example in taught_examples(self._catalog))
        return [TaughtLabel(label, examples) for label, examples in counts.items()]

    def taught_tracks(self, label: str) -> list[Track]:
        """A label's own examples, without the predicted tracks that the `taught` filter adds."""
        from recommender.classify.taught import known_label, taught_examples

        examples = taught_examples(self._catalog)
        name = known_label(label, examples)
        with self._catalog.read() as db:
            sound_ids = labels.with_copies(
                db, [example.sound_id for example in examples if example.label == name]
            )
            return [entry.track for entry in queries.entries(db, Filters(sound_ids=sound_ids))]

    def classify(
        self,
        tracks: Tracks = (),
        *,
        features: str = "all",
        source: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> Classification:
        """The likeliest label of any files, or else of the tracks that pass the filters.

        `source` is "taught" or "genre"; by default the taught labels, if there are any.
        """
        from recommender.classify.predicting import classify

        features, source = _choices(features, source)
        self._require_music()
        if named := _listed(tracks):
            if any(value not in (None, False, [], ()) for value in filters.values()):
                raise InvalidValueError("Name tracks, or pick them with filters; not both.")
            subjects = [subject for track in named for subject in self._to_classify(track)]
        else:
            wanted = self._filters(filters)
            with self._catalog.read() as db:
                subjects = [lookup.Subject(entry.track, entry) for entry in queries.entries(db, wanted)]
        found = classify(
            self._catalog, subjects, features=features, source=source, progress=progress or no_progress
        )
        if unheard := [track for track in found.tracks if track.label is None]:
            more = f" and {len(unheard) - 1:,} more" if len(unheard) > 1 else ""
            self._warn(f"No label for {printable(unheard[0].path)}{more}: silent, too short or unreadable.")
        return found

    def cross_validate(
        self, *, features: str = "all", source: str | None = None, progress: Progress | None = None
    ) -> CrossValidation:
        """How well the labels can be told apart, without classifying anything."""
        from recommender.classify.predicting import classify

        features, source = _choices(features, source)
        self._require_music()
        return classify(
            self._catalog, [], features=features, source=source, progress=progress or no_progress
        ).validation

    def _taught_label(self, name: str) -> TaughtLabel:
        return next(
            (each for each in self.taught_labels() if fold(each.label) == fold(name)), TaughtLabel(name, 0)
        )

    def _indexed_at(self, track: TrackRef) -> list[Entry]:
        """The tracks below a folder or in a file; none if `track` is an id or a file outside the index."""
        reference = self._id_or_path(track)
        if isinstance(reference, int):
            return []
        if not real_path(reference).is_dir():
            return lookup.entries_of_file(self._catalog, reference)
        with self._catalog.read() as db:
            if found := queries.entries(db, Filters(under=tuple(spellings(reference)))):
                return found
        raise UnknownTrackError(
            f"No indexed track is under {printable(reference)}. Add it with `timbrel scan`."
        )

    def _examples_named(self, tracks: Tracks) -> list[Entry]:
        self._require_music()
        return [
            entry for track in _listed(tracks) for entry in self._indexed_at(track) or [self._entry(track)]
        ]

    def _to_classify(self, track: TrackRef) -> list[lookup.Subject]:
        return [lookup.Subject(entry.track, entry) for entry in self._indexed_at(track)] or [
            self._subject(track)
        ]


def _listed(tracks: Tracks) -> list[TrackRef]:
    return list(tracks) if isinstance(tracks, Iterable) and not isinstance(tracks, str) else [tracks]


def _choices(features: str, source: str | None) -> tuple[str, str | None]:
    return values.choice("--features", features, FEATURE_SETS), source and values.choice(
        "--source", source, SOURCES
    )


def _label(typed: str) -> str:
    name = printable(" ".join(str(typed).split()))
    if not fold(name):
        raise values.invalid("The label", typed, "is empty. Give a name, such as wedding.")
    if len(name) > _LONGEST_LABEL:
        raise values.invalid("The label", typed, f"is longer than the limit of {_LONGEST_LABEL} characters.")
    return name
