"""The trained arrays: one `.npz` file for each model, which `scripts/train` writes."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SHIPPED = Path(__file__).with_name("trained")

Arrays = dict[str, NDArray[np.float32]]


@dataclass(frozen=True)
class Weights:
    # Unlike the others, this one runs on the audio, so new weights for it need new measurements.
    voice: Arrays
    space: Arrays
    music: Arrays
    tempo: Arrays
    key: Arrays
    mood: Arrays
    tags: Arrays
    embedding: Arrays


@cache
def load_weights(folder: Path = SHIPPED) -> Weights:
    models = {}
    for model in fields(Weights):
        with np.load(folder / f"{model.name}.npz") as file:
            models[model.name] = {name: file[name].astype(np.float32) for name in file.files}
    return Weights(**models)
