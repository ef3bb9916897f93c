"""Fit the similarity vector: a supervised style block, and three blocks that use no genre or mood label."""

import numpy as np

from scripts.training.corpus import EMOTIONS, QUADRANTS
from scripts.training.examples import Example
from scripts.training.mood import emotions
from scripts.training.space import KernelRidge, nuisance, pooled, stable_axes
from scripts.training.styles import style_targets
from scripts.training.teacher import Teacher
from timbrel_indexer.features.measurements import POOLED_GROUPS, POOLED_SIZE
from timbrel_indexer.features.vectors import BLOCKS, STYLE
from timbrel_indexer.models import embedding
from timbrel_indexer.models.space import standardised
from timbrel_indexer.models.weights import Arrays

GROUPS = {
    "timbre": ("spectrum", "spread", "covariance", "motion", "flux", "contrast"),
    "rhythm": ("modulation", "onsets", "pulse", "pattern"),
    "harmony": ("stability", "chords", "tonality"),
}
# Of the squared length: style, timbre, rhythm, harmony.
SHARES = (0.78, 0.08, 0.1, 0.04)
RIDGE = 0.05
# Of what the style block is made of, in the order of `embedding.predictions`.
LABEL_WEIGHTS = {"styles": 1.0, "quadrants": 0.9, "emotions": 0.5, "teacher": 1.3}
_TEACHER_AXES = 48
# How far a block's axes are whitened: 0 keeps their variances, 1 makes them equal.
WHITENING = 0.6
SHRINKAGE = 0.2
HANDICAP = 0.33


def _labels(real: list[Example], whole: np.ndarray, teacher: Teacher) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each of `LABEL_WEIGHTS`: the columns to predict, and which examples have them."""
    clips, heard = [example.clip for example in real], teacher.genre_embeddings(real)
    axes, variances = stable_axes(heard[whole], np.eye(heard.shape[1]), _TEACHER_AXES)
    sets, everything = np.array([clip.set for clip in clips]), np.ones(len(real), bool)
    quadrants = [[clip.kind == mood for mood in QUADRANTS] for clip in clips]
    felt = [emotions(clip) if clip.set == "emotify" else np.zeros(len(EMOTIONS)) for clip in clips]
    return [
        (style_targets(real, teacher), everything),
        (np.array(quadrants, float), sets == "moods"),
        (np.array(felt), sets == "emotify"),
        (heard @ axes / np.sqrt(variances), everything),
    ]


def _fit_style(real: list[Example], ridge: KernelRidge, whole: np.ndarray, teacher: Teacher) -> Arrays:
    # A set that is left out has no labels, and its columns stay zero.
    fits = [
        ridge.fit(targets, known if known.any() else ~known, RIDGE)
        for targets, known in _labels(real, whole, teacher)
    ]
    scores, biases = zip(*fits, strict=True)
    sizes = [len(bias) for bias in biases]
    model = {"scores": np.hstack(scores), "scores_bias": np.hstack(biases), "splits": np.cumsum(sizes[:-1])}
    parts = embedding.predictions(ridge.inputs[whole], model)
    spreads = np.sqrt([part.var(axis=0).sum() or 1 for part in parts])
    gains = np.repeat(list(LABEL_WEIGHTS.values()) / spreads, sizes)
    weighted = np.hstack(parts) * gains
    axes, _ = stable_axes(weighted, np.eye(len(gains)), STYLE.stop)
    return {**model, "style": gains[:, None] * axes, "style_bias": -weighted.mean(axis=0) @ axes}


def _fit_block(name: str, standard: np.ndarray, within: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Axes along which different tracks differ more than excerpts and encodings of one track do."""
    used = np.concatenate([np.arange(POOLED_SIZE)[POOLED_GROUPS[group]] for group in GROUPS[name]])
    noise = within[np.ix_(used, used)]
    noise = noise + SHRINKAGE * np.trace(noise) / len(used) * np.eye(len(used))
    axes, variances = stable_axes(standard[whole][:, used], noise, BLOCKS[name].stop - BLOCKS[name].start)
    projection = np.zeros((POOLED_SIZE, axes.shape[1]))
    projection[used] = axes * variances ** (-WHITENING / 2)
    return projection


def fit_embedding(real: list[Example], space: Arrays, ridge: KernelRidge, teacher: Teacher) -> Arrays:
    whole = np.array([example.kind == "whole" for example in real])
    standard = standardised(pooled(real), space)
    within = nuisance(standard, real)
    model = {
        **_fit_style(real, ridge, whole, teacher),
        "blocks": np.hstack([_fit_block(name, standard, within, whole) for name in BLOCKS]),
        "lengths": np.sqrt(SHARES),
    }
    reference = embedding.direction(standard[whole], ridge.inputs[whole], model)
    usual = np.median(embedding.crowding(reference, reference))
    return {**model, "reference": reference, "handicap": np.array([usual, HANDICAP])}
