"""Many channels to one."""

import numpy as np
from numpy.typing import NDArray

# Unrelated stereo channels keep half their energy in the mean; far less means that they cancel.
_CANCELLED = 0.05
# Phase is judged on every 61st sample; a prime, so that no steady tone hides between them.
_STRIDE = 61


def downmix(channels: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of `channels` (channels, samples), with those wired out of phase turned over."""
    if len(channels) == 1:
        return channels[0]
    sample = np.nan_to_num(channels[:, ::_STRIDE]).astype(np.float64)
    products = sample @ sample.T
    weights = np.full(len(channels), 1 / len(channels), np.float32)
    if products.sum() < _CANCELLED * len(channels) * products.trace():
        weights[products[products.diagonal().argmax()] < 0] *= -1
    with np.errstate(all="ignore"):
        return weights @ channels
