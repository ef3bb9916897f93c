"""Tempo on real clips, and its precision on machine-made music."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.metrics import calibration_error, tempo_hit, tempo_hit_any_octave
from scripts.evaluation.models.hearing import hear
from scripts.evaluation.models.study import Study, both_percents, table
from scripts.training.corpus import read_set
from scripts.training.examples import measured
from scripts.training.songs import song
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.models.describe import describe

_PEERS = {"Essentia (Percival)": "essentia_percival_tempo", "librosa": "librosa_tempo"}
# Training takes its seeds from 0 upwards, and never gets this far.
FRESH_SEEDS = list(range(100_000, 100_300))
CONFIDENT = 0.7
_FAST_DANCE_BPM = 145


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
        ["Within 0.05 BPM, up to an octave", "Median error", "Right octave, 80 to 160 BPM"],
        [
            [
                f"{np.mean(errors.min(axis=1) <= 0.05):.1%}",
                f"{np.median(errors.min(axis=1)):.3f} BPM",
                f"{np.mean(errors[ordinary, 0] < 1):.1%}",
            ]
        ],
    )


def _whole_tracks(study: Study) -> str:
    """An error counts against the nearest octave of the tempo that the project sets."""
    tracks = read_set(study.data, "lmms")
    labels = np.array([float(track.labels["bpm"]) for track in tracks])
    bpms = np.array(
        [describe(each).bpm or 0 for each in study.hearing.of(hear, [track.path for track in tracks])]
    )
    hits, fast = np.array(list(map(tempo_hit, labels, bpms))), labels >= _FAST_DANCE_BPM
    errors = np.abs(bpms[:, None] - labels[:, None] * [1, 2, 1 / 2]).min(axis=1)
    errors = errors[errors < 1]
    return table(
        f"Tempo of {len(tracks)} whole machine-made tracks",
        ["Acc1", f"Right from {_FAST_DANCE_BPM} BPM", "Right up to an octave", "Of those, within 0.05 BPM"],
        [
            [
                f"{hits.mean():.1%}",
                f"{hits[fast].sum()} of {fast.sum()}",
                len(errors),
                np.sum(errors.round(2) <= 0.05),
            ]
        ],
    )


def _very_fast(study: Study) -> str:
    names = ("moods", "gtzan", "emotify")
    shares = [np.mean([(each.bpm or 0) >= 200 for each in study.descriptions(name)]) for name in names]
    return table("Clips that read 200 BPM or more", names, [[f"{share:.1%}" for share in shares]])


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
    yield _very_fast(study)
    yield _whole_tracks(study)
    yield _machine_made(study)
