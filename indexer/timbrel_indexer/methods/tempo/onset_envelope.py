"""An onset envelope, and the beats on it at a known tempo."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.methods.frames import magnitudes, mel_energies

RATE = 44_100
# Rai, Gupta and Agarwal ask for a window that is no multiple of the hop.
WINDOW = 1024
HOP = 441
FRAME_RATE = RATE / HOP
# The first mel band of each register: they meet near 250 Hz and 3 kHz.
_REGISTERS = (0, 3, 19)
# A register this much weaker than the strongest holds only leakage, and is not raised any further.
_EMPTY_REGISTER = 0.01
# How dearly a beat pays for straying from the period, against the onset strength that it gains.
_TIGHTNESS = 100


def onset_envelope(samples: Samples) -> NDArray[np.float32]:
    """How much each frame rose over the one before, with bass, middle and treble counting alike."""
    # A square root keeps the accents that a logarithm evens out.
    levels = np.sqrt(mel_energies(magnitudes(samples, WINDOW, HOP), RATE))
    rises = np.maximum(np.diff(levels, axis=0, prepend=levels[:1]), 0)
    registers = np.add.reduceat(rises, _REGISTERS, axis=1)
    spread = registers.std(axis=0)
    return (registers / np.maximum(spread, spread.max() * _EMPTY_REGISTER + 1e-20)).sum(axis=1)


def track_beats(envelope: NDArray[np.floating], bpm: float) -> NDArray[np.float64]:
    """Beat times in seconds: the chain of strong onsets that best keeps the tempo, by dynamic programming."""
    period = 60 * FRAME_RATE / bpm
    if not envelope.std() or len(envelope) < 2 * period:
        return np.zeros(0)
    strength = envelope / envelope.std()
    gaps = np.arange(round(period / 2), round(period * 2) + 1)
    penalty = _TIGHTNESS * np.log(gaps / period) ** 2
    # Frames before the start score 0, so a chain may begin anywhere.
    lead = gaps[-1]
    score, previous = np.zeros(lead + len(strength)), np.zeros(len(strength), int)
    # No beat can follow another within the shortest gap, so that many frames are settled at once.
    for first in range(0, len(strength), gaps[0]):
        frames = np.arange(first, min(first + gaps[0], len(strength)))
        options = score[lead + frames[:, None] - gaps] - penalty
        score[lead + frames] = strength[frames] + options.max(axis=1)
        previous[frames] = frames - gaps[options.argmax(axis=1)]
    last_period = score[-round(period) :]
    chain = [len(strength) - len(last_period) + int(last_period.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    beats = np.array(chain[::-1])
    # The chain runs on through silence at both ends.
    heard = np.flatnonzero(strength[beats] >= np.mean(strength[beats]) / 4)
    return beats[heard[0] : heard[-1] + 1] / FRAME_RATE
