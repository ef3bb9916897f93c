"""Key: learnt templates and a small net over the tonal profiles, the same for all twelve tonics.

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


def centred(profiles: NDArray) -> NDArray:
    return profiles - profiles.mean(axis=-1, keepdims=True)


def key_scores(measurements: Measurements, points: NDArray, model: Arrays) -> NDArray:
    """Log odds of C to B major, then C to B minor."""
    textbook = chance(points[:CONTEXT], model["gate"])
    templates = model["templates"][0] + textbook * model["templates"][1]
    bias = model["bias"][0] + textbook * model["bias"][1]
    from_tonics = centred(measurements.tonal_profiles)[:, DEGREES].transpose(1, 0, 2).reshape(12, -1)
    hidden = from_tonics @ model["hidden"] + points[:CONTEXT] @ model["context"] + model["hidden_bias"]
    scores = from_tonics @ templates + np.maximum(hidden, 0) @ model["modes"] + bias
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
