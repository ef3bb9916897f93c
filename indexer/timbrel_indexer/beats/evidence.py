"""One streaming pass over a sound, which keeps only what the beat decoder and the cues need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.beats.inputs import STEPS_PER_BEAT, beat_spectra, net_inputs
from timbrel_indexer.beats.net import beat_logits
from timbrel_indexer.features.spectra import RATE, SHORT_HOP, Floats, averaging
from timbrel_indexer.models.weights import Arrays

_PASSAGE_SECONDS = 60
# Beats on each side of a passage that the net sees as well.
_CONTEXT_BEATS = 10
# Attacks are located to 2.9 ms.
_ATTACK_HOP = 32
ATTACK_RATE = RATE / _ATTACK_HOP
_FRAMES_PER_LEVEL = 4
LEVEL_RATE = RATE / SHORT_HOP / _FRAMES_PER_LEVEL
_BANDS = averaging((0, 2, 4, 8, 13, 19, 26, 33, 40), 40)


@dataclass(frozen=True)
class BeatEvidence:
    """About 1 kB for each second of sound."""

    bpm: float
    seconds: float
    # (steps, 2): `beat_logits`, with `STEPS_PER_BEAT` steps to a beat of `bpm`.
    logits: NDArray
    # How sharply the sound rises at each 1 / `ATTACK_RATE` seconds.
    attacks: NDArray
    # (frames, 8): RMS in bands from bass to treble, for each 1 / `LEVEL_RATE` seconds.
    levels: NDArray

    @property
    def step_seconds(self) -> float:
        return 60 / self.bpm / STEPS_PER_BEAT


def _passages(blocks: Iterable[Floats], length: float, context: float) -> Iterator[tuple[Floats, int, bool]]:
    """Each passage of `length` seconds, with context: its samples, their offset, and if it is the last."""
    held, first, number = np.zeros(0, np.float32), 0, 1
    # Passages start on whole level frames, so that the frames of all passages line up.
    unit = SHORT_HOP * _FRAMES_PER_LEVEL
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) > (needed := round((number * length + context) * RATE) - first):
            yield held[:needed], first, False
            start = max(int((number * length - context) * RATE) // unit * unit, 0)
            held, first, number = held[start - first :], start, number + 1
    yield held, first, True


def _attacks(samples: Floats) -> Floats:
    """The rise in log energy from the 12 ms before each hop to the 6 ms from it on, mainly in the treble."""
    emphasised = np.diff(samples, prepend=np.float32(0))
    hops = emphasised[: len(samples) // _ATTACK_HOP * _ATTACK_HOP].reshape(-1, _ATTACK_HOP)
    energy = np.pad(np.einsum("ij,ij->i", hops, hops), (4, 1))
    energy += 0.2 * energy.mean() + 1e-12
    before = (energy[:-5] + energy[1:-4] + energy[2:-3] + energy[3:-2]) / 4
    return np.maximum(np.log((0.7 * energy[4:-1] + 0.3 * energy[5:]) / before), 0)


def _levels(mel: Floats) -> Floats:
    power = (mel * mel @ _BANDS)[: len(mel) // _FRAMES_PER_LEVEL * _FRAMES_PER_LEVEL]
    return np.sqrt(power.reshape(-1, _FRAMES_PER_LEVEL, power.shape[1]).mean(axis=1))


def gather_evidence(blocks: Iterable[Floats], bpm: float, net: Arrays) -> BeatEvidence:
    """`blocks` are mono samples at `RATE`."""
    beat = 60 / bpm
    length, context, step = (
        round(_PASSAGE_SECONDS / beat) * beat,
        _CONTEXT_BEATS * beat,
        beat / STEPS_PER_BEAT,
    )
    logits: list[NDArray] = []
    attacks: list[NDArray] = []
    levels: list[NDArray] = []
    seconds = 0.0
    for number, (samples, first, last) in enumerate(_passages(blocks, length, context)):
        origin, seconds = first / RATE, (first + len(samples)) / RATE
        start, end = number * length, seconds if last else (number + 1) * length
        spectra = beat_spectra(samples)
        # Before the first sample and after the last, the net sees one beat of silence.
        lead = context if number else beat
        inputs = net_inputs(
            spectra, bpm, start - lead - origin, round((lead + seconds + beat - start) / step)
        )
        for kept, values, rate, since in (
            (logits, beat_logits(inputs, net).astype(np.float16), 1 / step, start - lead),
            (attacks, _attacks(samples).astype(np.float16), ATTACK_RATE, origin),
            (levels, _levels(spectra.mel), LEVEL_RATE, origin),
        ):
            skipped = round(since * rate)
            kept.append(values[round(start * rate) - skipped : round(end * rate) - skipped].copy())
    return BeatEvidence(bpm, seconds, np.concatenate(logits), np.concatenate(attacks), np.concatenate(levels))
