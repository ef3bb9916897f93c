"""The A-weighted level and the real bandwidth: the two measures that need the top of the spectrum."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.spectra import RATE, Floats, Framer, moving_mean, power_of

# Below this the level comes from every sample of the resampled sound; above it, from sampled frames.
_CROSSOVER_HZ = 4500
_FRAME_SECONDS, _SHORTEST_FRAME = 0.023, 256
# Not a whole number, so that the frames do not fall in step with a beat.
_FRAME_SPACING = 6.18
_BATCH_FRAMES = 128
# A mean square of -100 dB: the noise of 16-bit audio.
SILENT_POWER = 1e-10
# An encoder's low-pass filter falls by at least this much within this width.
_CLIFF_DB, _CLIFF_HZ = 15.0, 700.0
_LOWEST_CLIFF_HZ = 3000.0
_DYNAMIC_RANGE_DB = 100.0


def a_weights(hz: NDArray) -> NDArray:
    """The power gain of IEC 61672's A curve: 1 at 1 kHz."""
    squared = np.square(hz, dtype=np.float64)
    poles = (squared + 20.6**2) ** 2 * (squared + 107.7**2) * (squared + 737.9**2) * (squared + 12194**2) ** 2
    return 10**0.2 * 12194.0**4 * squared**4 / poles


def mean_square_scale(window: int) -> float:
    """Turns the sum of a Hann frame's one-sided power spectrum into the signal's mean square."""
    return 2 / (3 / 8 * window**2)


class LevelMeter:
    def __init__(self, rate: int, window: int) -> None:
        """`window` is that of the resampled sound's spectra, which must reach the crossover."""
        self._low_window = window
        self._low_sum = np.zeros(round(_CROSSOVER_HZ * window / RATE))
        self._low_frames = 0
        self._window = max(1 << round(np.log2(rate * _FRAME_SECONDS)), _SHORTEST_FRAME)
        self._framer = Framer(self._window, round(self._window * _FRAME_SPACING))
        self._waiting: list[Floats] = []
        self._hz = np.fft.rfftfreq(self._window, 1 / rate)
        self._sum, self._log_sum = np.zeros(len(self._hz)), np.zeros(len(self._hz))
        self._frames = self._sounding_frames = 0

    def feed_native(self, samples: Floats) -> None:
        if len(frames := self._framer.feed(samples)):
            self._waiting.append(frames.copy())
        if sum(map(len, self._waiting)) >= _BATCH_FRAMES:
            self._add_waiting()

    def _add_waiting(self) -> None:
        if not self._waiting:
            return
        power = power_of(np.concatenate(self._waiting))
        self._waiting.clear()
        self._sum += power.sum(axis=0)
        self._frames += len(power)
        sounding = power[power.sum(axis=1) * mean_square_scale(self._window) > SILENT_POWER]
        # A mean of logarithms ignores the splatter of a few clipped frames.
        self._log_sum += np.log(sounding + np.float32(1e-20)).sum(axis=0)
        self._sounding_frames += len(sounding)

    def feed_resampled(self, power: Floats) -> None:
        self._low_sum += power[:, : len(self._low_sum)].sum(axis=0)
        self._low_frames += len(power)

    def level_dba(self) -> float | None:
        """RMS against full scale: a full-scale 1 kHz sine reads -3. `None` for silence."""
        self._add_waiting()
        low_hz = np.arange(len(self._low_sum)) * RATE / self._low_window
        low = self._low_sum @ a_weights(low_hz) * mean_square_scale(self._low_window)
        low /= max(self._low_frames, 1)
        # A sound shorter than one resampled frame has only its sampled frames.
        high_weights = a_weights(self._hz) * (self._hz >= (_CROSSOVER_HZ if self._low_frames else 0))
        high = self._sum @ high_weights * mean_square_scale(self._window) / max(self._frames, 1)
        return float(10 * np.log10(low + high)) if low + high > SILENT_POWER else None

    def bandwidth_hz(self) -> float | None:
        """Where a low-pass filter cut the sound off, or else where its spectrum fades out."""
        self._add_waiting()
        if not self._sounding_frames:
            return None
        decibels = moving_mean(self._log_sum / self._sounding_frames * 10 / np.log(10), 3)
        width = max(round(_CLIFF_HZ / self._hz[1]), 1)
        loudest_above = np.maximum.accumulate(decibels[::-1])[::-1]
        end = np.flatnonzero(decibels >= decibels.max() - _DYNAMIC_RANGE_DB)[-1]
        falls = (loudest_above[:-width] - loudest_above[width:]) * (self._hz[:-width] >= _LOWEST_CLIFF_HZ)
        falls = falls[: end + 1]
        if falls.size and falls.max() >= _CLIFF_DB:
            top = int(falls.argmax())
            end = np.flatnonzero(loudest_above >= loudest_above[top] - falls[top] / 2)[-1]
        return float(round(self._hz[end]))
