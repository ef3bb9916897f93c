"""Fit the similarity vector: a supervised style block, and three blocks that use no genre or mood label."""

import numpy as np

from scripts.training.corpus import QUADRANTS, Clip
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
SHARES = (0.55, 0.22, 0.15, 0.08)
RIDGE = 0.15
# Of what the style block predicts: the teacher's embedding, the styles, and people's moods.
LABEL_WEIGHTS = {"teacher": 1.5, "styles": 1.3, "quadrant": 1.3, "emotions": 0.4}
TEACHER_WHITENING, _TEACHER_AXES = 0.3, 48
# How far a block's axes are whitened: 0 keeps their variances, 1 makes them equal.
WHITENING = 0.6
SHRINKAGE = 0.2
HANDICAP = 0.3


def _labels(name: str, clips: list[Clip]) -> dict[str, np.ndarray]:
    """What a set says of its clips' mood, as columns to predict."""
    if name == "moods":
        return {"quadrant": np.array([[clip.kind == mood for mood in QUADRANTS] for clip in clips], float)}
    return {"emotions": np.array([emotions(clip) for clip in clips])}


def _weighted(labels: dict[str, np.ndarray]) -> np.ndarray:
    return np.hstack(
        [part * LABEL_WEIGHTS[name] / part.var(axis=0).sum() ** 0.5 for name, part in labels.items()]
    )


def _fit_style(real: list[Example], ridge: KernelRidge, whole: np.ndarray, teacher: Teacher) -> Arrays:
    heard = teacher.embeddings(real)
    axes, variances = stable_axes(heard[whole], np.eye(heard.shape[1]), _TEACHER_AXES)
    taught = {
        "teacher": heard @ axes * variances ** (-TEACHER_WHITENING / 2),
        "styles": style_targets(real, teacher),
    }
    columns = [ridge.fit(_weighted(taught), np.ones(len(real)), RIDGE)[0]]
    for name in ("moods", "emotify"):
        member = np.array([example.clip.set == name for example in real])
        if member.any():
            labels = _weighted(_labels(name, [real[at].clip for at in np.flatnonzero(member)]))
            targets = np.zeros((len(real), labels.shape[1]))
            targets[member] = labels
            columns.append(ridge.fit(targets, member.astype(float), RIDGE)[0])
    coefficients = np.hstack(columns)
    predictions = ridge.inputs[whole] @ coefficients
    axes, _ = stable_axes(predictions, np.eye(predictions.shape[1]), STYLE.stop)
    return {"style": coefficients @ axes, "style_bias": -predictions.mean(axis=0) @ axes}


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
