"""Mixing channels down to mono."""

import numpy as np
from numpy.typing import NDArray

# Unrelated stereo channels keep half their energy in the mean; far less means that they cancel.
_CANCELLED = 0.05
# Phase is judged on every 61st sample; a prime, so that no steady tone hides between them.
_STRIDE = 61


def downmix(channels: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of `channels` (channels, samples), after inverting those that are out of phase."""
    if len(channels) == 1:
        return channels[0]
    sample = channels[:, ::_STRIDE].astype(np.float64)
    weights = np.full(len(channels), 1 / len(channels), np.float32)
    with np.errstate(all="ignore"):  # damaged float files hold NaN, for which the test is false
        products = sample @ sample.T
        if products.sum() < _CANCELLED * len(channels) * products.trace():
            weights[products[products.diagonal().argmax()] < 0] *= -1
        return weights @ channels
