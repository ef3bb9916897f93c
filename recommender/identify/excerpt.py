"""The part of a clip that is searched for."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from indexer.audio.decode import Samples
from indexer.methods.source import Source

SHORTEST_SECONDS = 1.0
# More adds time and nothing else.
LONGEST_SECONDS = 15.0
# Above the dither of 16-bit audio.
_SILENT_PEAK = 1e-4


@dataclass(frozen=True, eq=False)
class Excerpt:
    samples: Samples
    # The seconds of silence before it in the clip.
    start: float


def read_excerpt(path: Path, rate: int) -> Excerpt:
    """The first seconds of sound. The rest of the file is not read."""
    samples, skipped, wanted = np.zeros(0, np.float32), 0, int(LONGEST_SECONDS * rate)
    with closing(Source(path).blocks(rate)) as blocks:  # type: ignore[type-var]
        for block in blocks:
            if not len(samples):
                sounding = np.flatnonzero(np.abs(block) > _SILENT_PEAK)
                silent = int(sounding[0]) if len(sounding) else len(block)
                block, skipped = block[silent:], skipped + silent
            if len(samples := np.concatenate([samples, block])) >= wanted:
                break
    return Excerpt(samples[:wanted], skipped / rate)
