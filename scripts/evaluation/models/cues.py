"""Cues against known sections: of generated dance tracks, and of the arrangements of the LMMS projects."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scripts.data_sets import lmms
from scripts.evaluation.models.study import table
from scripts.training.dance import PARTS, dance_track
from timbrel_indexer.beats.evidence import gather_evidence
from timbrel_indexer.beats.grid import decode_grid
from timbrel_indexer.features.spectra import RATE
from timbrel_indexer.models.weights import Arrays
from timbrel_indexer.types.beats import BeatGrid, whole_bpm

# The net learned from seeds below 400.
_SEEDS = range(2000, 2040)
_NEAR_SECONDS = 0.07
_CUE_NAMES = ("start", "intro_end", "change", "outro")


def _arrangement(random: np.random.Generator) -> tuple[dict[str, NDArray], dict[int, str]]:
    """Whether each part plays in each bar, and the cue that each section should get, by its first bar."""
    has_intro, has_outro = random.random(2) < 0.8
    body = ["full", *["thin", "full"] * random.integers(1, 3)]
    kinds = [*["thin"] * int(has_intro), *body, *["thin"] * int(has_outro)]
    lengths = [random.choice([8, 12, 16, 16] if kind == "full" else [4, 6, 8, 8]) for kind in kinds]
    playing = [
        random.permutation(len(PARTS)) < (len(PARTS) if kind == "full" else random.integers(2, 4))
        for kind in kinds
    ]
    names = ["start", *["intro_end"] * int(has_intro), *["change"] * (len(body) - 1), "outro"]
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    parts = dict(zip(PARTS, np.repeat(playing, lengths, axis=0).T, strict=True))
    return parts, dict(zip(starts, names, strict=False))


def arranged_track(seed: int) -> tuple[NDArray, float, list[tuple[float, str]]]:
    """Its samples after some silence, its tempo, and the time and name of each true cue."""
    random = np.random.default_rng([8, seed])
    (parts, cues), silence = _arrangement(random), int(random.integers(RATE))
    piece = dance_track(seed, parts)
    assert piece.bpm
    times = [(silence / RATE + bar * 240 / piece.bpm, name) for bar, name in cues.items()]
    return np.pad(piece.samples, (silence, 0)), piece.bpm, times


def generated_rows(tracks: Iterable[tuple[BeatGrid, list[tuple[float, str]]]]) -> list[list]:
    counts: Counter[tuple[str, str]] = Counter()
    for grid, truths in tracks:
        counts.update((name, "true") for _, name in truths)
        for cue in grid.cues:
            names = [name for time, name in truths if abs(time - cue.time) <= _NEAR_SECONDS]
            counts.update({(cue.name, "set"): 1, (cue.name, "placed"): len(names)})
            counts[cue.name, "named"] += cue.name in names
    return [
        [name, *(counts[name, each] for each in ("true", "set", "placed", "named"))] for name in _CUE_NAMES
    ]


def generated_cues(net: Arrays) -> str:
    tracks = (
        (decode_grid(gather_evidence([samples], whole_bpm(bpm), net), Path()), truths)
        for samples, bpm, truths in map(arranged_track, _SEEDS)
    )
    header = ["Cue", "True", "Set", "On a section's first beat", "And with its name"]
    return table(f"Cues of {len(_SEEDS)} generated tracks", header, generated_rows(tracks))


def lmms_cues(grids: Mapping[str, tuple[BeatGrid, float]]) -> str:
    """`grids` has each grid and its true tempo, by the name of the project."""
    cues, bars = [], []
    for project in lmms.projects():
        if project.path.stem in grids:
            (grid, bpm), changes = grids[project.path.stem], np.array(project.changes)
            times = changes * project.meter * 60 / bpm
            later = [cue.time for cue in grid.cues[1:]]
            for hits, places in ((cues, later), (bars, grid.downbeats[1:])):
                hits += [np.abs(times - time).min(initial=np.inf) <= _NEAR_SECONDS for time in places]
    rows = [
        [name, len(hits), f"{np.mean(hits):.0%}"] for name, hits in (("Cues", cues), ("Bars", bars)) if hits
    ]
    return table("Cues of lmms after the start", ["", "Number", "Where two parts start or stop"], rows)
