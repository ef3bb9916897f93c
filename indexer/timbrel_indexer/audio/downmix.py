"""Mixing channels down to mono."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# Unrelated stereo channels keep half their energy in the mean; far less means that they cancel.
_CANCELLED = 0.05
# Phase is judged on every 61st sample; a prime, so that no steady tone hides between them.
_STRIDE = 61


def downmix(channels: NDArray[np.float32] | Sequence[NDArray[np.float32]]) -> NDArray[np.float32]:
    """The mean of `channels` (channels, samples), after inverting those that are out of phase."""
    if len(channels) == 1:
        return channels[0]
    with np.errstate(all="ignore"):  # damaged float files hold NaN, for which the test is false
        # The sum comes first, because it brings the samples into the cache.
        mixed: NDArray = channels[0] + channels[1]
        for channel in channels[2:]:
            mixed += channel
        sample = np.array([channel[::_STRIDE] for channel in channels], np.float64)
        products = np.einsum("it,jt", sample, sample)
        if products.sum() < _CANCELLED * len(channels) * products.trace():
            signs = np.where(products[products.diagonal().argmax()] < 0, -1, 1).astype(np.float32)
            mixed = signs @ np.asarray(channels)
        mixed *= 1 / len(channels)
    return mixed
