"""What the picture of `explain` needs from the audio itself, gathered in one pass at 44.1 kHz."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import Samples
from timbrel_indexer.methods.fluctuation import fluctuation_of
from timbrel_indexer.methods.frames import magnitudes, mfccs
from timbrel_indexer.methods.tempo.onset_envelope import RATE

PASSAGE_SECONDS = 8
_STEP = 4096
_FRAME = 1024
_MOST_COLUMNS = 1200


@dataclass(frozen=True)
class ExplainData:
    """`peaks` (columns) and `mfccs` (columns, 12) span the track's `seconds`.

    `passage` is its loudest stretch, from `passage_start`.
    """

    seconds: float
    peaks: NDArray[np.float32]
    mfccs: NDArray[np.float32]
    passage: Samples
    passage_start: float
    rhythm_pattern: NDArray[np.float32] | None


class _BlockSummary:
    """Collects peaks, MFCCs and the loudest passage from blocks that it passes on unchanged."""

    def __init__(self) -> None:
        self.columns: list[NDArray[np.float32]] = []
        self.samples = self.passage_start = 0
        self.passage = self._recent = self._unused = np.zeros(0, np.float32)

    def watch(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        for block in blocks:
            self.samples += len(block)
            self._recent = np.concatenate([self._recent, block])[-PASSAGE_SECONDS * RATE :]
            if np.square(self._recent).sum() > np.square(self.passage).sum():
                self.passage, self.passage_start = self._recent, self.samples - len(self._recent)
            waiting = np.concatenate([self._unused, block])
            whole = len(waiting) // _STEP * _STEP
            if whole:
                self.columns.append(_columns(waiting[:whole]))
            self._unused = waiting[whole:]
            yield block


def _columns(samples: Samples) -> NDArray[np.float32]:
    """(steps, 13): the peak of each step, then its mean MFCCs."""
    steps = samples.reshape(-1, _STEP)
    cepstra = mfccs(magnitudes(samples, _FRAME, _FRAME)[:-1], RATE).reshape(len(steps), _STEP // _FRAME, -1)
    return np.column_stack([np.abs(steps).max(axis=1), cepstra.mean(axis=1)])


def explain_data_of(blocks: Iterable[Samples]) -> ExplainData | None:
    """From blocks at `RATE`. `None` when there is not even one step of audio."""
    summary = _BlockSummary()
    fluctuation = fluctuation_of(summary.watch(blocks))
    if not summary.columns:
        return None
    columns = np.concatenate(summary.columns)
    edges = np.linspace(0, len(columns), min(len(columns), _MOST_COLUMNS) + 1).round().astype(int)
    groups = np.split(columns, edges[1:-1])
    return ExplainData(
        seconds=summary.samples / RATE,
        peaks=np.array([group[:, 0].max() for group in groups]),
        mfccs=np.array([group[:, 1:].mean(axis=0) for group in groups]),
        passage=summary.passage,
        passage_start=summary.passage_start / RATE,
        rhythm_pattern=None if fluctuation is None else fluctuation.pattern,
    )
