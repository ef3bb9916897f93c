"""The sounds that a taught label holds for: its examples, and those that are surely predicted.

Nothing is predicted during a scan. The first query after `teach` predicts the library and keeps the
answers with the model; later ones predict only the sounds that have arrived since.
"""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer import versions
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.progress import no_progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.array_cache import ArrayCache
from timbrel_indexer.store.query import measurements
from timbrel_indexer.store.tables import labels, user_data
from timbrel_indexer.store.tables.labels import Example
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_indexer.types.label_groups import DEFAULT_GROUP
from timbrel_recommender.classify import feature_sets
from timbrel_recommender.classify.examples import NothingToLearnError, learn
from timbrel_recommender.classify.linear import LinearClassifier, Scaling
from timbrel_recommender.classify.results import SURE
from timbrel_recommender.classify.training import Classifier
from timbrel_recommender.parsing.values import choice, tidy

_VERSION = 1
_NOT_SURE = -1
# Predicting more than this takes seconds, and a query has no progress bar.
_WARN_ABOVE_SOUNDS = 20_000
_MOST_LISTED = 12
_MODEL_ARRAYS = [field.name for field in fields(LinearClassifier) if field.name != "scaling"]

Arrays = dict[str, NDArray[Any]]


def taught_examples(catalog: Catalog) -> list[Example]:
    if not catalog.exists:
        return []
    with catalog.read() as db:
        return labels.taught(db)


def known_label(typed: str, examples: Sequence[Example]) -> str:
    """The label as it was taught, whatever the case and accents of `typed`."""
    tidy("The label", typed)
    names = {fold(example.label): example.label for example in examples}
    if (key := fold(str(typed))) in names:
        return names[key]
    if names:
        listed = ", ".join([*names.values()][:_MOST_LISTED])
        step = f"{did_you_mean(key, names.values())} Taught so far: {listed}."
    else:
        step = " Give examples with `timbrel teach LABEL TRACK`."
    raise InvalidValueError(printable(f"No label '{typed}' has been taught.{step}"), code="unknown_label")


def of_group(examples: Sequence[Example], typed: str | None) -> list[Example]:
    """Without a name: the default group, or else the first."""
    groups = sorted({example.group for example in examples}, key=lambda name: (name != DEFAULT_GROUP, name))
    chosen = groups[0] if typed is None else choice("--group", typed, groups)
    return [example for example in examples if example.group == chosen]


def taught_sounds(catalog: Catalog, typed: Iterable[str]) -> NDArray[np.int64]:
    examples = taught_examples(catalog)
    wanted = {known_label(label, examples) for label in typed}
    groups = {example.group for example in examples if example.label in wanted}
    found = [
        _sounds_in_group(catalog, [example for example in examples if example.group == group], wanted)
        for group in groups
    ]
    return np.unique(np.concatenate(found))


def _sounds_in_group(catalog: Catalog, examples: Sequence[Example], wanted: set[str]) -> NDArray[np.int64]:
    with catalog.read() as db:
        own = user_data.with_copies(db, [example.sound_id for example in examples if example.label in wanted])
        all_taught = user_data.with_copies(db, [example.sound_id for example in examples])
    try:
        arrays = _predict_library(catalog, examples)
    except NothingToLearnError:
        return own
    numbers = [number for number, label in enumerate(arrays["labels"].tolist()) if label in wanted]
    predicted = arrays["sound_ids"][np.isin(arrays["answers"], numbers)]
    return np.union1d(own, np.setdiff1d(predicted, all_taught))


def taught_classifier(catalog: Catalog, examples: Sequence[Example], fresh: Classifier) -> Classifier:
    """The stored classifier that `--taught` uses. If there is none, `fresh` is stored and returned."""
    store = _store(catalog, examples)
    if (arrays := store.load()) is not None:
        return _from_arrays(arrays)
    store.save(_to_arrays(fresh))
    return fresh


def _predict_library(catalog: Catalog, examples: Sequence[Example]) -> Arrays:
    """`sound_ids`, and as `answers` the number of each one's sure label among `labels`."""
    store = _store(catalog, examples)
    arrays = store.load() or _to_arrays(learn(catalog, examples, "all", no_progress).classifier)
    with catalog.read() as db:
        new = np.setdiff1d(measurements.measured_sounds(db), arrays["sound_ids"])
    if not len(new):
        return arrays
    if len(new) > _WARN_ABOVE_SOUNDS:
        message = f"Predicting the taught labels of {len(new):,} tracks first. The next query will be quick."
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    classifier, answers = _from_arrays(arrays), np.full(len(new), _NOT_SURE, np.int32)
    for batch in feature_sets.of_sounds(catalog, new.tolist(), "all", no_progress):
        best, chances = classifier.predict(list(batch.values()))
        answers[np.searchsorted(new, list(batch))] = np.where(chances >= SURE, best, _NOT_SURE)
    arrays["sound_ids"] = np.concatenate([arrays["sound_ids"], new])
    arrays["answers"] = np.concatenate([arrays["answers"], answers])
    store.save(arrays)
    return arrays


def _store(catalog: Catalog, examples: Sequence[Example]) -> ArrayCache:
    """A group's model is trained again after each `teach`, and each time the library has doubled."""
    with catalog.read() as db:
        doublings = len(measurements.measured_sounds(db)).bit_length()
    digest = hashlib.sha256(ascii([(example.label, example.sound_id) for example in examples]).encode())
    group = examples[0].group
    return ArrayCache(
        catalog,
        "taught" if group == DEFAULT_GROUP else f"taught-{hashlib.sha256(group.encode()).hexdigest()[:16]}",
        f"{_VERSION} {versions.OLDEST_USABLE_MEASUREMENTS} {doublings} {digest.hexdigest()}",
    )


def _to_arrays(classifier: Classifier) -> Arrays:
    model = classifier.model
    assert isinstance(model, LinearClassifier)
    return {name: getattr(model, name) for name in _MODEL_ARRAYS} | {
        "centre": model.scaling.centre,
        "spread": model.scaling.spread,
        "labels": np.array(classifier.labels),
        "sharpness": np.array(classifier.sharpness),
        "sound_ids": np.zeros(0, np.int64),
        "answers": np.zeros(0, np.int32),
    }


def _from_arrays(arrays: Arrays) -> Classifier:
    model = LinearClassifier(
        Scaling(arrays["centre"], arrays["spread"]), *(arrays[name] for name in _MODEL_ARRAYS)
    )
    return Classifier(tuple(arrays["labels"].tolist()), model, float(arrays["sharpness"]))
