"""Rhythm Patterns at the paper's 44.1 kHz, with all 24 bands and the data that resynthesis needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import is_silent, spread_evenly, windows
from timbrel_indexer.features import rhythm

RATE = 44_100
SEGMENT_SAMPLES = 1 << 18
_SHORTEST = 2 * RATE
_MOST_SEGMENTS = 256
# Segments 30 dB below the loudest are pauses, and would pull the median towards nothing.
_PAUSE = 1e-3


@dataclass(frozen=True)
class Fluctuation:
    """`pattern` is (24 bands, 60 modulation frequencies), weighted; `sones` is each band's mean loudness.

    A pattern has no phases. `phases` are those of the real segment that is most like it.
    """

    pattern: NDArray[np.float32]
    sones: NDArray[np.float32]
    phases: NDArray[np.float32]


def fluctuation_of(blocks: Iterable[Samples], *, segment: int | None = None) -> Fluctuation | None:
    """From blocks at `RATE`: the median over the segments, or one of them, counted from 0.

    `None` for silence, under two seconds of sound, or a segment past the end.
    """
    window, hop = rhythm.frame_sizes(RATE)
    segments: Iterator[Samples] = windows(
        _padded(blocks, window - hop), SEGMENT_SAMPLES + window - hop, SEGMENT_SAMPLES, shortest=_SHORTEST
    )
    if segment is not None:
        segments = islice(segments, segment, segment + 1)
    sounding = (rhythm.bark_power(samples, RATE) for samples in segments if not is_silent(samples))
    powers = spread_evenly(sounding, _MOST_SEGMENTS)
    if not powers:
        return None
    least = _PAUSE * max(power.mean() for power in powers)
    body = np.concatenate([power for power in powers if power.mean() >= least])
    return median_fluctuation(
        [
            Fluctuation(
                np.abs(bins[:, 1:]) * rhythm.FLUCTUATION_WEIGHTS, bins[:, 0].real, np.angle(bins[:, 1:])
            )
            for bins in rhythm.modulation(rhythm.segments_of(rhythm.loudness(body)))
        ]
    )


def _padded(blocks: Iterable[Samples], samples: int) -> Iterator[Samples]:
    """A segment's last frame reaches a little into the next, which the last segment does not have."""
    yield from blocks
    yield np.zeros(samples, np.float32)


def median_fluctuation(parts: Sequence[Fluctuation]) -> Fluctuation:
    pattern = np.median([part.pattern for part in parts], axis=0)
    typical = min(parts, key=lambda part: float(np.linalg.norm(part.pattern - pattern)))
    return Fluctuation(pattern, np.median([part.sones for part in parts], axis=0), typical.phases)
