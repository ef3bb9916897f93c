"""How much of a rhythm pattern survives being turned into sound and analysed again."""

from pathlib import Path

import numpy as np

from scripts.evaluation.tables import print_row, print_table
from scripts.training.corpus import read_set
from timbrel import Library
from timbrel_indexer.audio.source import Source
from timbrel_indexer.methods.fluctuation import RATE, fluctuation_of

_RUNS = (("default", "noise"), ("default", "sine"), ("paper", "sine"), ("paper", "noise"))


def _pattern(path: Path) -> np.ndarray:
    fluctuation = fluctuation_of(Source(path).blocks(RATE))
    assert fluctuation is not None
    return fluctuation.pattern.ravel()


def evaluate(data: Path, work: Path) -> None:
    clips = [clip for clip in read_set(data, "gtzan") if clip.labels["split"] == "valid"]
    library, sound = Library(work), work / "sound.wav"
    sources = [_pattern(clip.path) for clip in clips]
    print_table(f"sonify, {len(clips)} clips", ["", "median", "lowest", "median with the other clips"])
    for method, carrier in _RUNS:
        again = []
        for clip in clips:
            library.sonify(clip.path, sound, method=method, carrier=carrier)
            again.append(_pattern(sound))
        correlations = np.corrcoef(again, sources)[: len(clips), len(clips) :]
        own = np.eye(len(clips), dtype=bool)
        scores = np.median(correlations[own]), correlations[own].min(), np.median(correlations[~own])
        print_row(f"{method}, {carrier}", *(f"{score:.3f}" for score in scores))
