"""Fit energy and valence, and the classifier that tells music from noise and speech."""

import numpy as np
from scipy.stats import zscore
from sklearn.linear_model import LogisticRegression, Ridge

from scripts.training.corpus import EMOTIONS, QUADRANTS, Clip
from scripts.training.examples import Example
from scripts.training.space import KernelRidge, points_of, pooled
from scripts.training.teacher import Teacher
from timbrel_indexer.models.key import key_scores, mode_cues
from timbrel_indexer.models.space import nearness, standardised
from timbrel_indexer.models.weights import Arrays

# Of energy and valence.
RIDGES = (0.1, 0.2)
# Of emotify's clips, for energy and valence. A clip of `moods` counts 1.
EMOTIFY_WEIGHTS = (1.2, 0.6)
TEACHER_WEIGHT, SONG_WEIGHT = 0.1, 0.15
# Quadrants have only two energies. The teacher grades them, and makes up this share of their labels.
GRADED_SHARE, _GRADING_RIDGE = 0.5, 100
# Where each of `EMOTIONS` lies in energy and valence: model-labelled, after Russell's circumplex.
_PLACES = np.array(
    [(0.5, 0.5), (0, 0), (-1, 0.5), (-0.5, -0.25), (-1, 0.5), (1, 0), (1, 1), (0.75, -1), (-0.75, -1)]
)
# From scores to log odds. A quadrant's own score of 1 stays well short of the corner.
GAINS = np.array([1.9, 1.9])
# The deviation of emotify's targets, where a quadrant's are -1 and 1.
_EMOTIFY_SPREAD = 0.7
_CLASSES = {"noise": 1, "speech": 2}


def emotions(clip: Clip) -> np.ndarray:
    return np.array([float(clip.labels[emotion]) for emotion in EMOTIONS])


def listeners_mood(clip: Clip) -> np.ndarray:
    """Energy and valence of an emotify clip, as sums of the shares of its listeners' emotions."""
    return emotions(clip) @ _PLACES


def _textbook_mood(song: Example) -> tuple[float, float]:
    """Model-labelled by rule: drums and speed give energy, and the mode gives valence."""
    energy = -0.8 if song.bpm is None else np.clip(0.1 + 1.8 * np.log2(song.bpm / 105), -1, 1)
    return energy, 0 if song.key is None else 0.6 if song.key < 12 else -0.6


def _mode_cues(examples: list[Example], space: Arrays, key: Arrays) -> np.ndarray:
    pairs = zip(examples, points_of(examples, space), strict=True)
    return np.array([mode_cues(key_scores(each.measurements, points, key)) for each, points in pairs])


def _fit_plain(examples: list[Example], space: Arrays, key: Arrays, mood: Arrays) -> np.ndarray:
    """Plain synthesised music is far from every landmark, where the kernel can only say "average".

    This linear term moves generated songs to their textbook mood, and real clips as little as it can.
    """
    songs = [example for example in examples if example.kind == "song"]
    wholes = [example for example in examples if example.kind == "whole"]
    missing = np.array([_textbook_mood(song) for song in songs])
    missing -= nearness(points_of(songs, space), space) @ mood["scores"] + mood["bias"]
    missing -= _mode_cues(songs, space, key) @ mood["mode"]
    model = Ridge(alpha=1, fit_intercept=False).fit(
        standardised(pooled(songs + wholes), space),
        np.pad(missing, ((0, len(wholes)), (0, 0))),
        [SONG_WEIGHT] * len(songs) + [1] * len(wholes),
    )
    return model.coef_.T


def _graded_energy(
    real: list[Example], teacher: Teacher, energies: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """A regression on the teacher's tags carries people's labels of energy to all clips."""
    heard = zscore(np.column_stack(list(teacher.log_odds(real).values())))
    whole = np.array([example.kind == "whole" for example in real])
    return Ridge(_GRADING_RIDGE).fit(heard, energies, weights * whole).predict(heard)


def fit_mood(examples: list[Example], space: Arrays, key: Arrays, teacher: Teacher) -> Arrays:
    real = [example for example in examples if example.clip]
    ridge = KernelRidge(real, space, _mode_cues(real, space, key))
    sets = np.array([example.clip.set for example in real])
    targets, weights = np.zeros((len(real), 2)), np.zeros(len(real))
    moods, emotify = np.flatnonzero(sets == "moods"), np.flatnonzero(sets == "emotify")
    targets[moods] = 2 * np.array([QUADRANTS[real[at].clip.kind] for at in moods]) - 1
    weights[moods] = 1
    # Listeners' shares have no natural zero: take it from where the quadrants put the same clips.
    scores, bias = ridge.fit(targets, weights, RIDGES[0])
    level = (ridge.inputs[emotify] @ scores + bias).mean(axis=0)
    felt = np.array([listeners_mood(real[at].clip) for at in emotify])
    targets[emotify] = level + _EMOTIFY_SPREAD * zscore(felt)
    for_energy, for_valence = (np.where(sets == "emotify", each, weights) for each in EMOTIFY_WEIGHTS)
    graded = _graded_energy(real, teacher, targets[:, 0], for_energy)
    shares = np.select([sets == "moods", sets == "emotify"], [GRADED_SHARE, 0], 1)
    targets[:, 0] += shares * (graded - targets[:, 0])
    energy = ridge.fit(targets[:, :1], np.maximum(for_energy, TEACHER_WEIGHT), RIDGES[0])
    valence = ridge.fit(targets[:, 1:], for_valence, RIDGES[1])
    scores, bias = (np.hstack(both) for both in zip(energy, valence, strict=True))
    landmarks = len(space["landmarks"])
    arrays = {"scores": scores[:landmarks], "mode": scores[landmarks:], "bias": bias}
    arrays["plain"] = _fit_plain(examples, space, key, arrays)
    return {name: array * GAINS for name, array in arrays.items()}


def fit_music(examples: list[Example], space: Arrays) -> Arrays:
    examples = [
        each for each in examples if not (each.clip and "Spoken" in each.clip.labels.get("genres", ""))
    ]
    classes = [_CLASSES.get(example.kind, 0) for example in examples]
    model = LogisticRegression(C=20, class_weight={0: 1, 1: 8, 2: 8}, max_iter=500)
    model.fit(standardised(pooled(examples), space), classes)
    return {"classes": model.coef_.T, "bias": model.intercept_}
