"""The beat net: residual blocks of dilated convolutions, which give the odds of a beat and of a downbeat."""

from functools import cache
from pathlib import Path

import numpy as np

from timbrel_indexer.features.spectra import Floats
from timbrel_indexer.models.weights import SHIPPED, Arrays

WEIGHTS = SHIPPED / "beats.npz"
# In steps. 24 is one beat, so the later blocks compare a step with its place in nearby beats and bars.
DILATIONS = (1, 3, 24, 6, 48, 1, 12, 96, 24)
TAPS = 5


@cache
def load_beat_net(path: Path = WEIGHTS) -> Arrays:
    with np.load(path) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def _convolve(values: Floats, kernel: Floats, dilation: int) -> Floats:
    """`values` is (steps, in) and `kernel` is (taps, in, out). The ends are padded with zeros."""
    reach = len(kernel) // 2 * dilation
    padded = np.pad(values, ((reach, reach), (0, 0)))
    result = padded[: len(values)] @ kernel[0]
    for tap in range(1, len(kernel)):
        result += padded[tap * dilation :][: len(values)] @ kernel[tap]
    return result


def beat_logits(inputs: Floats, net: Arrays) -> Floats:
    """(steps, 2): the log odds that a step is on a beat, and that such a beat starts a bar."""
    hidden = np.maximum(inputs @ net["first"] + net["first_bias"], 0) @ net["second"] + net["second_bias"]
    for block, dilation in enumerate(DILATIONS):
        wide = np.maximum(_convolve(hidden, net["wide"][block], dilation) + net["wide_bias"][block], 0)
        hidden += wide @ net["mix"][block] + net["mix_bias"][block]
    return np.maximum(hidden, 0) @ net["last"] + net["last_bias"]
