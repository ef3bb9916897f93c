"""Finding the drum hits in synthetic music, without the code under test."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks


def onsets(samples, rate, *, least_gap=0.28):
    """The seconds at which the level rises most. Faint hits are left out."""
    level = maximum_filter1d(np.abs(samples), int(0.02 * rate), origin=int(0.01 * rate) - 1)
    rise = uniform_filter1d(np.diff(level), int(0.003 * rate))
    return find_peaks(rise, distance=least_gap * rate, height=0.2 * rise.max())[0] / rate


def tempo(times):
    beats = np.round((times - times[0]) / np.median(np.diff(times)))
    return 60 / np.polyfit(beats, times, 1)[0]
