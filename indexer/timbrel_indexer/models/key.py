"""Key: learnt templates, a small net and a kernel regression over the tonal profiles, alike for every tonic.

A second set of templates joins in for music that sounds classical or plainly synthesised. There the notes
mean what the textbook says, while in blues and rock a major chord often stands for a minor key.
"""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import HELD_NOTES, Measurements
from timbrel_indexer.models.activations import chance, logit, softmax
from timbrel_indexer.models.weights import Arrays

# [tonic, degree] is the pitch class that lies `degree` semitones above `tonic`.
DEGREES = (np.arange(12)[:, None] + np.arange(12)) % 12
# How many principal components of the sound the net is given, and decide how far the textbook applies.
CONTEXT = 12
# A labelled clip that sounds just alike counts this much more than one that only has the same notes.
_SAME_SOUND = 4


def centred(profiles: NDArray) -> NDArray:
    return profiles - profiles.mean(axis=-1, keepdims=True)


def likeness(from_tonics: NDArray, points: NDArray, model: Arrays) -> NDArray:
    """(tonics, labelled clips): a Gaussian kernel between the turned profiles and each clip's."""
    scaled = from_tonics / model["spreads"]
    cosines = scaled @ model["profiles"].T / (np.linalg.norm(scaled[0]) + 1e-9)
    distances = np.square((points[:CONTEXT] - model["sounds"]) / model["sound_spreads"]).mean(axis=1)
    return np.exp(2 * cosines - 2) * (1 + _SAME_SOUND * np.exp(-distances / 2))


def turned(measurements: Measurements) -> NDArray:
    """(tonics, profiles x degrees)."""
    return centred(measurements.tonal_profiles)[:, DEGREES].transpose(1, 0, 2).reshape(12, -1)


def key_scores(measurements: Measurements, points: NDArray, model: Arrays) -> NDArray:
    """Log odds of C to B major, then C to B minor."""
    textbook = chance(points[:CONTEXT], model["gate"])
    templates = model["templates"][0] + textbook * model["templates"][1]
    bias = model["bias"][0] + textbook * model["bias"][1]
    from_tonics = turned(measurements)
    hidden = from_tonics @ model["hidden"] + points[:CONTEXT] @ model["context"] + model["hidden_bias"]
    scores = from_tonics @ templates + np.maximum(hidden, 0) @ model["modes"] + bias
    # A clip that is like the sound from one tonic votes for each key that many degrees further on.
    votes = np.tensordot(likeness(from_tonics, points, model), model["votes"], 1)
    scores += (1 - textbook) * votes[np.arange(12), np.argsort(DEGREES).T].sum(axis=1)
    return scores.T.ravel()


def mode_cues(scores: NDArray) -> NDArray:
    """What mood takes from the key: its lean to major, on two scales, and how much one key stands out."""
    lean = np.logaddexp.reduce(scores[:12]) - np.logaddexp.reduce(scores[12:])
    return np.array([np.tanh(lean / 6), np.tanh(lean / 1.5), np.tanh((scores.max() - scores.mean()) / 8)])


def tonal_probability(points: NDArray, model: Arrays) -> float:
    """That there is any key, which drums alone and a metronome lack."""
    return chance(points, model["tonal"])


def key_cues(measurements: Measurements, points: NDArray, scores: NDArray, model: Arrays) -> NDArray:
    """What the confidence is computed from."""
    second, first = np.sort(scores)[-2:]
    held_notes = measurements.pooled[HELD_NOTES]
    textbook = chance(points[:CONTEXT], model["gate"])
    return np.array([logit(softmax(scores).max()), np.log(first - second + 0.2), held_notes.mean(), textbook])
