"""Fit the similarity vector: a supervised style block, and three blocks that use no genre or mood label."""

from collections import Counter

import numpy as np

from scripts.training.corpus import Clip
from scripts.training.examples import Example
from scripts.training.mood import emotions
from scripts.training.space import KernelRidge, nuisance, pooled, stable_axes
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
# Of the labels' predictions, within the style block.
LABEL_WEIGHTS = {"gtzan": 1.0, "quadrant": 1.3, "genres": 0.8, "emotify": 0.3, "emotions": 0.4}
# How far a block's axes are whitened: 0 keeps their variances, 1 makes them equal.
WHITENING = 0.6
SHRINKAGE = 0.2
HANDICAP = 0.3
_COMMON_GENRE_CLIPS = 15


def _indicators(labels: list[list[str]], least: int = 1) -> np.ndarray:
    counts = Counter(label for some in labels for label in some)
    names = sorted(name for name, count in counts.items() if count >= least)
    return np.array([[name in some for name in names] for some in labels], float)


def _labels(name: str, clips: list[Clip]) -> dict[str, np.ndarray]:
    """What each set says of its clips, as columns to predict."""
    kinds = _indicators([[clip.kind] for clip in clips])
    if name == "moods":
        genres = [clip.labels["genres"].split("; ") for clip in clips]
        copies = len(clips) // len({clip.path for clip in clips})
        return {"quadrant": kinds, "genres": _indicators(genres, _COMMON_GENRE_CLIPS * copies)}
    if name == "emotify":
        return {"emotify": kinds, "emotions": np.array([emotions(clip) for clip in clips])}
    return {"gtzan": kinds}


def _fit_style(real: list[Example], ridge: KernelRidge, whole: np.ndarray) -> Arrays:
    columns = []
    for name in ("gtzan", "moods", "emotify"):
        member = np.array([example.clip.set == name for example in real])
        if not member.any():
            continue
        labels = _labels(name, [real[at].clip for at in np.flatnonzero(member)])
        scaled = [
            part * LABEL_WEIGHTS[label] / part.var(axis=0).sum() ** 0.5 for label, part in labels.items()
        ]
        targets = np.zeros((len(real), sum(part.shape[1] for part in scaled)))
        targets[member] = np.hstack(scaled)
        columns.append(ridge.fit(targets, member.astype(float), RIDGE)[0])
    coefficients = np.hstack(columns)
    coefficients = np.pad(coefficients, ((0, 0), (0, max(STYLE.stop - coefficients.shape[1], 0))))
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


def fit_embedding(real: list[Example], space: Arrays, ridge: KernelRidge) -> Arrays:
    whole = np.array([example.kind == "whole" for example in real])
    standard = standardised(pooled(real), space)
    within = nuisance(standard, real)
    model = {
        **_fit_style(real, ridge, whole),
        "blocks": np.hstack([_fit_block(name, standard, within, whole) for name in BLOCKS]),
        "lengths": np.sqrt(SHARES),
    }
    reference = embedding.direction(standard[whole], ridge.inputs[whole], model)
    usual = np.median(embedding.crowding(reference, reference))
    return {**model, "reference": reference, "handicap": np.array([usual, HANDICAP])}
