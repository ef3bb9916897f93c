"""Acc1 and Acc2 of the published tempo methods."""

from pathlib import Path

import numpy as np

from scripts.evaluation.metrics import tempo_hit, tempo_hit_any_octave
from scripts.evaluation.tables import print_row, print_table
from scripts.training.corpus import read_set
from timbrel import Library

# The default was trained on these clips, so `scripts/evaluate models` cross-validates it instead.
_RUNS = (("onsets", None), ("wavelet", None), ("autocorrelation", None), ("autocorrelation", "40-300"))


def evaluate(data: Path, work: Path) -> None:
    clips = [clip for clip in read_set(data, "gtzan") if clip.labels["bpm"]]
    truth = [float(clip.labels["bpm"]) for clip in clips]
    valid = np.array([clip.labels["split"] == "valid" for clip in clips])
    library = Library(work)
    print_table(
        f"tempo, {len(clips)} clips", ["", "Acc1", "Acc2", f"Acc1, {valid.sum()} valid", "Acc2", "no answer"]
    )
    for method, band in _RUNS:
        found = np.array([library.tempo(clip.path, method=method, band=band).bpm or 0 for clip in clips])
        hits = [np.array(list(map(hit, truth, found))) for hit in (tempo_hit, tempo_hit_any_octave)]
        scores = [each[among].mean() for among in (slice(None), valid) for each in hits]
        print_row(f"{method} {band or ''}", *(f"{share:.1%}" for share in (*scores, np.mean(found == 0))))
