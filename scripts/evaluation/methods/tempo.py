"""Acc1 and Acc2 of the published tempo methods."""

from pathlib import Path

import numpy as np

from scripts.evaluation.methods.clips import print_heading, print_row, read_clips
from timbrel import Library

_TOLERANCE = 0.04
_RELATED = np.array([1, 2, 3, 1 / 2, 1 / 3])
# The default was trained on these clips, so its figure comes from the cross-validation of scripts/evaluate.
_RUNS = (("onsets", None), ("wavelet", None), ("autocorrelation", None), ("autocorrelation", "40-300"))


def evaluate(data: Path, work: Path) -> None:
    clips = [clip for clip in read_clips(data, "gtzan") if clip.labels["bpm"]]
    truth = np.array([float(clip.labels["bpm"]) for clip in clips])
    valid = np.array([clip.labels["split"] == "valid" for clip in clips])
    library = Library(work)
    print_heading(
        [f"tempo, {len(clips)} clips", "Acc1", "Acc2", f"Acc1, {valid.sum()} valid", "Acc2", "no answer"]
    )
    for method, band in _RUNS:
        found = np.array([library.tempo(clip.path, method=method, band=band).bpm or 0 for clip in clips])
        hits = np.abs(found[:, None] / (truth[:, None] * _RELATED) - 1) <= _TOLERANCE
        scores = [
            each[among].mean() for among in (slice(None), valid) for each in (hits[:, 0], hits.any(axis=1))
        ]
        print_row(f"{method} {band or ''}", *scores, np.mean(found == 0))
