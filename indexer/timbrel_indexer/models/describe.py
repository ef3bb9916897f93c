"""From stored measurements to tempo, key, mood, styles, voice and the similarity vector."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.tempo_axis import CANDIDATE_BPMS
from timbrel_indexer.models import space, tags
from timbrel_indexer.models.activations import chance, sigmoid, softmax
from timbrel_indexer.models.embedding import embed
from timbrel_indexer.models.key import key_cues, key_scores, mode_cues, tonal_probability
from timbrel_indexer.models.tempo import estimate_tempo, tempo_probabilities
from timbrel_indexer.models.weights import Weights, load_weights
from timbrel_indexer.types.sound import Description

# Less sound than this tells no key or mood, and no tempo.
_LEAST_SECONDS, _LEAST_TEMPO_SECONDS = 2.0, 3.5
# Below these probabilities a sound is noise or speech, has no pulse, and has no key.
_LEAST_MUSIC, _LEAST_PULSE, _LEAST_KEY = 0.5, 0.15, 0.08
# Onsets that repeat this clearly are a beat that anyone can step to.
_STEADY_CLARITY = 0.35


def _points(measurements: Measurements, weights: Weights) -> NDArray:
    return space.components(space.standardised(measurements.pooled, weights.space), weights.space)


def music_probability(standard: NDArray, weights: Weights) -> float:
    """As against noise and speech."""
    return float(softmax(standard @ weights.music["classes"] + weights.music["bias"])[0])


def tempo_evidence(measurements: Measurements) -> tuple[NDArray, NDArray]:
    """Tempos from 36 to 320 BPM on a logarithmic axis, and the probability of each.

    What the probabilities lack of 1 is the probability that there is no pulse.
    """
    if measurements.silent:
        return CANDIDATE_BPMS, np.zeros(len(CANDIDATE_BPMS))
    weights = load_weights()
    return CANDIDATE_BPMS, tempo_probabilities(measurements, _points(measurements, weights), weights.tempo)


def key_evidence(measurements: Measurements) -> NDArray:
    """The probabilities of C to B major, then C to B minor."""
    if measurements.silent:
        return softmax(np.zeros(24))
    weights = load_weights()
    return softmax(key_scores(measurements, _points(measurements, weights), weights.key))


def _tempo_fields(measurements: Measurements, points: NDArray, weights: Weights) -> dict:
    tempo = estimate_tempo(measurements, tempo_probabilities(measurements, points, weights.tempo))
    if measurements.seconds < _LEAST_TEMPO_SECONDS or tempo.pulse < _LEAST_PULSE:
        return {}
    steadiness = chance(tempo.cues, weights.tempo["any_octave"]) * min(tempo.clarity / _STEADY_CLARITY, 1)
    return {
        "bpm": round(tempo.bpm, 2),
        "bpm_confidence": round(chance(tempo.cues, weights.tempo["confidence"]), 3),
        "steadiness": round(steadiness, 3),
    }


def _key_fields(measurements: Measurements, points: NDArray, scores: NDArray, weights: Weights) -> dict:
    confidence = chance(key_cues(measurements, points, scores, weights.key), weights.key["confidence"])
    confidence *= tonal_probability(points, weights.key)
    if confidence < _LEAST_KEY:
        return {}
    return {"key": int(scores.argmax()), "key_confidence": round(confidence, 3)}


def describe(measurements: Measurements, weights: Weights | None = None) -> Description:
    """Silence gets nothing; noise, speech and very short sounds get only a vector."""
    if measurements.silent:
        return Description()
    weights = weights or load_weights()
    standard = space.standardised(measurements.pooled, weights.space)
    points = space.components(standard, weights.space)
    nearness = space.nearness(points, weights.space)
    vector = embed(standard, nearness, weights.embedding)
    if measurements.seconds < _LEAST_SECONDS or music_probability(standard, weights) < _LEAST_MUSIC:
        return Description(vector=vector)
    keys, mood = key_scores(measurements, points, weights.key), weights.mood
    heard = nearness @ mood["scores"] + mode_cues(keys) @ mood["mode"] + standard @ mood["plain"]
    energy, valence = sigmoid(heard + mood["bias"])
    tempo = _tempo_fields(measurements, points, weights)
    return Description(
        **tempo,
        **_key_fields(measurements, points, keys, weights),
        energy=round(float(energy), 3),
        valence=round(float(valence), 3),
        vocal=round(tags.vocal(measurements.voice, nearness, weights.tags), 3),
        danceability=round(tags.danceability(nearness, tempo.get("steadiness", 0), weights.tags), 3),
        styles=tags.styles(nearness, weights.tags),
        vector=vector,
    )
