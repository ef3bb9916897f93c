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
    sample = np.array([channel[::_STRIDE] for channel in channels], np.float64)
    inverted = np.zeros(len(channels), bool)
    with np.errstate(all="ignore"):  # damaged float files hold NaN, for which the test is false
        products = sample @ sample.T
        if products.sum() < _CANCELLED * len(channels) * products.trace():
            inverted = products[products.diagonal().argmax()] < 0
        total, mixed = channels[0], np.empty(len(channels[0]), np.float32)
        for channel, opposed in zip(channels[1:], inverted[1:] != inverted[0], strict=True):
            total = (np.subtract if opposed else np.add)(total, channel, out=mixed)
        mixed *= (-1 if inverted[0] else 1) / len(channels)
    return mixed
