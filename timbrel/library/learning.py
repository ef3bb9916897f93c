"""Teaching labels, and predicting them."""

import os
import shlex
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from timbrel.library.base import LibraryBase, TrackRef
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import labels, user_data
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.label_groups import DEFAULT_GROUP
from timbrel_indexer.types.track import Track
from timbrel_recommender.classify.results import (
    FEATURE_SETS,
    SOURCES,
    Classification,
    CrossValidation,
    TaughtLabel,
)
from timbrel_recommender.filters.parse import FilterOptions
from timbrel_recommender.parsing import values

Tracks = TrackRef | Iterable[TrackRef]

_LONGEST_LABEL = 100


class Learning(LibraryBase):
    def teach(
        self, label: str, tracks: Tracks, *, group: str | None = None, progress: Progress | None = None
    ) -> TaughtLabel:
        """Add tracks, indexed or not, to a label's examples. A folder stands for its tracks.

        A track is predicted only one label of each `group`. With no tracks, the label only changes its group.
        """
        from timbrel_recommender.tracks.arguments import listen_to_files

        name = _label(label)
        is_new = not self._taught_label(name).examples
        named = self._expanded(tracks)
        if not named and (is_new or group is None):
            raise InvalidValueError(f"Name at least one track or folder as an example of '{name}'.")
        group = None if group is None else _group(group)
        outside = listen_to_files([each for each in named if isinstance(each, Path)], progress or no_progress)
        with self._catalog.write() as db:
            labels.add(db, name, [each.sound_id for each in named if isinstance(each, CatalogEntry)])
            for path, (_, sound) in outside.items():
                labels.add_outside(db, name, path, sound)
            if is_new or group:
                labels.set_group(db, name, group or DEFAULT_GROUP)
        taught = self._taught_label(name)
        rivals = [
            each.label for each in self.taught_labels() if each.group == taught.group and each != taught
        ]
        if is_new and group is None and rivals:
            self._warn(
                f"'{name}' competes with {', '.join(rivals)}: a track is predicted only one of them. "
                f"To make it independent: `timbrel teach {shlex.quote(name)} --group {shlex.quote(name)}`."
            )
        return taught

    def unteach(self, label: str, tracks: Tracks | None = None) -> TaughtLabel:
        """Take examples back, or the whole label."""
        from timbrel_recommender.classify.taught import known_label, taught_examples

        name = known_label(label, taught_examples(self._catalog))
        named = [] if tracks is None else self._expanded(tracks)
        sound_ids = [each.sound_id for each in named if isinstance(each, CatalogEntry)]
        with self._catalog.write() as db:
            if tracks is None:
                labels.remove_label(db, name)
            elif not labels.remove(db, name, sound_ids, [each for each in named if isinstance(each, Path)]):
                self._warn(f"None of those tracks was an example of '{name}'.")
        return self._taught_label(name)

    def taught_labels(self) -> list[TaughtLabel]:
        from timbrel_recommender.classify.taught import taught_examples

        counts = Counter((example.label, example.group) for example in taught_examples(self._catalog))
        return [TaughtLabel(label, examples, group) for (label, group), examples in counts.items()]

    def taught_tracks(self, label: str) -> list[Track]:
        """A label's own examples, without the predicted tracks that the `taught` filter adds."""
        from timbrel_recommender.classify.taught import known_label, taught_examples
        from timbrel_recommender.tracks.arguments import listen_to_files

        examples = taught_examples(self._catalog)
        name = known_label(label, examples)
        ids = [example.sound_id for example in examples if example.label == name]
        with self._catalog.read() as db:
            entries = select.entries(db, Filters(sound_ids=user_data.with_copies(db, ids)))
            paths = [example.path for example in labels.outside_examples(db, ids)]
        if gone := [path for path in paths if not path.is_file()]:
            self._warn(f"{len(gone)} of the examples still count but are gone, such as {printable(gone[0])}.")
        outside = listen_to_files(sorted(set(paths) - set(gone)), no_progress)
        return [entry.track for entry in entries] + [track for track, _ in outside.values()]

    def classify(
        self,
        tracks: Tracks = (),
        *,
        features: str = "all",
        source: str | None = None,
        group: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> Classification:
        """The likeliest label of any files, or else of the tracks that pass the filters.

        `source` is "taught" or "genre"; by default the taught labels, if there are any.
        `group` says which of them; by default those that were given no group.
        """
        if named := self._expanded(tracks):
            if any(value not in (None, False, [], ()) for value in filters.values()):
                raise InvalidValueError("Name tracks, or pick them with filters; not both.")
        else:
            self._require_music()
            wanted = self._filters(filters)
            with self._catalog.read() as db:
                named = list(select.entries(db, wanted))
        found = self._classification(named, features, source, group, progress)
        if unheard := [track for track in found.tracks if track.label is None]:
            more = f" and {len(unheard) - 1:,} more" if len(unheard) > 1 else ""
            why = "silent, too short, unreadable or not music"
            self._warn(f"No label for {printable(unheard[0].path)}{more}: {why}.")
        return found

    def cross_validate(
        self,
        *,
        features: str = "all",
        source: str | None = None,
        group: str | None = None,
        progress: Progress | None = None,
    ) -> CrossValidation:
        """How well the labels can be told apart, without classifying anything."""
        return self._classification([], features, source, group, progress).validation

    def _classification(
        self,
        named: list[CatalogEntry | Path],
        features: str,
        source: str | None,
        group: str | None,
        progress: Progress | None,
    ) -> Classification:
        from timbrel_recommender.classify.predicting import classify

        return classify(
            self._catalog,
            named,
            features=values.choice("--features", features, FEATURE_SETS),
            source=None if source is None else values.choice("--source", source, SOURCES),
            group=group,
            prefer_tags=self._settings.prefer == "tags",
            progress=progress or no_progress,
        )

    def _taught_label(self, name: str) -> TaughtLabel:
        return next(
            (each for each in self.taught_labels() if fold(each.label) == fold(name)), TaughtLabel(name, 0)
        )

    def _expanded(self, tracks: Tracks) -> list[CatalogEntry | Path]:
        """The indexed tracks and the outside files that the arguments stand for."""
        from timbrel_recommender.tracks.arguments import expand

        listed = tracks if isinstance(tracks, Iterable) and not isinstance(tracks, str) else [tracks]
        return [found for track in listed for found in expand(self._catalog, self._id_or_path(track))]


def _group(typed: str) -> str:
    if not 0 < len(name := fold(printable(str(typed)))) <= _LONGEST_LABEL:
        raise values.invalid("--group", typed, f"must have 1 to {_LONGEST_LABEL} characters.")
    return name


def _label(typed: str) -> str:
    from timbrel_indexer.audio.file_names import is_audio

    name = printable(" ".join(str(typed).split()))
    if not fold(name):
        raise values.invalid("The label", typed, "is empty. Give a name, such as wedding.")
    if is_audio(name) and os.path.isfile(typed):
        raise values.invalid(
            "The label", typed, "is a music file. Put the label first: `timbrel teach LABEL TRACK`."
        )
    if len(name) > _LONGEST_LABEL:
        raise values.invalid("The label", typed, f"is longer than the limit of {_LONGEST_LABEL} characters.")
    return name
