"""Loudness by EBU R 128: ITU-R BS.1770 for the level and the true peak, and EBU Tech 3342 for the range."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.spectra import Floats, frames_of

_STEPS_PER_SECOND = 10
_MOMENTARY_STEPS, _SHORT_TERM_STEPS = 4, 30
_OFFSET_LU, _ABSOLUTE_GATE_LUFS = -0.691, -70.0
_LEVEL_GATE_LU, _RANGE_GATE_LU = 10, 20
_RANGE_SHARES = (0.1, 0.95)
_BINS_PER_LU = 10
# By the number of channels, in their usual order. The LFE channel does not count, and surrounds count more.
_SURROUND_WEIGHTS = {
    4: (1, 1, 1.41, 1.41),
    5: (1, 1, 1, 1.41, 1.41),
    6: (1, 1, 1, 0, 1.41, 1.41),
    7: (1, 1, 1, 0, 1.41, 1.41, 1.41),
    8: (1, 1, 1, 0, 1.41, 1.41, 1.41, 1.41),
}
_OVERSAMPLING, _PEAK_TAPS = 4, 32
# A peak between samples is at most about 3.5 dB above its neighbours, so quieter runs need no oversampling.
_LEAST_PEAK_SHARE = 0.66


def _k_weighting(rate: int) -> NDArray:
    """BS.1770's shelf and high pass as biquads, from the analogue filters behind its 48 kHz table."""

    def poles(hz: float, q: float) -> tuple[float, NDArray]:
        k = np.tan(np.pi * min(hz / rate, 0.49))
        return k, np.array([1 + k / q + k * k, 2 * (k * k - 1), 1 - k / q + k * k])

    q, high = 0.7071752369554196, 10 ** (3.999843853973347 / 20)
    k, shelf = poles(1681.974450955533, q)
    middle = high**0.4996667741545416 * k / q
    zeros = [high + middle + k * k, 2 * (k * k - high), high - middle + k * k]
    _, high_pass = poles(38.13547087602444, 0.5003270373238773)
    return np.array([np.append(zeros, shelf) / shelf[0], [1, -2, 1, *high_pass / high_pass[0]]])


@cache
def _interpolator() -> Floats:
    """The matrix that takes `2 * _PEAK_TAPS` samples to the points between those of their middle half."""
    points = _PEAK_TAPS / 2 + np.arange(_PEAK_TAPS * _OVERSAMPLING) / _OVERSAMPLING
    distances = np.arange(2 * _PEAK_TAPS)[:, None] - points[points % 1 > 0]
    kaiser = np.i0(9 * np.sqrt(np.maximum(1 - (2 * distances / _PEAK_TAPS) ** 2, 0))) / np.i0(9)
    return (np.sinc(distances) * kaiser * (np.abs(distances) < _PEAK_TAPS / 2)).astype(np.float32)


def _lufs(power: NDArray) -> NDArray:
    return _OFFSET_LU + 10 * np.log10(power + 1e-30)


def _gated(levels: NDArray, below_mean_lu: float) -> NDArray:
    """The levels above the absolute gate that are also less than `below_mean_lu` under the mean of those."""
    levels = levels[levels > _ABSOLUTE_GATE_LUFS]
    return levels[levels > _mean_level(levels) - below_mean_lu] if len(levels) else levels


def _mean_level(levels: NDArray) -> float:
    return float(10 * np.log10(np.mean(10 ** (levels / 10))))


def _integrated(levels: NDArray) -> float | None:
    counted = _gated(levels, _LEVEL_GATE_LU)
    return round(_mean_level(counted), 2) if len(counted) else None


def joint_lufs(histograms: Iterable[Iterable[int]]) -> float | None:
    """The integrated loudness of several sounds played in a row, from their `LoudnessMeter.histogram`s."""
    bins = [np.repeat(np.arange(len(counts)), counts) for counts in map(list, histograms) if counts]
    return _integrated(_ABSOLUTE_GATE_LUFS + (np.concatenate([[], *bins]) + 0.5) / _BINS_PER_LU)


class LoudnessMeter:
    """Takes finite blocks of shape (channels, samples), and keeps one number for each tenth of a second."""

    def __init__(self, rate: int) -> None:
        self._sections = _k_weighting(rate)
        self._step = round(rate / _STEPS_PER_SECOND)
        self._filter_state = np.zeros((2, 0, 2))
        self._tail: Floats = np.zeros((0, 0), np.float32)
        self._unfinished_step = np.zeros(0)
        self._powers = [np.zeros(0)]
        self._peak = 0.0

    def feed(self, channels: Floats) -> None:
        from scipy.signal import sosfilt  # slow to import, and stored results do not need it

        if len(channels) != len(self._tail):
            self._filter_state = np.zeros((2, len(channels), 2))
            self._tail = np.zeros((len(channels), 2 * _PEAK_TAPS), np.float32)
        # The offset keeps the filter's state out of denormal numbers in silence, which are very slow.
        weighted, self._filter_state = sosfilt(self._sections, channels + 1e-12, zi=self._filter_state)
        weighted *= weighted
        weights = np.array(_SURROUND_WEIGHTS.get(len(channels), [1.0] * len(channels)))
        squares = np.concatenate([self._unfinished_step, weights @ weighted])
        whole = len(squares) // self._step * self._step
        self._powers.append(squares[:whole].reshape(-1, self._step).mean(axis=1))
        self._unfinished_step = squares[whole:]
        self._find_peak(channels)

    def _find_peak(self, channels: Floats) -> None:
        samples = np.hstack([self._tail, channels])
        runs = frames_of(samples, 2 * _PEAK_TAPS, _PEAK_TAPS)
        self._tail = samples[:, runs.shape[1] * _PEAK_TAPS :]
        sizes = np.abs(samples)
        self._peak = max(self._peak, float(sizes.max(initial=0)))
        loud = sizes[:, _PEAK_TAPS // 2 :][:, : runs.shape[1] * _PEAK_TAPS] > _LEAST_PEAK_SHARE * self._peak
        between = runs[loud.reshape(len(samples), -1, _PEAK_TAPS).any(axis=2)] @ _interpolator()
        self._peak = max(self._peak, float(between.max(initial=0)), -float(between.min(initial=0)))

    def _levels(self, steps: int) -> NDArray:
        powers = np.concatenate(self._powers)
        return (
            _lufs(np.convolve(powers, np.ones(steps) / steps, "valid"))
            if len(powers) >= steps
            else powers[:0]
        )

    def lufs(self) -> float | None:
        """`None` for silence, and for less than 0.4 s."""
        return _integrated(self._levels(_MOMENTARY_STEPS))

    def range_lu(self) -> float | None:
        """`None` for silence, and for less than 3 s."""
        levels = _gated(self._levels(_SHORT_TERM_STEPS), _RANGE_GATE_LU)
        if not len(levels):
            return None
        low, high = np.sort(levels)[[max(int(share * len(levels) + 0.5) - 1, 0) for share in _RANGE_SHARES]]
        return round(float(high - low), 2)

    def true_peak_dbtp(self) -> float | None:
        """Call it after the last block. `None` for digital silence."""
        if len(self._tail):
            self._find_peak(np.zeros((len(self._tail), 2 * _PEAK_TAPS), np.float32))
        return round(float(20 * np.log10(self._peak)), 2) if self._peak else None

    def histogram(self) -> tuple[int, ...]:
        """How many momentary levels fall in each 0.1 LU from -70 LUFS up."""
        above = self._levels(_MOMENTARY_STEPS) - _ABSOLUTE_GATE_LUFS
        return tuple(np.bincount((above[above > 0] * _BINS_PER_LU).astype(int)).tolist())
