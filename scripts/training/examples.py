"""Every training example, measured by the product's own `FeatureExtractor` and cached."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import timbrel_indexer.features
from scripts.training import nonmusic, scores, songs
from scripts.training.cache import Cache, source_of
from scripts.training.corpus import FOLDS, KEYS, Clip
from scripts.training.variants import recoloured, variants
from timbrel_indexer.analysis.extractor import FeatureExtractor
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.spectra import RATE

_SPEEDS = {"gtzan": 5, "moods": 2, "emotify": 0, "hindustani": 0, "games": 0}
_DEGRADED_SHARES = {"gtzan": 0.5, "moods": 0.5, "emotify": 0.6, "hindustani": 0.5, "games": 0.3}
_SONGS, _DRONES, _NOISES, _SPEECHES = 1200, 150, 120, 240
_MAKERS = ("examples", "instruments", "nonmusic", "scores", "songs", "variants")


@dataclass(frozen=True)
class Example:
    # A `Variant.kind` for real music; else "song", "drone", "score", "noise" or "speech".
    kind: str
    measurements: Measurements
    clip: Clip | None = None
    bpm: float | None = None
    key: int | None = None
    fold: int = -1
    # As in `Variant`.
    span: tuple[float, float] = (0, 1)


def measured(samples: np.ndarray, rate: int = RATE) -> Measurements:
    extractor = FeatureExtractor(rate)
    extractor.feed(samples)
    return extractor.finish().measurements


def _of_clip(seed: int, clip: Clip) -> list[Example]:
    random = np.random.default_rng([0, seed])
    samples = clip.samples(RATE)
    degrade = random.random() < _DEGRADED_SHARES[clip.set]
    examples = []
    for variant in variants(samples, random, speeds=_SPEEDS[clip.set], degrade=degrade):
        bpm = key = None
        if clip.labels.get("bpm"):
            bpm = float(clip.labels["bpm"]) * 2 ** (variant.semitones / 12)
        if clip.labels.get("key"):
            minor, tonic = divmod(KEYS.index(clip.labels["key"]), 12)
            key = (tonic + round(variant.semitones)) % 12 + 12 * minor
        examples.append(
            Example(variant.kind, measured(variant.samples), clip, bpm, key, clip.fold, variant.span)
        )
    return examples


def _of_song(seed: int, _: object) -> list[Example]:
    piece = songs.song(seed)
    return [Example("song", measured(piece.samples), None, piece.bpm, piece.key)]


def _of_drone(seed: int, _: object) -> list[Example]:
    return [Example("drone", measured(songs.drone(seed)))]


def _of_score(seed: int, source: tuple[Path, int]) -> list[Example]:
    path, plays = source
    score = scores.read_score(path)
    pieces = [scores.perform(score, 100 * seed + play) for play in range(plays)] if score else []
    return [Example("score", measured(piece.samples), key=piece.key) for piece in pieces]


def _of_nonmusic(seed: int, kind: str) -> list[Example]:
    samples = nonmusic.noise(seed) if kind == "noise" else nonmusic.speech(seed)
    if seed % 3 == 0:
        samples = recoloured(samples, np.random.default_rng([5, seed]), 6)
    return [Example(kind, measured(samples))]


def features_stamp() -> bytes:
    """Changes with any code that could change a measurement."""
    files = sorted(Path(timbrel_indexer.features.__file__).parent.glob("*.py"))
    return b"".join(
        file.read_bytes() for file in files if not file.stem.startswith(("fingerprint", "vectors"))
    )


def _cached(cache: Cache, make: Callable, sources: Sequence) -> list[Example]:
    made = cache.mapped(f"examples{make.__name__}", features_stamp() + source_of(*_MAKERS), make, sources)
    return [
        example if example.clip else replace(example, fold=index % FOLDS)
        for index, group in enumerate(made)
        for example in group
    ]


def all_examples(clips: list[Clip], cache: Cache) -> list[Example]:
    if not shutil.which("espeak-ng"):
        raise SystemExit(
            "Training needs espeak-ng to make speech. Install it, as by `apt install espeak-ng`."
        )
    cached = partial(_cached, cache)
    examples = [
        *cached(_of_clip, clips),
        *cached(_of_song, range(_SONGS)),
        *cached(_of_drone, range(_DRONES)),
        *cached(_of_score, scores.score_files()),
        *cached(_of_nonmusic, ["noise"] * _NOISES + ["speech"] * _SPEECHES),
    ]
    return [example for example in examples if not example.measurements.silent]
