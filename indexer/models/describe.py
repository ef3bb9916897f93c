"""From stored measurements to tempo, key, mood and the similarity vector."""

import numpy as np
from numpy.typing import NDArray

from indexer.description import Description
from indexer.features import vectors
from indexer.features.harmony import _key_templates
from indexer.features.measurements import POOLED_GROUPS, Measurements
from indexer.features.tempo_axis import BINS_PER_OCTAVE, CANDIDATE_BPMS, CANDIDATES


def _softmax(scores: NDArray) -> NDArray:
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def tempo_evidence(measurements: Measurements) -> tuple[NDArray, NDArray]:
    """Tempos from 36 to 320 BPM on a logarithmic axis, and the probability of each."""
    scores = measurements.periodicities[:, -1, CANDIDATES].sum(axis=0)
    return CANDIDATE_BPMS, _softmax(10 * scores - 6 * np.log2(CANDIDATE_BPMS / 115) ** 2)


def key_evidence(measurements: Measurements) -> NDArray:
    """The probabilities of C to B major, then C to B minor."""
    return _softmax(10 * measurements.chroma @ _key_templates())


def describe(measurements: Measurements) -> Description:
    if measurements.silent:
        return Description()
    bpms, chances = tempo_evidence(measurements)
    near = np.flatnonzero(np.abs(np.arange(len(bpms)) - chances.argmax()) <= 2)
    best = near[measurements.fine_tempos[1, near].argmax()]
    keys = key_evidence(measurements)
    vector = np.zeros(vectors.DIMENSIONS, np.float32)
    groups = {name: measurements.pooled[where] for name, where in POOLED_GROUPS.items()}
    for block, values in zip(
        vectors.BLOCKS.values(), (groups["covariance"], groups["pulse"], groups["tonality"]), strict=True
    ):
        part = values[: block.stop - block.start] - values.mean()
        vector[block] = part / (np.linalg.norm(part) * 3**0.5 + 1e-9)
    pulse = float(np.clip(2 * measurements.periodicities[0, -1].max(), 0, 1))
    musical = groups["stability"][7:14].mean() > 0.1 or pulse > 0.5
    if not musical:
        return Description(vector=vector)
    return Description(
        bpm=round(float(bpms[best] * 2 ** (measurements.fine_tempos[0, best] / BINS_PER_OCTAVE)), 2),
        bpm_confidence=float(chances[near].sum()),
        steadiness=pulse,
        key=int(keys.argmax()),
        key_confidence=float(keys.max()),
        energy=float(1 / (1 + np.exp(-(measurements.mfcc_mean[0] + 55) / 20))),
        valence=float(0.25 + 0.5 * keys[:12].sum()),
        vector=vector,
    )
