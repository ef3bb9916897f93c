"""Train every model: once without each fold, for calibration and evaluation, and once on everything."""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch

from scripts.training.cache import Cache
from scripts.training.calibration import calibrate, trials
from scripts.training.corpus import FOLDS, Clip, read_corpus
from scripts.training.embedding import fit_embedding
from scripts.training.examples import Example, all_examples
from scripts.training.key import fit_key
from scripts.training.mood import fit_mood, fit_music
from scripts.training.space import KernelRidge, fit_space
from scripts.training.tags import fit_tags
from scripts.training.teacher import Teacher, ask_teacher
from scripts.training.tempo import fit_tempo
from scripts.training.voice import fit_voice
from timbrel_indexer.models.weights import SHIPPED, Arrays, Weights

DEFAULT_WORK = Path(__file__).parents[2] / "build" / "models"
SEED = 0
# The large arrays, which lose nothing that matters at half precision.
_HALF_PRECISION = ("landmarks", "reference", "blocks", "hidden", "profiles", "usual_tempos")


def _fit(examples: list[Example], teacher: Teacher, voice: Arrays) -> Weights:
    real = [example for example in examples if example.clip]
    space = fit_space(real)
    key, ridge = fit_key(examples, space, SEED), KernelRidge(real, space)
    return Weights(
        voice=voice,
        space=space,
        music=fit_music(examples, space),
        tempo=fit_tempo(examples, space, teacher, SEED),
        key=key,
        mood=fit_mood(examples, space, key, teacher),
        tags=fit_tags(real, ridge, teacher),
        embedding=fit_embedding(real, space, ridge, teacher),
    )


def _one_thread() -> None:
    """Sums taken in one order give the same weights on any number of cores."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def _fit_without(fold: int | None, clips: list[Clip], cache: Cache, voice: Arrays) -> Weights:
    """In a process of its own, which reads the examples and their labels from the cache."""
    _one_thread()
    examples = [example for example in all_examples(clips, cache) if example.fold != fold]
    return _fit(examples, ask_teacher(clips, None, cache), voice)


def _vectors_without(name: str, examples: list[Example], teacher: Teacher, weights: Weights) -> Weights:
    """Weights whose vector has seen neither that set nor its artists. Their other answers mean nothing."""
    real = [example for example in examples if example.clip]
    artists = {example.clip.artist for example in real if example.clip.set == name}
    real = [example for example in real if example.clip.artist not in artists]
    space = fit_space(real)
    ridge = KernelRidge(real, space)
    no_mood = {**weights.mood, "scores": np.zeros((len(space["landmarks"]), 2))}
    no_tags = {
        **weights.tags,
        **{part: weights.tags[part][: len(space["landmarks"])] for part in ("styles", "dance", "sung")},
    }
    return replace(
        weights, space=space, mood=no_mood, tags=no_tags, embedding=fit_embedding(real, space, ridge, teacher)
    )


def _with_voices(examples: list[Example], voices: dict[tuple, np.ndarray]) -> list[Example]:
    """Whole clips get the new voice net's answers in place of the shipped one's."""
    return [
        replace(each, measurements=replace(each.measurements, voice=voices[each.clip.name]))
        if each.kind == "whole"
        else each
        for each in examples
    ]


def _save(weights: Weights, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for model in fields(weights):
        arrays = {
            name: np.asarray(array, np.float16 if name in _HALF_PRECISION else np.float32)
            for name, array in getattr(weights, model.name).items()
        }
        np.savez_compressed(folder / f"{model.name}.npz", **arrays)


def train(data: Path, teachers_python: Path | None, cache: Cache, output: Path) -> None:
    started = time.monotonic()

    def report(step: str) -> None:
        print(f"{time.monotonic() - started:5.0f} s  {step}", file=sys.stderr)

    clips = read_corpus(data)
    report(f"measuring {len(clips)} clips, their altered copies and synthesised sound")
    examples = all_examples(clips, cache)
    report("asking the teacher")
    teacher = ask_teacher(clips, teachers_python, cache)
    report("training the voice net")
    _one_thread()
    voice, voices = fit_voice(clips, teacher, cache, SEED)
    examples = _with_voices(examples, dict(zip((clip.name for clip in clips), voices, strict=True)))
    report(f"training on all {len(examples)} examples, and without each of {FOLDS} folds")
    # A process that has run torch cannot be forked safely.
    with ProcessPoolExecutor(min(cache.jobs, FOLDS + 1), get_context("spawn")) as pool:
        fit = partial(_fit_without, clips=clips, cache=cache, voice=voice)
        final, *folds = pool.map(fit, [None, *range(FOLDS)])
    made = []
    for fold, weights in enumerate(folds):
        made += trials([example for example in examples if example.fold == fold], weights, teacher)
    for fold, weights in enumerate(folds):
        calibrate(weights, [trial for trial in made if trial.example.fold != fold])
        _save(weights, cache.folder / f"without-fold-{fold}")
    calibrate(final, made)
    for name in ("gtzan", "moods"):
        _save(_vectors_without(name, examples, teacher, final), cache.folder / f"without-{name}")
    _save(final, output)
    report(f"wrote {output}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/train", description="Rebuild timbrel's trained models.")
    parser.add_argument("data", type=Path, help="the data folder that docs/models.md describes")
    parser.add_argument(
        "teacher", type=Path, nargs="?", help="a Python with musicnn; needed on the first run"
    )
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
    train(arguments.data, arguments.teacher, Cache(arguments.work, arguments.jobs), arguments.output)
