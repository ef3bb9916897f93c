"""Labelling tracks: by what the user taught, or by the genres of the library's tags."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables.labels import Example
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.classify import feature_sets
from timbrel_recommender.classify.examples import NothingToLearnError, genre_examples, learn
from timbrel_recommender.classify.linear import Values
from timbrel_recommender.classify.results import SURE, Classification, ClassifiedTrack
from timbrel_recommender.classify.taught import of_group, taught_classifier, taught_examples
from timbrel_recommender.classify.training import TrainingResult
from timbrel_recommender.tracks.arguments import analyze_files

Answer = tuple[str, float]


def classify(
    catalog: Catalog,
    named: Sequence[CatalogEntry | Path],
    *,
    features: str,
    source: str | None,
    group: str | None,
    prefer_tags: bool,
    progress: Progress,
) -> Classification:
    """Without a `source`, the taught labels are used if there are any."""
    feature_sets.check_size(features, len(named))
    source, examples = _examples(catalog, source, group)
    trained = learn(catalog, examples, features, progress)
    taught_labels: dict[int, list[str]] = defaultdict(list)
    if source == "taught":
        for example in examples:
            taught_labels[example.recording].append(example.label)
        if features == "all":
            trained = replace(trained, classifier=taught_classifier(catalog, examples, trained.classifier))
    # A tagged track is judged by a model that never saw its tag, so that a wrong tag shows.
    held_out = trained.held_out if source == "genre" else {}
    trained = replace(trained, held_out=held_out)

    answers: dict[int, Answer] = {}
    sound_ids = [each.sound_id for each in named if isinstance(each, CatalogEntry)]
    for batch in feature_sets.of_sounds(catalog, sound_ids, features, progress):
        answers |= _answers(trained, batch)
    outside = analyze_files(
        [each for each in named if isinstance(each, Path)], progress, prefer_tags=prefer_tags
    )

    def of_entry(entry: CatalogEntry) -> ClassifiedTrack:
        answer = answers.get(entry.sound_id)
        if own := taught_labels.get(entry.recording):
            answer = (answer[0] if answer and answer[0] in own else own[0]), 1.0
        return _classified(entry.track, answer)

    def of_file(path: Path) -> ClassifiedTrack:
        track, sound = outside[path]
        values = feature_sets.of_file(path, Measurements.from_bytes(sound.measurements), features)
        return _classified(track, None if values is None else _answers(trained, {0: values})[0])

    tracks = [
        of_entry(each) if isinstance(each, CatalogEntry) else of_file(each)
        for each in named
        if isinstance(each, CatalogEntry) or each in outside
    ]
    if source == "genre" and any(track.energy is None for track in tracks):
        fitting = _genres_without_music(catalog, examples)
        tracks = [
            _classified(track, None) if track.energy is None and track.label not in fitting else track
            for track in tracks
        ]
    return Classification(source, tuple(tracks), trained.validation)


def _examples(catalog: Catalog, source: str | None, group: str | None) -> tuple[str, list[Example]]:
    if source == "genre" and group is not None:
        raise InvalidValueError("--group names taught labels, so it cannot go with --source genre.")
    if source != "genre" and (examples := taught_examples(catalog)):
        chosen = of_group(examples, group)
        if group is None and (others := {example.group for example in examples} - {chosen[0].group}):
            message = f"These are the labels of the group '{chosen[0].group}'. Other groups: "
            warnings.warn(f"{message}{', '.join(sorted(others))}.", TimbrelWarning, stacklevel=2)
        return "taught", chosen
    teach = "Give examples with `timbrel teach LABEL TRACK`"
    if source == "taught" or group is not None:
        raise NothingToLearnError(f"No label has been taught. {teach}.")
    examples = genre_examples(catalog) if catalog.exists else []
    if len({example.label for example in examples}) < 2:
        raise NothingToLearnError(
            "There is nothing to learn from: the library's tags name fewer than two genres "
            f"with two tracks each. {teach}."
        )
    return "genre", examples


def _genres_without_music(catalog: Catalog, examples: Sequence[Example]) -> set[str]:
    """The genres, such as Podcast, whose examples are mostly not music, and so have no energy."""
    with catalog.read() as db:
        wanted = Filters(sound_ids=id_array(example.sound_id for example in examples))
        found = select.columns(db, wanted, "sound_id", "energy")
    not_music = set(found["sound_id"][np.isnan(found["energy"])].tolist())
    sizes = Counter(example.label for example in examples)
    counts = Counter(example.label for example in examples if example.sound_id in not_music)
    return {label for label, count in counts.items() if 2 * count >= sizes[label]}


def _answers(trained: TrainingResult, batch: dict[int, Values]) -> dict[int, Answer]:
    if not batch:
        return {}
    classifier, tracks = trained.classifier, list(batch.values())
    own_scores = zip(batch, classifier.model.scores(tracks), strict=True)
    scores = np.array([trained.held_out.get(sound_id, own) for sound_id, own in own_scores])
    best, chances = classifier.decide(scores, tracks)
    return {
        sound_id: (classifier.labels[number], chance)
        for sound_id, number, chance in zip(batch, best.tolist(), chances.tolist(), strict=True)
    }


def _classified(track: Track, answer: Answer | None) -> ClassifiedTrack:
    if answer is None:
        return extend(track, ClassifiedTrack, label=None, probability=None, sure=False)
    label, chance = answer
    return extend(track, ClassifiedTrack, label=label, probability=round(chance, 3), sure=chance >= SURE)
