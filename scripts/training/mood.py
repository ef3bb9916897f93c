"""Fit energy and valence, and the classifier that tells music from noise and speech."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from indexer.models.space import standardised
from indexer.models.weights import Arrays
from scripts.training.corpus import EMOTIONS, QUADRANTS, Clip
from scripts.training.examples import Example
from scripts.training.space import KernelRidge, pooled

RIDGE = 0.3
EMOTIFY_WEIGHT = 0.3
# Where each of `EMOTIONS` lies in energy and valence: model-labelled, after Russell's circumplex.
_PLACES = np.array(
    [(0.5, 0.5), (0, 0), (-1, 0.5), (-0.5, -0.25), (-1, 0.5), (1, 0), (1, 1), (0.75, -1), (-0.75, -1)]
)
# Scores of -1 and 1 become 0.1 and 0.9 for energy. Valence is predicted less boldly, so it is stretched more.
_GAINS = np.array([2.2, 3.0])
_CLASSES = {"noise": 1, "speech": 2}


def emotions(clip: Clip) -> np.ndarray:
    return np.array([float(clip.labels[emotion]) for emotion in EMOTIONS])


def listeners_mood(clip: Clip) -> np.ndarray:
    """Energy and valence of an emotify clip, as sums of the shares of its listeners' emotions."""
    return emotions(clip) @ _PLACES


def fit_mood(real: list[Example], ridge: KernelRidge) -> Arrays:
    sets = np.array([example.clip.set for example in real])
    targets, weights = np.zeros((len(real), 2)), np.zeros(len(real))
    if any(moods := sets == "moods"):
        targets[moods] = 2 * np.array([QUADRANTS[real[at].clip.kind] for at in np.flatnonzero(moods)]) - 1
        weights[moods] = 1
    if any(emotify := sets == "emotify"):
        felt = np.array([listeners_mood(real[at].clip) for at in np.flatnonzero(emotify)])
        # Listeners' shares have no natural zero: take it from where the quadrants put the same clips.
        scores, bias = ridge.fit(targets, weights, RIDGE)
        level = (ridge.nearness[emotify] @ scores + bias).mean(axis=0)
        targets[emotify] = level + 0.7 * (felt - felt.mean(axis=0)) / felt.std(axis=0)
        weights[emotify] = EMOTIFY_WEIGHT
    scores, bias = ridge.fit(targets, weights, RIDGE)
    return {"scores": scores * _GAINS, "bias": bias * _GAINS}


def fit_music(examples: list[Example], space: Arrays) -> Arrays:
    examples = [
        each for each in examples if not (each.clip and "Spoken" in each.clip.labels.get("genres", ""))
    ]
    classes = [_CLASSES.get(example.kind, 0) for example in examples]
    model = LogisticRegression(C=20, class_weight={0: 1, 1: 8, 2: 8}, max_iter=500)
    model.fit(standardised(pooled(examples), space), classes)
    return {"classes": model.coef_.T, "bias": model.intercept_}
