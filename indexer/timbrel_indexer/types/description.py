"""What the models say about a sound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Description:
    """`None` stands for what cannot be known, as in silence, noise or a fraction of a second."""

    bpm: float | None = None
    bpm_confidence: float | None = None
    # 0 to 1: how far one could walk or run to it, whichever octave of the tempo is right.
    steadiness: float | None = None
    # 0-11 are C to B major, 12-23 are C to B minor.
    key: int | None = None
    key_confidence: float | None = None
    energy: float | None = None
    valence: float | None = None
    # Laid out as `timbrel_indexer.features.vectors` says.
    vector: NDArray[np.float32] | None = None
