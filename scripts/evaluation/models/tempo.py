"""Tempo on real clips, and its precision on machine-made music."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.metrics import calibration_error, tempo_hit, tempo_hit_any_octave
from scripts.evaluation.models.study import Study, both_percents, table
from scripts.training.examples import measured
from scripts.training.songs import song
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.models.describe import describe

_PEERS = {"Essentia (Percival)": "essentia_percival_tempo", "librosa": "librosa_tempo"}
# Training takes its seeds from 0 upwards, and never gets this far.
FRESH_SEEDS = list(range(100_000, 100_300))
CONFIDENT = 0.7


def hear_song(seed: int) -> tuple[Measurements, float | None, int | None]:
    piece = song(seed)
    return measured(piece.samples), piece.bpm, piece.key


def confidence_table(name: str, confidences: list[float | None], hits: list[bool]) -> str:
    stated, right = np.array([confidence or 0 for confidence in confidences]), np.array(hits)
    sure = stated >= CONFIDENT
    return table(
        f"{name} confidence",
        [
            "Calibration error",
            "No answer",
            f"At least {CONFIDENT}",
            "Right among those",
            "Right among the rest",
        ],
        [
            [
                f"{calibration_error(stated, right):.3f}",
                *(f"{np.mean(share):.1%}" for share in (stated == 0, sure, right[sure], right[~sure])),
            ]
        ],
    )


def _machine_made(study: Study) -> str:
    songs = [
        (describe(heard).bpm or 0, bpm) for heard, bpm, _ in study.hearing.of(hear_song, FRESH_SEEDS) if bpm
    ]
    estimates, labels = np.array(songs).T
    errors = np.abs(estimates[:, None] * [1, 2, 1 / 2] - labels[:, None])
    ordinary = (labels >= 80) & (labels <= 160)
    return table(
        f"Tempo of {len(songs)} generated songs, 60 to 200 BPM",
        ["Within 0.1 BPM, up to an octave", "Median error", "Right octave, 80 to 160 BPM"],
        [
            [
                f"{np.mean(errors.min(axis=1) <= 0.1):.1%}",
                f"{np.median(errors.min(axis=1)):.3f} BPM",
                f"{np.mean(errors[ordinary, 0] < 1):.1%}",
            ]
        ],
    )


def report(study: Study) -> Iterator[str]:
    clips, ours = study.clips("gtzan"), study.descriptions("gtzan")
    labels = [float(clip.labels["bpm"]) for clip in clips]
    answers = {"timbrel": [each.bpm for each in ours], **study.rivals(_PEERS, clips)}
    exact = {name: list(map(tempo_hit, labels, bpms)) for name, bpms in answers.items()}
    octave = {name: list(map(tempo_hit_any_octave, labels, bpms)) for name, bpms in answers.items()}
    yield table(
        f"Tempo, {len(clips)} gtzan clips",
        ["", "Acc1", "Acc1, held out", "Acc2", "Acc2, held out"],
        [[name, *both_percents(exact[name], clips), *both_percents(octave[name], clips)] for name in answers],
    )
    genres = np.array([clip.kind for clip in clips])
    yield table(
        "Tempo by genre",
        ["", *np.unique(genres)],
        [
            [name, *(f"{100 * np.mean(hits, where=genres == genre):.0f}" for genre in np.unique(genres))]
            for name, hits in (("Acc1", exact["timbrel"]), ("Acc2", octave["timbrel"]))
        ],
    )
    yield confidence_table("Tempo", [each.bpm_confidence for each in ours], exact["timbrel"])
    yield _machine_made(study)
