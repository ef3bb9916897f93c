"""Trains a classifier on labelled examples, and calibrates its probabilities by cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.tables.labels import Example
from timbrel_recommender.classify.gaussian import GaussianClassifier, fit_gaussian
from timbrel_recommender.classify.linear import LinearClassifier, Scaling, Values, fit_linear
from timbrel_recommender.classify.results import CrossValidation
from timbrel_recommender.classify.validation import (
    ALWAYS_TAUGHT,
    FOLDS,
    assign_folds,
    best_sharpness,
    softmax,
)

Model = LinearClassifier | GaussianClassifier
Targets = NDArray[np.intp]

# The label of the tracks that stand for the rest of the library. No label of the user's is empty.
REST = ""
# The prior odds that a track belongs to the rest, and not to the one label.
_REST_ODDS = 2
# With one example for each label nothing can be held out; a track just like one then gets about 0.8.
_UNTESTED_LOG_ODDS = 1.5


@dataclass(frozen=True)
class Classifier:
    """`labels` name the model's scores. `REST`, if it is among them, is last and is never an answer."""

    labels: tuple[str, ...]
    model: Model
    sharpness: float

    def predict(self, tracks: Sequence[Values]) -> tuple[Targets, NDArray[np.floating]]:
        """For each track, the number of its likeliest label and that label's probability."""
        return self.decide(self.model.scores(tracks), tracks)

    def decide(
        self, scores: NDArray[np.floating], tracks: Sequence[Values]
    ) -> tuple[Targets, NDArray[np.floating]]:
        """As `predict`, from scores that may be another model's."""
        log_odds, best = scores * self.sharpness, scores.argmax(axis=1)
        # The probability for a track that is unlike all the examples.
        guess = 1 / len(self.labels)
        if REST in self.labels:
            log_odds, best, guess = log_odds + np.log([1, _REST_ODDS]), np.zeros_like(best), 0
        chances = softmax(log_odds)
        if isinstance(self.model, LinearClassifier):
            chances = guess + (chances - guess) * self.model.familiarity(tracks)
        return best, chances[np.arange(len(best)), best]


@dataclass(frozen=True)
class TrainingResult:
    """`held_out` has, for each tested example's sound, the scores of a model that was not taught it."""

    classifier: Classifier
    validation: CrossValidation
    held_out: Mapping[int, NDArray[np.floating]]


def train(
    examples: Sequence[Example], values: Mapping[int, Values], *, features: str, scaling: Scaling | None
) -> TrainingResult:
    """`values` holds each example's features. No `scaling` means the papers' Gaussian classifier."""
    labels = tuple(sorted({example.label for example in examples}, key=lambda label: (label == REST, label)))
    training_set = _TrainingSet(
        [values[example.sound_id] for example in examples],
        np.array([labels.index(example.label) for example in examples]),
        scaling,
        against_rest=REST in labels,
    )
    folds, targets = assign_folds(examples), training_set.targets
    scores, trusted = np.zeros((len(examples), len(labels))), np.zeros(len(examples), bool)
    for fold in range(FOLDS):
        if len(rows := np.flatnonzero(folds == fold)):
            model = training_set.fit(np.flatnonzero(folds != fold))
            scores[rows] = model.scores(training_set.tracks_at(rows))
            trusted[rows] = training_set.trusted(model, rows)

    model = training_set.fit(np.arange(len(examples)))
    if len(sides := np.unique(targets[trusted])) < 2:
        ordered = np.sort(model.scores(training_set.tracks).astype(float), axis=1)
        sharpness = _UNTESTED_LOG_ODDS / max(float(np.median(ordered[:, -1] - ordered[:, -2])), 1e-6)
    else:
        if training_set.against_rest and isinstance(model, LinearClassifier):
            # Few examples overfit, so the boundary moves to midway between the two sides' held-out scores.
            midway = np.mean([scores[trusted & (targets == side)].mean(axis=0) for side in sides], axis=0)
            model, scores = replace(model, offsets=model.offsets - midway), scores - midway
        sharpness = best_sharpness(scores[trusted], targets[trusted], balanced=training_set.against_rest)

    tested = np.flatnonzero(folds != ALWAYS_TAUGHT)
    confusions = np.zeros((len(labels), len(labels)), int)
    np.add.at(confusions, (targets[tested], scores[tested].argmax(axis=1)), 1)
    names = tuple(None if label == REST else label for label in labels)
    return TrainingResult(
        Classifier(labels, model, sharpness),
        CrossValidation(features, names, tuple(map(tuple, confusions.tolist()))),
        {examples[row].sound_id: scores[row] for row in tested.tolist()},
    )


@dataclass(frozen=True)
class _TrainingSet:
    tracks: Sequence[Values]
    targets: Targets
    scaling: Scaling | None
    against_rest: bool

    def tracks_at(self, rows: Targets) -> list[Values]:
        return [self.tracks[row] for row in rows]

    def fit(self, rows: Targets) -> Model:
        if self.scaling is None:
            return fit_gaussian(self.tracks_at(rows), self.targets[rows])
        model = fit_linear(self.tracks_at(rows), self.targets[rows], self.scaling)
        kept = rows[self.trusted(model, rows)]
        if len(kept) == len(rows) or not self.targets[kept].any():
            return model
        return fit_linear(self.tracks_at(kept), self.targets[kept], self.scaling)

    def trusted(self, model: Model, rows: Targets) -> NDArray[np.bool_]:
        """The rows to learn from. Tracks of the rest that resemble the label are left out."""
        if not self.against_rest or not isinstance(model, LinearClassifier):
            return np.ones(len(rows), bool)
        return (self.targets[rows] == 0) | ~model.resembles(self.tracks_at(rows), 0)
