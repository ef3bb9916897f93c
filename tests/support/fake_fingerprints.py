"""Made-up fingerprints that crowd the index as real ones do.

In the evaluation music, neighbouring bits differ 63% of the time, a bit changes from frame to frame 35%
of the time, and two words share their 16 leading key bits once in 2 ** 14.2. These are a little more
skewed: 65%, 41% and 2 ** 13.8. Uniform words would give 50%, 50% and 2 ** 16.
"""

import numpy as np

from timbrel_indexer.fingerprint.compute import FRAME_SECONDS, TONE_BANDS, TONE_HOP, Fingerprint

# Tonal passages have far more alternating bits than noisy ones.
_TONAL_SHARE = 0.3
_PASSAGE_FRAMES = 16


def synthetic_fingerprint(rng: np.random.Generator, seconds: float) -> bytes:
    frames = int(seconds / FRAME_SECONDS)
    a, b, c = rng.integers(0, 1 << 32, (3, frames + 1), dtype=np.uint32)
    tonal = np.repeat(rng.random(frames // _PASSAGE_FRAMES + 1) < _TONAL_SHARE, _PASSAGE_FRAMES)[: frames + 1]
    # A set bit marks a band that differs from the one below it; a running XOR turns the marks into bits.
    fresh = np.where(tonal, a | b, a | (b & c))
    for step in (1, 2, 4, 8, 16):
        fresh ^= fresh << np.uint32(step)
    # Each word takes a run of 16 bits over from the frame before.
    carried = np.uint32(0xFFFF) << rng.integers(0, 17, frames, dtype=np.uint32)
    words = (fresh[1:] & ~carried) | (fresh[:-1] & carried)
    tone = rng.integers(160, 200, (-(-frames // TONE_HOP), TONE_BANDS), dtype=np.uint8)
    return Fingerprint(words, tone).to_bytes()
