"""The tempo methods' common answer: the candidates that a method found, best first."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from timbrel_indexer.features.measurements import Measurements

METHODS = ("default", "onsets", "autocorrelation", "wavelet")
_MOST_CANDIDATES = 5
# Tempos this close count as one, as they do in the field's accuracy measures.
SAME_TEMPO = 0.04
_LEAST_WEIGHT = 0.005


@dataclass(frozen=True)
class TempoCandidate:
    """`weight` is the share, 0 to 1, of the method's evidence that speaks for `bpm`."""

    bpm: float
    weight: float


@dataclass(frozen=True)
class TempoEstimate:
    """`bpm` is the first candidate's, and `None` when the method finds no beat."""

    path: Path
    method: str
    candidates: tuple[TempoCandidate, ...]

    @property
    def bpm(self) -> float | None:
        return self.candidates[0].bpm if self.candidates else None

    def to_dict(self) -> dict[str, Any]:
        candidates = [{"bpm": each.bpm, "weight": each.weight} for each in self.candidates]
        return {"path": str(self.path), "method": self.method, "bpm": self.bpm, "candidates": candidates}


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


def default_candidates(measurements: "Measurements") -> tuple[TempoCandidate, ...]:
    """The analysed tempo with its confidence, then the other peaks of the model's evidence."""
    from timbrel_indexer.models.describe import describe, tempo_evidence

    description = describe(measurements)
    if description.bpm is None or description.bpm_confidence is None:
        return ()
    peaks = strongest(*tempo_evidence(measurements))
    own = [each for each in peaks if abs(each.bpm / description.bpm - 1) <= SAME_TEMPO]
    others = [each for each in peaks if each not in own]
    # The confidence is calibrated and the raw evidence is not, so the others share what it leaves.
    scale = (1 - description.bpm_confidence) / max(1 - sum(each.weight for each in own), 1e-6)
    rivals = (
        TempoCandidate(each.bpm, min(each.weight * scale, description.bpm_confidence)) for each in others
    )
    return (TempoCandidate(description.bpm, description.bpm_confidence), *rivals)
