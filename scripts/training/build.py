"""Train every model: once without each fold, for calibration and evaluation, and once on everything."""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from scripts.training.calibration import calibrate, trials
from scripts.training.corpus import FOLDS, Clip, read_corpus
from scripts.training.embedding import fit_embedding
from scripts.training.examples import Example, all_examples
from scripts.training.key import fit_key
from scripts.training.mood import fit_mood, fit_music
from scripts.training.space import KernelRidge, fit_space
from scripts.training.tempo import fit_tempo
from timbrel_indexer.models.weights import SHIPPED, Weights

DEFAULT_WORK = Path(__file__).parents[2] / "build" / "models"
SEED = 0
# The large arrays, which lose nothing that matters at half precision.
_HALF_PRECISION = ("landmarks", "reference", "blocks", "hidden")


def _fit(examples: list[Example]) -> Weights:
    real = [example for example in examples if example.clip]
    space = fit_space(real)
    key = fit_key(examples, space, SEED)
    return Weights(
        space=space,
        music=fit_music(examples, space),
        tempo=fit_tempo(examples, space, SEED),
        key=key,
        mood=fit_mood(examples, space, key),
        embedding=fit_embedding(real, space, KernelRidge(real, space)),
    )


def _fit_without(fold: int | None, clips: list[Clip], work: Path) -> Weights:
    """In a process of its own, which reads the examples from their cache."""
    # Sums taken in one order give the same weights on any number of cores.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return _fit([example for example in all_examples(clips, work, 1) if example.fold != fold])


def _vectors_without(name: str, clips: list[Clip], examples: list[Example], weights: Weights) -> Weights:
    """Weights whose vector has seen neither that set nor its artists. Their other answers mean nothing."""
    artists = {clip.artist for clip in clips if clip.set == name}
    real = [example for example in examples if example.clip and example.clip.artist not in artists]
    space = fit_space(real)
    no_mood = {**weights.mood, "scores": np.zeros((len(space["landmarks"]), 2))}
    embedding = fit_embedding(real, space, KernelRidge(real, space))
    return replace(weights, space=space, mood=no_mood, embedding=embedding)


def _save(weights: Weights, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for model in fields(weights):
        arrays = {
            name: np.asarray(array, np.float16 if name in _HALF_PRECISION else np.float32)
            for name, array in getattr(weights, model.name).items()
        }
        np.savez_compressed(folder / f"{model.name}.npz", **arrays)


def train(data: Path, work: Path, output: Path, jobs: int) -> None:
    started = time.monotonic()

    def report(step: str) -> None:
        print(f"{time.monotonic() - started:5.0f} s  {step}", file=sys.stderr)

    clips = read_corpus(data)
    report(f"measuring {len(clips)} clips, their altered copies and synthesised sound")
    examples = all_examples(clips, work, jobs)
    report(f"training on all {len(examples)} examples, and without each of {FOLDS} folds")
    with ProcessPoolExecutor(min(jobs, FOLDS + 1)) as pool:
        final, *folds = pool.map(partial(_fit_without, clips=clips, work=work), [None, *range(FOLDS)])
    made = []
    for fold, weights in enumerate(folds):
        made += trials([example for example in examples if example.fold == fold], weights)
    for fold, weights in enumerate(folds):
        calibrate(weights, [trial for trial in made if trial.example.fold != fold])
        _save(weights, work / f"without-fold-{fold}")
    calibrate(final, made)
    for name in ("gtzan", "moods"):
        _save(_vectors_without(name, clips, examples, final), work / f"without-{name}")
    _save(final, output)
    report(f"wrote {output}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/train", description="Rebuild timbrel's trained models.")
    parser.add_argument("data", type=Path, help="the data folder that docs/models.md describes")
    parser.add_argument(
        "--output", type=Path, default=SHIPPED, help="default: indexer/timbrel_indexer/models/trained"
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=DEFAULT_WORK,
        help="for caches and per-fold weights (default: build/models)",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes that measure and train")
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    train(arguments.data, arguments.work, arguments.output, arguments.jobs)
