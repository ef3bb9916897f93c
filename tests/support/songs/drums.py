"""Synthetic drum patterns whose tempo is known."""

import numpy as np

RATE = 44_100
# One bar in eighth notes for each drum.
PATTERNS = {
    "four on the floor": {"kick": "x.x.x.x.", "snare": "..x...x.", "hat": "xxxxxxxx"},
    "backbeat": {"kick": "x...x...", "snare": "..x...x.", "hat": "xxxxxxxx"},
    "quarters": {"kick": "x...x...", "snare": "..x...x.", "hat": "x.x.x.x."},
    "pulse": {"kick": "x.x.x.x."},
}


def _kit(rate, seed):
    time = np.arange(int(0.25 * rate)) / rate
    noise = np.random.default_rng(seed).standard_normal(len(time))
    return {
        "kick": 0.6 * np.sin(2 * np.pi * (55 * time + 2 * (1 - np.exp(-40 * time)))) * np.exp(-20 * time),
        "snare": (0.18 * noise + 0.25 * np.sin(2 * np.pi * 185 * time)) * np.exp(-25 * time),
        "hat": 0.04 * np.diff(noise, prepend=0) * np.exp(-90 * time),
    }


def drums(bpm, *, pattern="four on the floor", seconds=20, rate=RATE, seed=0):
    kit = _kit(rate, seed)
    samples = np.zeros(int((seconds + 1) * rate), np.float32)
    for eighth, start in enumerate(np.arange(0, seconds, 30 / bpm)):
        first = round(start * rate)
        for drum, bar in PATTERNS[pattern].items():
            if bar[eighth % 8] == "x":
                samples[first : first + len(kit[drum])] += kit[drum]
    return samples[: int(seconds * rate)]
