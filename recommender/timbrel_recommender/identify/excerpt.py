"""The parts of a clip that are searched for."""

import heapq
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import Source

SHORTEST_SECONDS = 1.0
# A longer excerpt is slower, and finds no more.
LONGEST_SECONDS = 15.0
# Above the dither of 16-bit audio.
_SILENT_PEAK = 1e-4
# If the start matches nothing, the loudest few parts of the next five minutes are tried.
_LATER_PARTS, _LATER_TRIES = 20, 3


@dataclass(frozen=True, eq=False)
class ClipExcerpt:
    samples: Samples
    # Seconds from the start of the clip.
    start: float

    @property
    def power(self) -> float:
        return float(np.mean(self.samples**2))


def is_too_short(excerpt: ClipExcerpt, rate: int) -> bool:
    return len(excerpt.samples) < SHORTEST_SECONDS * rate * 0.95


def _parts(path: Path, rate: int) -> Generator[ClipExcerpt, None, None]:
    """The clip from its first sound on, in parts of `LONGEST_SECONDS`. The last is shorter, or empty."""
    samples, position, size, begun = np.zeros(0, np.float32), 0, int(LONGEST_SECONDS * rate), False
    with closing(Source(path).blocks(rate)) as blocks:  # type: ignore[type-var]
        for block in blocks:
            if not begun:
                sounding = np.flatnonzero(np.abs(block) > _SILENT_PEAK)
                silent = int(sounding[0]) if len(sounding) else len(block)
                block, position, begun = block[silent:], position + silent, bool(len(sounding))
            samples = np.concatenate([samples, block])
            while len(samples) >= size:
                yield ClipExcerpt(samples[:size], position / rate)
                samples, position = samples[size:], position + size
    yield ClipExcerpt(samples, position / rate)


def read_excerpt(path: Path, rate: int) -> ClipExcerpt:
    """The first seconds of sound. The rest of the file is not read."""
    with closing(_parts(path, rate)) as parts:
        return next(parts)


def later_excerpts(path: Path, rate: int) -> list[ClipExcerpt]:
    """Where the music may be when the clip opens with something else. The loudest comes first."""
    with closing(_parts(path, rate)) as parts:
        later = (part for part in islice(parts, 1, 1 + _LATER_PARTS) if not is_too_short(part, rate))
        return heapq.nlargest(_LATER_TRIES, later, key=lambda part: part.power)
