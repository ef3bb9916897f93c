"""The tempos that a method considered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_MOST_CANDIDATES = 5
# Tempos this close count as one, as they do in the field's accuracy measures.
SAME_TEMPO = 0.04
_LEAST_WEIGHT = 0.005


@dataclass(frozen=True)
class TempoCandidate:
    """`weight` is the share, 0 to 1, of the method's evidence that speaks for `bpm`."""

    bpm: float
    weight: float


def strongest(bpms: NDArray[np.floating], evidence: NDArray[np.floating]) -> tuple[TempoCandidate, ...]:
    """The highest peaks of `evidence`, highest first, each with all the evidence within 4% of it."""
    total = float(evidence.sum())
    if total <= 0:
        return ()
    padded = np.pad(evidence, 1)
    peaks = np.flatnonzero((evidence > padded[:-2]) & (evidence >= padded[2:]))
    left, found = evidence / total, []
    for peak in peaks[np.argsort(-evidence[peaks])]:
        near = np.abs(bpms / bpms[peak] - 1) <= SAME_TEMPO
        if left[peak] > 0 and (weight := float(left[near].sum())) >= _LEAST_WEIGHT:
            found.append(TempoCandidate(float(bpms[peak]), weight))
            left[near] = 0
    return tuple(sorted(found, key=lambda candidate: -candidate.weight)[:_MOST_CANDIDATES])
