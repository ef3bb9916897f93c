"""Audio that a method decodes again: a file, or one cue entry of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from timbrel_indexer.audio.decode import Samples, between, open_audio, path_in_errors, resampled

Item = TypeVar("Item")

# Below this RMS (-90 dBFS) there is only dither.
_SILENT_RMS = 3e-5
# The level of white noise, taken ten times a second, varies by about half of this.
_LEAST_VARIATION = 0.05


@dataclass(frozen=True)
class Source:
    path: Path
    start: float | None = None
    end: float | None = None

    def blocks(self, rate: int) -> Iterator[Samples]:
        """Mono samples at `rate`, a few seconds at a time."""
        with path_in_errors(self.path), open_audio(self.path) as decoder:
            native = decoder.stream.sample_rate
            yield from resampled(between(decoder.blocks(), native, self.start, self.end), native, rate)


def windows(blocks: Iterable[Samples], length: int, hop: int, *, shortest: int) -> Iterator[Samples]:
    """Windows of `length` samples, one every `hop`. Less audio is given whole, down to `shortest`."""
    waiting, filled_one = np.zeros(0, np.float32), False
    for block in blocks:
        waiting = np.concatenate([waiting, block])
        while len(waiting) >= length:
            yield waiting[:length]
            waiting, filled_one = waiting[hop:], True
    if not filled_one and len(waiting) >= shortest:
        yield waiting


def spread_evenly(stream: Iterable[Item], most: int) -> list[Item]:
    """Every item, or every second, fourth, ... one, so that no more than `most` are ever held."""
    kept: list[Item] = []
    stride = 1
    for number, item in enumerate(stream):
        if number % stride == 0:
            kept.append(item)
        if len(kept) > most:
            kept, stride = kept[::2], stride * 2
    return kept


def is_silent(samples: Samples) -> bool:
    return not len(samples) or float(samples.std()) < _SILENT_RMS


def is_featureless(samples: Samples, rate: int) -> bool:
    """Silence, a held tone or steady noise: the level never moves, so there is no beat to find."""
    tenth = rate // 10
    if len(samples) < 2 * tenth or is_silent(samples):
        return True
    levels = samples[: len(samples) // tenth * tenth].reshape(-1, tenth).std(axis=1)
    return float(levels.std()) < _LEAST_VARIATION * float(levels.mean())
