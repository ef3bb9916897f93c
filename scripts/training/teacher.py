"""What the teacher, musicnn, hears in each training clip. All of these labels are model-labelled."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import torch

from scripts.training import musicnn
from scripts.training.cache import Cache, source_of
from scripts.training.corpus import Clip
from scripts.training.examples import Example
from timbrel_indexer.models.activations import sigmoid


@dataclass(frozen=True)
class Tagging:
    """One model's answers, a row for each patch of 3 s that it heard."""

    names: list[str]
    # Where each patch lies among all the clip's patches, and how many those are.
    places: np.ndarray
    count: int
    log_odds: np.ndarray
    embedding: np.ndarray

    def chances(self, *tags: str) -> np.ndarray:
        """(patches, tags)."""
        return sigmoid(self.log_odds[:, [self.names.index(tag) for tag in tags]])

    def within(self, span: tuple[float, float]) -> np.ndarray:
        """The rows that lie in a stretch of the clip, given as shares of its length. At least the nearest."""
        beyond = np.abs((self.places + 0.5) / self.count - np.mean(span)) - (span[1] - span[0]) / 2
        return beyond <= max(beyond.min(), 0)


# By model: "MSD" knows genres and moods, "MTT" voices and instruments.
Labels = dict[str, Tagging]


@cache
def _model(folder: Path, name: str) -> musicnn.Musicnn:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return musicnn.Musicnn(folder / f"musicnn-{name}.npz")


def _label(_: int, clip: Clip, folder: Path) -> Labels:
    """The two models take turns, which halves the work."""
    patches, labels = musicnn.patches_of(clip.samples(musicnn.RATE)), {}
    for turn, name in enumerate(("MSD", "MTT")):
        model, places = _model(folder, name), np.arange(turn, len(patches), 2)
        labels[name] = Tagging(model.tags, places, len(patches), *model(patches[places]))
    return labels


class Teacher:
    """Its answers for any example of real music: the mean over the patches that the example holds.

    A tag is named with its model, as in "MSD jazz".
    """

    def __init__(self, clips: list[Clip], labels: list[Labels]) -> None:
        self._labels = {clip.name: each for clip, each in zip(clips, labels, strict=True)}
        self.tags = [f"{model} {tag}" for model, tagging in labels[0].items() for tag in tagging.names]

    def patches(self, clip: Clip) -> Labels:
        return self._labels[clip.name]

    def _means(self, real: list[Example], values: Callable[[Tagging], np.ndarray]) -> np.ndarray:
        return np.array(
            [
                np.hstack(
                    [
                        values(one)[one.within(each.span)].mean(axis=0)
                        for one in self.patches(each.clip).values()
                    ]
                )
                for each in real
            ]
        )

    def genre_embeddings(self, real: list[Example]) -> np.ndarray:
        """Those of "MSD". The other model's tell genres apart far less well."""
        return np.hsplit(self._means(real, lambda tagging: tagging.embedding), 2)[0]

    def log_odds(self, real: list[Example]) -> dict[str, np.ndarray]:
        return dict(zip(self.tags, self._means(real, lambda tagging: tagging.log_odds).T, strict=True))

    def chances(self, real: list[Example]) -> dict[str, np.ndarray]:
        return dict(
            zip(self.tags, self._means(real, lambda tagging: sigmoid(tagging.log_odds)).T, strict=True)
        )


def ask_teacher(clips: list[Clip], python: Path | None, cache: Cache) -> Teacher:
    """`python` has musicnn and TensorFlow. It is needed once, to read the teacher's weights."""
    if not (cache.folder / "musicnn-MTT.npz").exists():
        if python is None:
            raise SystemExit(
                "Name the teacher's Python after the data folder. docs/models.md tells how to make it."
            )
        cache.folder.mkdir(parents=True, exist_ok=True)
        subprocess.run([python, "-I", Path(__file__).with_stem("export_musicnn"), cache.folder], check=True)
    label = partial(_label, folder=cache.folder)
    return Teacher(clips, cache.mapped("teacher", source_of("musicnn", "teacher"), label, clips))
