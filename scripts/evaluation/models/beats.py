"""Beats and downbeats on played clips and on whole machine-made tracks, and what finding them costs."""

import csv
import time
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import mir_eval
import numpy as np
import soundfile

from scripts.evaluation.command import part_parser
from scripts.evaluation.metrics import percent
from scripts.evaluation.models.cues import generated_cues, lmms_cues
from scripts.evaluation.models.hearing import Hearing, hear
from scripts.evaluation.models.peers import Peers
from scripts.evaluation.models.study import Study, table
from scripts.training.beat_examples import labelled_beats, part_of
from scripts.training.beats import HELD_OUT_NET
from scripts.training.build import DEFAULT_WORK
from scripts.training.corpus import read_corpus
from timbrel_indexer.audio.decode import open_audio
from timbrel_indexer.audio.source import Source
from timbrel_indexer.beats.evidence import gather_evidence
from timbrel_indexer.beats.grid import decode_grid
from timbrel_indexer.beats.net import WEIGHTS, load_beat_net
from timbrel_indexer.features.spectra import RATE
from timbrel_indexer.models.describe import describe
from timbrel_indexer.types.beats import BeatGrid, whole_bpm

# madmom takes a quarter of a clip's length, so it hears only every fourth.
_MADMOM_EVERY = 4
_END_SECONDS = 0.015


def f_measure(labels: Sequence[float], estimates: Sequence[float]) -> float:
    """Within 70 ms, over the whole clip. No answer scores 0."""
    return mir_eval.beat.f_measure(np.array(labels), np.array(estimates)) if len(estimates) else 0.0


@cache
def _grid(path: Path, bpm: int, weights: Path) -> BeatGrid:
    if not bpm:
        return BeatGrid(path=path)
    return decode_grid(gather_evidence(Source(path).blocks(RATE), bpm, load_beat_net(weights)), path)


def _played(study: Study) -> str:
    valid = [clip for clip in study.clips("gtzan") if part_of(clip) == "report"]
    # A few artists are on both sides of the split, and the net has heard those.
    seen = {clip.artist for clip in study.clips("gtzan") if part_of(clip) != "report"}
    labels = {clip.path: labelled_beats(study.data, clip) for clip in valid if clip.artist not in seen}

    def ours(path: Path, bpm: float | None) -> tuple[Sequence[float], Sequence[float]]:
        grid = _grid(path, whole_bpm(bpm), study.work / HELD_OUT_NET)
        return grid.beats, grid.downbeats

    def row(name: str, answers: list, every: int) -> list:
        beats, downbeats = [], []
        for clip, found in zip(valid[::every], answers, strict=True):
            if clip.path in labels:
                times, places = labels[clip.path]
                beats.append((f_measure(times, found[0]), clip.artist))
                if places.any() and found[1] is not None:
                    downbeats.append((f_measure(times[places == 1], found[1]), clip.artist))
        scores = (percent(*zip(*each, strict=True)) if each else "" for each in (beats, downbeats))
        return [name, len(beats), *scores]

    heard = study.hearing.of(hear, [clip.path for clip in valid])
    answers = {
        "timbrel": [
            ours(clip.path, study.unseen(clip, each).bpm) for clip, each in zip(valid, heard, strict=True)
        ],
        "timbrel, with the tempo corrected": [ours(clip.path, float(clip.labels["bpm"])) for clip in valid],
        **study.rivals({"librosa": "librosa_beats"}, valid),
    }
    rows = [row(name, found, 1) for name, found in answers.items()]
    if slow := study.rivals({"madmom": "madmom_beats"}, valid[::_MADMOM_EVERY]):
        sample = {name: found[::_MADMOM_EVERY] for name, found in answers.items()} | slow
        rows += [row(name, found, _MADMOM_EVERY) for name, found in sample.items()]
    return table("Beats of held-out gtzan clips, F-measure", ["", "Clips", "Beats", "Downbeats"], rows)


def is_tuning_track(name: str) -> bool:
    """Settings were chosen on one tutorial and about half of the authors, whose names start the files'."""
    return name == "editing_note_volumes.flac" or zlib.crc32(name.split("-")[0].encode()) % 2 == 0


def _machine_scores(
    grid: BeatGrid, bpm: float, meter: int, seconds: float
) -> tuple[float, float, bool, bool]:
    beats = np.arange(0, seconds, 60 / bpm)
    # A grid at double tempo has one of its last two beats on a true one.
    miss = min((np.abs(beats - last).min() for last in grid.beats[-2:]), default=np.inf)
    # A bar of 8/4 counts as two bars.
    downbeats = f_measure(beats[:: min(meter, 4)], grid.downbeats)
    return f_measure(beats, grid.beats), downbeats, grid.steady, grid.steady and miss <= _END_SECONDS


def _decoded_seconds(path: Path) -> float:
    with open_audio(path) as decoder:
        for _ in decoder.blocks():
            pass
        return decoder.seconds


def _lmms(study: Study) -> tuple[list[dict[str, str]], list[Path]]:
    tracks = list(csv.DictReader((study.data / "lmms" / "labels.csv").read_text().splitlines()))
    return tracks, [study.data / "lmms" / "audio" / track["file"] for track in tracks]


def _machine_made(study: Study) -> str:
    tracks, paths = _lmms(study)
    held_out = np.array([not is_tuning_track(path.name) for path in paths])
    truths = [
        (float(track["bpm"]), int(track["meter"]), soundfile.info(path).duration)
        for track, path in zip(tracks, paths, strict=True)
    ]
    tempos = {
        "timbrel": [describe(each).bpm for each in study.hearing.of(hear, paths)],
        "timbrel, with the tempo corrected": [bpm for bpm, _, _ in truths],
    }
    rows = []
    for name, bpms in tempos.items():
        grids = [
            _grid(path, whole_bpm(bpm), study.work / HELD_OUT_NET)
            for path, bpm in zip(paths, bpms, strict=True)
        ]
        scores = np.array([_machine_scores(grid, *truth) for grid, truth in zip(grids, truths, strict=True)])
        for tracks_named, chosen in (("all", scores), ("held out", scores[held_out])):
            means = [f"{100 * mean:.1f}" for mean in chosen[:, :2].mean(axis=0)]
            rows.append(
                [name, f"{len(chosen)}, {tracks_named}", *means, *chosen[:, 2:].sum(axis=0).astype(int)]
            )
    header = ["", "Tracks", "Beats", "Downbeats", "One exact grid", "Within 15 ms at the end"]
    return table("Beats of whole machine-made tracks", header, rows)


def _cues(study: Study) -> str:
    net = study.work / HELD_OUT_NET
    grids = {
        path.stem: (_grid(path, whole_bpm(float(track["bpm"])), net), float(track["bpm"]))
        for track, path in zip(*_lmms(study), strict=True)
    }
    return "\n".join([generated_cues(load_beat_net(net)), lmms_cues(grids)])


def _cost(study: Study) -> str:
    rows = []
    for name, suffix in (("songs", ".mp3"), ("games", ".ogg"), ("lmms", ".flac")):
        paths = sorted(study.data.glob(f"{name}/audio/*{suffix}"))[:3]
        started = time.process_time()
        seconds = sum(map(_decoded_seconds, paths))
        decoded = time.process_time()
        for path in paths:
            _grid(path, 120, WEIGHTS)
        costs = np.array([decoded - started, time.process_time() - decoded])
        if paths:
            rows.append(
                [suffix, len(paths), *np.round(costs * 240 / seconds, 2), f"{costs[1] / costs[0]:.1f}"]
            )
    return table("CPU seconds for 4 minutes", ["", "Tracks", "Decoding", "Decoding and beats", "Ratio"], rows)


def main() -> None:
    sections = {"played": _played, "machine": _machine_made, "cues": _cues, "cost": _cost}
    parser = part_parser(sections)
    parser.add_argument("madmom", type=Path, nargs="?", help="a Python with madmom. Without it, no peers run")
    arguments = parser.parse_args()
    data, work = arguments.data, arguments.work or DEFAULT_WORK
    if not (work / HELD_OUT_NET).is_file():
        parser.error(f"{work / HELD_OUT_NET} is missing. Run python -m scripts.training.beats first.")
    peers = Peers(arguments.madmom, work / "peers") if arguments.madmom else None
    study = Study(data, work, read_corpus(data), Hearing(work, 1), peers, every=1)
    for name in arguments.only or sections:
        print(sections[name](study), flush=True)
