"""Converts a new file's vector to the older models that a library uses until it is upgraded."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.models.describe import describe
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.query.measurements import measured_sounds, measurements_of

# The sample is several runs of consecutive sounds: runs are read quickly, and several give more variety.
_STRETCHES, _STRETCH_SOUNDS = 8, 125
_RIDGE = 0.05


def fit_translation(catalog: Catalog, index: VectorIndex) -> NDArray[np.float32] | None:
    """The matrix that best turns this release's vectors into the catalog's, going by a sample of its sounds.

    `None` if this release can describe none of them without their audio.
    """
    with catalog.read() as db:
        stretches = np.array_split(measured_sounds(db), _STRETCHES)
    sample = measurements_of(catalog, np.concatenate([each[:_STRETCH_SOUNDS] for each in stretches]))
    pairs = [
        (describe(measurements).vector, stored)
        for measurements, stored in zip(sample.values(), index.vectors(sample), strict=True)
        if stored.any()
    ]
    if not pairs:
        return None
    fresh, stored = np.array(pairs, float).transpose(1, 0, 2)
    translation = np.linalg.solve(fresh.T @ fresh + _RIDGE * np.eye(fresh.shape[1]), fresh.T @ stored)
    return translation.astype(np.float32)
