"""The excerpt that Rai, Gupta and Agarwal analyse: 45 seconds from 1:15, A-weighted."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.audio.source import is_silent, windows

RATE = 44_100
START_SECONDS = 75
SECONDS = 45
# The poles of the A-weighting curve in IEC 61672, in Hz.
_POLES = (20.6, 107.7, 737.9, 12_194.0)


@dataclass(frozen=True)
class Excerpt:
    """A-weighted samples at `RATE`, which begin `start` seconds into the track."""

    samples: Samples
    start: float


def take_excerpt(blocks: Iterable[Samples]) -> Excerpt:
    """From blocks at `RATE`. A track shorter than 2:00, or silent from 1:15, gives its start."""
    needed = (START_SECONDS + SECONDS) * RATE
    opening = next(windows(blocks, needed, needed, shortest=0))
    usual = len(opening) == needed and not is_silent(opening[START_SECONDS * RATE :])
    start = START_SECONDS if usual else 0
    return Excerpt(a_weighted(opening[start * RATE : (start + SECONDS) * RATE]), start)


def a_weighted(samples: Samples) -> Samples:
    """Filtered in the frequency domain, where the curve is exact up to half the sample rate."""
    size = scipy.fft.next_fast_len(len(samples) + RATE // 10, real=True)
    gain = _a_curve(np.fft.rfftfreq(size, 1 / RATE)) / _a_curve(np.array(1000.0))
    return scipy.fft.irfft(scipy.fft.rfft(samples, size) * gain.astype(np.float32), size)[: len(samples)]


def _a_curve(hertz: NDArray[np.floating]) -> NDArray[np.float64]:
    low, first, second, high = (hertz**2 + pole**2 for pole in _POLES)
    return hertz**4 / (low * np.sqrt(first * second) * high)
