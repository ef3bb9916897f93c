"""A small convolutional net that hears singing and rapping in windows of three seconds.

It is the one trained part of the measurements: a voice shows in how harmonics glide, which no pooled value
keeps.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import VOICE_WINDOWS
from timbrel_indexer.features.spectra import RATE, SHORT_WINDOW, Floats, triangles

BANDS, WINDOW_FRAMES = 80, 128
# Of each layer, along time and along the bands.
STRIDES = ((2, 2), (2, 2), (1, 2), (2, 1))
_RANGE_HZ = (100.0, 4400.0)
# Shares of the window's mean power and of the band's. They hide the holes that encoders leave.
_FLOOR, _BAND_FLOOR = 1e-4, 0.03


@cache
def voice_bank() -> Floats:
    """(bins of the short window, bands): mel bands narrow enough to follow a voice's harmonics."""
    low, high = np.log1p(np.array(_RANGE_HZ) / 700)
    edges = 700 * np.expm1(np.linspace(low, high, BANDS + 2))
    return triangles(np.fft.rfftfreq(SHORT_WINDOW, 1 / RATE), edges[:-2], edges[1:-1], edges[2:])


def contrasts(windows: Floats) -> Floats:
    """(windows, frames, bands) power as the logarithm against each band's mean, which hides the timbre."""
    power = windows + (_FLOOR * windows.mean(axis=(1, 2), keepdims=True) + np.float32(1e-20))
    power /= power.mean(axis=1, keepdims=True)
    return np.log(power + np.float32(_BAND_FLOOR))


@cache
def _seen(shape: tuple[int, ...], kernel: tuple[int, ...], strides: tuple[int, int]) -> NDArray[np.intp]:
    """(frames, bands, *kernel): the inputs of each output. Taking by these is faster than copying a view."""
    places = np.arange(np.prod(shape)).reshape(shape)
    return sliding_window_view(places, kernel)[:: strides[0], :: strides[1]].copy()


def _log_odds(window: Floats, net: dict[str, Floats]) -> float:
    values = window[..., None]
    for layer, strides in enumerate(STRIDES):
        kernel = net[f"kernel{layer}"]
        places = _seen(values.shape[:2], kernel.shape[:2], strides)
        seen = values.reshape(-1, kernel.shape[2]).take(places, axis=0)
        sums = seen.reshape(-1, kernel[..., 0].size) @ kernel.reshape(-1, kernel.shape[3])
        sums += net[f"bias{layer}"]
        values = np.maximum(sums, 0, out=sums).reshape(*places.shape[:2], -1)
    return np.append(values.mean(axis=0), values.max(axis=0)) @ net["score"] + net["score_bias"]


def voice_chances(power: Floats, net: dict[str, Floats], frames: NDArray[np.intp] | None = None) -> Floats:
    """From (frames, BANDS) power, the chance of a voice in each window, in order and above 0.

    There are always `VOICE_WINDOWS` values: zeros follow the last window. Only `frames` are heard, if given.
    """
    frames = np.arange(len(power)) if frames is None else frames
    count = min(round(len(frames) / WINDOW_FRAMES), VOICE_WINDOWS) * (len(frames) >= WINDOW_FRAMES)
    chances = np.zeros(VOICE_WINDOWS, np.float32)
    for at, start in enumerate(np.linspace(0, len(frames) - WINDOW_FRAMES, count, dtype=int)):
        window = contrasts(power.take(frames[None, start : start + WINDOW_FRAMES], axis=0))[0]
        chances[at] = max(0.5 + 0.5 * np.tanh(_log_odds(window, net) / 2), 1e-3)
    return chances
