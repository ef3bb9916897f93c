"""What the beat net reads: onsets, levels and changes of harmony, on a time axis that the tempo scales.

Every beat is `STEPS_PER_BEAT` steps long, so the net has only one tempo to learn.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.spectra import (
    RATE,
    SHORT_HOP,
    SHORT_WINDOW,
    Floats,
    averaging,
    frames_of,
    mel_bank,
    power_of,
    triangles,
)

# Divisible into sixteenth notes and triplets.
STEPS_PER_BEAT = 24
_PITCH_WINDOW, _PITCH_HOP = 2048, 512
# MIDI notes: six octaves from 41 Hz, of which the first two are the bass.
_NOTES = np.arange(28, 100)
_BASS_OCTAVES = 2
# Changes are measured between spans of this many steps before and after each step: a quarter beat to a bar.
_SPANS = (6, 12, 24, 48, 96)
_LEVEL_GROUPS = averaging((0, 1, 2, 3, 4, 6, 8, 11, 14, 18, 22, 26, 30, 35, 40), 40)
_REGISTERS = averaging(tuple(range(0, len(_NOTES) + 1, 12)), len(_NOTES))
INPUTS = 40 + _LEVEL_GROUPS.shape[1] + _REGISTERS.shape[1] + 3 * len(_SPANS) + 1


@dataclass(frozen=True)
class BeatSpectra:
    """Magnitudes as (frames, bands). Frame 0 is centred on sample 0."""

    mel: Floats
    notes: Floats


@cache
def _note_bank() -> Floats:
    hz = np.fft.rfftfreq(_PITCH_WINDOW, 1 / RATE)
    centres = 440 * 2 ** ((_NOTES - 69) / 12)
    widths = np.maximum(centres * (2 ** (1 / 12) - 1), hz[1])
    return triangles(hz[hz < centres[-1] + widths[-1]], centres - widths, centres, centres + widths)


def _magnitudes(samples: Floats, window: int, hop: int, bank: Floats) -> Floats:
    frames = frames_of(np.pad(samples, (window // 2, window // 2 + hop)), window, hop)
    # A few frames at a time stay in the processor's cache.
    parts = [power_of(frames[at : at + 128], len(bank)) @ bank for at in range(0, len(frames), 128)]
    return np.sqrt(np.concatenate(parts))


def beat_spectra(samples: Floats) -> BeatSpectra:
    """From mono samples at `RATE`."""
    return BeatSpectra(
        _magnitudes(samples, SHORT_WINDOW, SHORT_HOP, mel_bank()),
        _magnitudes(samples, _PITCH_WINDOW, _PITCH_HOP, _note_bank()),
    )


def _compressed(magnitudes: Floats, gain: float) -> Floats:
    """Logarithms against the passage's own level, so that its gain does not matter."""
    return np.log(1 + magnitudes * np.float32(gain / (magnitudes.mean() + 1e-4)))


def _rises(levels: Floats) -> Floats:
    return np.maximum(np.diff(levels, axis=0, prepend=levels[:1]), 0)


def _per_step(frames: Floats, positions: NDArray) -> Floats:
    """The mean of `frames` between each two `positions`, which count frames. Zero outside the sound."""
    sums = np.zeros((len(frames) + 2, frames.shape[1]), np.float32)
    np.cumsum(frames, axis=0, out=sums[1:-1])
    sums[-1] = sums[-2]
    inside = np.clip(positions + 0.5, 0, len(frames))
    whole = inside.astype(int)
    below = sums[whole]
    integral = below + (sums[whole + 1] - below) * (inside - whole).astype(np.float32)[:, None]
    return np.diff(integral, axis=0) / np.diff(positions).astype(np.float32)[:, None]


def _changes(profiles: Floats) -> Floats:
    """(steps, spans): how far the direction of `profiles` differs before and after each step."""
    reach, count = _SPANS[-1], len(profiles)
    sums = np.cumsum(np.pad(profiles, ((reach + 1, reach), (0, 0))), axis=0)
    changes = []
    for span in _SPANS:
        means = (sums[reach : reach + count + span] - sums[reach - span : reach + count]) / span
        means /= np.sqrt(np.einsum("ij,ij->i", means, means))[:, None] + np.float32(0.05)
        difference = means[span:] - means[:count]
        changes.append(np.sqrt(np.einsum("ij,ij->i", difference, difference)))
    return np.stack(changes, axis=1)


def net_inputs(spectra: BeatSpectra, bpm: float, start: float, steps: int) -> Floats:
    """(steps, INPUTS), with step 0 centred `start` seconds into the spectra."""
    edges = (start + (np.arange(steps + 1) - 0.5) * 60 / bpm / STEPS_PER_BEAT) * RATE
    mel, notes = _compressed(spectra.mel, 10), _compressed(spectra.notes, 2)
    fast = _per_step(np.hstack([3 * _rises(mel), mel @ _LEVEL_GROUPS / 2]), edges / SHORT_HOP)
    octaves = (notes * notes).reshape(len(notes), -1, 12)
    bass, treble = octaves[:, :_BASS_OCTAVES].mean(axis=1), octaves[:, _BASS_OCTAVES:].mean(axis=1)
    slow = _per_step(np.hstack([bass, treble, 8 * _rises(notes) @ _REGISTERS]), edges / _PITCH_HOP)
    changes = [3 * _changes(slow[:, :12]), 3 * _changes(slow[:, 12:24]), 8 * _changes(fast[:, 40:])]
    return np.hstack([fast, slow[:, 24:], *changes, np.full((steps, 1), np.log2(bpm / 120), np.float32)])
