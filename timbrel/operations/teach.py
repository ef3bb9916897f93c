"""The user's own labels and their examples."""

import os
import shlex
from collections import Counter
from pathlib import Path

from timbrel.operations.arguments import TrackRefs, id_or_path, track_list
from timbrel.operations.context import Context, warn
from timbrel_indexer.audio.file_names import is_audio
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import labels, user_data
from timbrel_indexer.text import fold, printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.label_groups import DEFAULT_GROUP
from timbrel_indexer.types.track import Track
from timbrel_recommender.classify.results import TaughtLabel
from timbrel_recommender.classify.taught import known_label, taught_examples
from timbrel_recommender.parsing import values
from timbrel_recommender.tracks.arguments import analyze_files, expand

_LONGEST_LABEL = 100


def teach(
    context: Context, label: str, tracks: TrackRefs, group: str | None, progress: Progress
) -> TaughtLabel:
    name = _parse_label(label)
    is_new = not _taught_label(context, name).examples
    named = expand_tracks(context, tracks)
    if not named and (is_new or group is None):
        raise InvalidValueError(f"Name at least one track or folder as an example of '{name}'.")
    group = None if group is None else _parse_group(group)
    outside = analyze_files([each for each in named if isinstance(each, Path)], progress)
    with context.catalog.write() as db:
        labels.add(db, name, [each.sound_id for each in named if isinstance(each, CatalogEntry)])
        for path, (_, sound) in outside.items():
            labels.add_outside(db, name, path, sound)
        if is_new or group:
            labels.set_group(db, name, group or DEFAULT_GROUP)
    taught = _taught_label(context, name)
    competing = [
        each.label for each in taught_labels(context) if each.group == taught.group and each != taught
    ]
    if is_new and group is None and competing:
        warn(
            f"'{name}' competes with {', '.join(competing)}: a track is predicted only one of them. "
            f"To make it independent: `timbrel teach {shlex.quote(name)} --group {shlex.quote(name)}`."
        )
    return taught


def unteach(context: Context, label: str, tracks: TrackRefs) -> TaughtLabel:
    name = known_label(label, taught_examples(context.catalog))
    named = [] if tracks is None else expand_tracks(context, tracks)
    sound_ids = [each.sound_id for each in named if isinstance(each, CatalogEntry)]
    with context.catalog.write() as db:
        if tracks is None:
            labels.remove_label(db, name)
        elif not labels.remove(db, name, sound_ids, [each for each in named if isinstance(each, Path)]):
            warn(f"None of those tracks was an example of '{name}'.")
    return _taught_label(context, name)


def taught_labels(context: Context) -> list[TaughtLabel]:
    counts = Counter((example.label, example.group) for example in taught_examples(context.catalog))
    return [TaughtLabel(label, examples, group) for (label, group), examples in counts.items()]


def taught_tracks(context: Context, label: str) -> list[Track]:
    examples = taught_examples(context.catalog)
    name = known_label(label, examples)
    ids = [example.sound_id for example in examples if example.label == name]
    with context.catalog.read() as db:
        entries = select.entries(db, Filters(sound_ids=user_data.with_copies(db, ids)))
        paths = [example.path for example in labels.outside_examples(db, ids)]
    if gone := [path for path in paths if not path.is_file()]:
        warn(f"{len(gone)} of the examples still count but are gone, such as {printable(gone[0])}.")
    outside = analyze_files(sorted(set(paths) - set(gone)), no_progress)
    return [entry.track for entry in entries] + [track for track, _ in outside.values()]


def _taught_label(context: Context, name: str) -> TaughtLabel:
    return next(
        (each for each in taught_labels(context) if fold(each.label) == fold(name)), TaughtLabel(name, 0)
    )


def expand_tracks(context: Context, tracks: TrackRefs) -> list[CatalogEntry | Path]:
    """The indexed tracks and the outside files that the arguments stand for."""
    return [found for track in track_list(tracks) for found in expand(context.catalog, id_or_path(track))]


def _parse_group(typed: str) -> str:
    if not 0 < len(name := fold(printable(str(typed)))) <= _LONGEST_LABEL:
        raise values.invalid("--group", typed, f"must have 1 to {_LONGEST_LABEL} characters.")
    return name


def _parse_label(typed: str) -> str:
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
