"""The tempo methods' common answer, and the default method's candidates."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from timbrel_indexer.methods.tempo.candidates import SAME_TEMPO, TempoCandidate, strongest

if TYPE_CHECKING:
    from timbrel_indexer.features.measurements import Measurements

METHODS = ("default", "onsets", "autocorrelation", "wavelet")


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


def default_candidates(measurements: "Measurements") -> tuple[TempoCandidate, ...]:
    """The analysed tempo with its confidence, then the other peaks of the model's evidence."""
    from timbrel_indexer.models.describe import describe, tempo_evidence

    heard = describe(measurements)
    if heard.bpm is None or heard.bpm_confidence is None:
        return ()
    peaks = strongest(*tempo_evidence(measurements))
    own = [each for each in peaks if abs(each.bpm / heard.bpm - 1) <= SAME_TEMPO]
    others = [each for each in peaks if each not in own]
    # The confidence is calibrated and the raw evidence is not, so the others share what it leaves.
    scale = (1 - heard.bpm_confidence) / max(1 - sum(each.weight for each in own), 1e-6)
    rivals = (TempoCandidate(each.bpm, min(each.weight * scale, heard.bpm_confidence)) for each in others)
    return (TempoCandidate(heard.bpm, heard.bpm_confidence), *rivals)
