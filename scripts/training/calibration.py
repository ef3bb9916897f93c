"""Fit the confidences and the chance of a voice, on answers for music outside the training."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression

from scripts.training.examples import Example
from scripts.training.space import points_of
from scripts.training.teacher import Teacher
from scripts.training.tempo import PULSELESS
from scripts.training.voice import sung_chance
from timbrel_indexer.models.key import key_cues, key_scores
from timbrel_indexer.models.space import nearness
from timbrel_indexer.models.tags import vocal_cues
from timbrel_indexer.models.tempo import estimate_tempo, tempo_probabilities
from timbrel_indexer.models.weights import Weights

_TOLERANCE = 0.04
_OCTAVES = np.array([1, 2, 3, 1 / 2, 1 / 3])
# Confidences must hold on real music, so synthesised sound only settles what that leaves open.
_SYNTHETIC_WEIGHT = 0.3
# Of each confidence: its model, and its name among that model's arrays.
CONFIDENCES = (
    ("tempo", "confidence"),
    ("tempo", "any_octave"),
    ("key", "confidence"),
    ("tags", "vocal"),
    ("tags", "vocal_by_style"),
)


@dataclass(frozen=True)
class Trial:
    # One of `CONFIDENCES`.
    confidence: tuple[str, str]
    example: Example
    cues: np.ndarray
    right: bool


def trials(examples: list[Example], weights: Weights, teacher: Teacher) -> list[Trial]:
    """Any tempo is wrong for a sound with no pulse."""
    made = []
    for example, points in zip(examples, points_of(examples, weights.space), strict=True):
        measurements = example.measurements
        if example.bpm or example.kind in PULSELESS:
            tempo = estimate_tempo(measurements, tempo_probabilities(measurements, points, weights.tempo))
            hits = np.abs(_OCTAVES * (example.bpm or 0) / tempo.bpm - 1) <= _TOLERANCE
            made.append(Trial(("tempo", "confidence"), example, tempo.cues, hits[0]))
            made.append(Trial(("tempo", "any_octave"), example, tempo.cues, hits.any()))
        if example.key is not None:
            scores = key_scores(measurements, points, weights.key)
            cues = key_cues(measurements, points, scores, weights.key)
            made.append(Trial(("key", "confidence"), example, cues, scores.argmax() == example.key))
        if example.kind == "whole":
            cues = vocal_cues(measurements.voice, nearness(points, weights.space), weights.tags)
            sung = sung_chance(example.clip, teacher.patches(example.clip)) >= 0.5
            made.append(Trial(("tags", "vocal"), example, cues, sung))
            made.append(Trial(("tags", "vocal_by_style"), example, cues[:1], sung))
    return made


def calibrate(weights: Weights, made: list[Trial]) -> None:
    """Add the confidences' coefficients to `weights`."""
    for model, name in CONFIDENCES:
        chosen = [trial for trial in made if trial.confidence == (model, name)]
        fitted = LogisticRegression(C=3, max_iter=500).fit(
            [trial.cues for trial in chosen],
            [trial.right for trial in chosen],
            [1 if trial.example.clip else _SYNTHETIC_WEIGHT for trial in chosen],
        )
        getattr(weights, model)[name] = np.append(fitted.coef_[0], fitted.intercept_)
