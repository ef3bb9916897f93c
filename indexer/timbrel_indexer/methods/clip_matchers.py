"""The two other matchers of Arora, Panwar and Sikka, "Audio based Searching for Indian Classical Music".

Each turns audio into a row of small integers a frame. A clip is slid along every track, and the place
with the least mean squared distance wins; for bits, that is the least bit error rate.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.features.spectra import Stft, triangles

Rows = NDArray[np.int8]

# An eighth of the paper's rate, frame and hop (44,100 Hz, 2,048, 128) gives the same frames up to 2 kHz.
_HASH_RATE, _HASH_WINDOW, _HASH_HOP = 5512, 256, 16
_HASH_EDGES = np.rint(np.geomspace(300, 2000, 6) * _HASH_WINDOW / _HASH_RATE).astype(int)
_HASH_BITS = len(_HASH_EDGES) - 2

# A quarter of the paper's (44,100 Hz, 512, 256), and bands up to 4 kHz, which every clip has: above its
# own bandwidth a clip would differ from its track in every coefficient.
_MFCC_RATE, _MFCC_WINDOW, _MFCC_HOP = 11025, 128, 64
_MEL_CORNERS = 700 * np.expm1(np.linspace(0, np.log1p(4000 / 700), 22))
_MEL_BANK = triangles(
    np.fft.rfftfreq(_MFCC_WINDOW, 1 / _MFCC_RATE), _MEL_CORNERS[:-2], _MEL_CORNERS[1:-1], _MEL_CORNERS[2:]
)
_COEFFICIENTS = 12
# The paper's every frame would take 500 kB a song, so runs of this many are averaged.
_MFCC_RUN = 4
_MFCC_STEPS = 16
# Bands further below the frame's strongest hold only what a codec left there.
_MFCC_RANGE = 1e-6
_BLOCK_FRAMES = 1 << 15


@dataclass(frozen=True)
class ClipMatcher:
    rate: int
    frame_seconds: float
    describe: Callable[[Iterable[Samples]], bytes]
    rows: Callable[[bytes], Rows]
    # From a mean squared distance to 0..1.
    score: Callable[[float], float]


def _hash4(blocks: Iterable[Samples]) -> bytes:
    stft = Stft(_HASH_WINDOW, _HASH_HOP, bins=_HASH_EDGES[-1])
    last, bits = np.zeros((0, _HASH_BITS), np.float32), [np.zeros((0, _HASH_BITS), bool)]
    for block in blocks:
        slopes = np.concatenate([last, -np.diff(np.add.reduceat(stft.feed(block), _HASH_EDGES[:-1], axis=1))])
        bits.append(np.diff(slopes, axis=0) > 0)
        last = slopes[-1:]
    return np.packbits(np.concatenate(bits)).tobytes()


def _mfcc(blocks: Iterable[Samples]) -> bytes:
    stft, waiting, parts = Stft(_MFCC_WINDOW, _MFCC_HOP), np.zeros((0, _COEFFICIENTS), np.float32), []
    for block in blocks:
        energies = stft.feed(block) @ _MEL_BANK
        logs = np.log10(energies + _MFCC_RANGE * energies.max(axis=1, keepdims=True) + 1e-20)
        waiting = np.concatenate([waiting, scipy.fft.dct(logs, norm="ortho")[:, 1 : _COEFFICIENTS + 1]])
        whole = len(waiting) // _MFCC_RUN * _MFCC_RUN
        means, waiting = waiting[:whole].reshape(-1, _MFCC_RUN, _COEFFICIENTS).mean(axis=1), waiting[whole:]
        parts.append(np.clip(np.rint(means * _MFCC_STEPS), -127, 127).astype(np.int8).tobytes())
    return b"".join(parts)


MATCHERS = {
    "hash4": ClipMatcher(
        _HASH_RATE,
        _HASH_HOP / _HASH_RATE,
        _hash4,
        lambda data: np.unpackbits(np.frombuffer(data, np.uint8)).view(np.int8).reshape(-1, _HASH_BITS),
        lambda distance: max(1 - 2 * distance, 0),
    ),
    "mfcc": ClipMatcher(
        _MFCC_RATE,
        _MFCC_RUN * _MFCC_HOP / _MFCC_RATE,
        _mfcc,
        lambda data: np.frombuffer(data, np.int8).reshape(-1, _COEFFICIENTS),
        lambda distance: 1 / (1 + distance**0.5 / _MFCC_STEPS),
    ),
}


def nearest_frame(track: Rows, clip: Rows) -> tuple[float, int]:
    """The least mean squared distance of the clip from a part of the track, and where that starts."""
    ours, best = clip[: len(track)].T.astype(np.float64), (np.inf, 0)
    length = ours.shape[1]
    for first in range(0, len(track) - length + 1 if length else 0, _BLOCK_FRAMES):
        theirs = track[first : first + _BLOCK_FRAMES + length - 1].T.astype(np.float64)
        size = scipy.fft.next_fast_len(theirs.shape[1], real=True)
        spectrum = (scipy.fft.rfft(theirs, size) * scipy.fft.rfft(ours, size).conj()).sum(axis=0)
        squares = np.cumsum(np.pad((theirs**2).sum(axis=0), (1, 0)))
        squares = squares[length:] - squares[:-length]
        distances = (
            squares - 2 * scipy.fft.irfft(spectrum, size)[: len(squares)] + (ours**2).sum()
        ) / ours.size
        best = min(best, (max(float(distances.min()), 0), first + int(distances.argmin())))
    return best
