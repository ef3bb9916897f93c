"""The stored map: trained once on a sample of the library, after which sounds are only placed on it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer import versions
from timbrel_indexer.errors import EmptyLibraryError, TimbrelWarning
from timbrel_indexer.features.vectors import HANDICAP
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.array_cache import ArrayCache
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.query import measurements, select
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.map import som
from timbrel_recommender.map.som import Grid, Matrix

NOWHERE = -1
_VERSION = 1
_TRAINING_SAMPLE = 12_000
# The map is trained on this many principal components: further ones hold mostly noise.
_DIMENSIONS = 48
# The map is trained again once the library is this many times as large as it was.
_OUTGROWN = 4
_BATCHES = {"sound": 20_000, "rhythm": 2_000}

Ids = NDArray[np.int64]


@dataclass(frozen=True)
class Placement:
    """The cell of each of `sound_ids`, which are in order, or `NOWHERE`."""

    grid: Grid
    sound_ids: Ids
    cells: NDArray[np.int32]

    def cells_of(self, sound_ids: Ids) -> NDArray[np.int32]:
        rows = np.searchsorted(self.sound_ids, sound_ids).clip(max=len(self.sound_ids) - 1)
        return np.where(self.sound_ids[rows] == sound_ids, self.cells[rows], NOWHERE)


class StoredMap:
    def __init__(self, catalog: Catalog, vectors: VectorIndex, by: str, progress: Progress) -> None:
        self._catalog, self._vectors, self._by, self._progress = catalog, vectors, by, progress
        made_from = catalog.meta().models if by == "sound" else versions.OLDEST_USABLE_MEASUREMENTS
        self._store = ArrayCache(catalog, f"map-{by}", f"{_VERSION} {made_from}")

    def place_library(self, *, retrain: bool) -> Placement:
        with self._catalog.read() as db:
            sound_ids = np.unique(select.columns(db, Filters(), "sound_id")["sound_id"])
            if self._by == "rhythm":
                sound_ids = np.intersect1d(sound_ids, measurements.measured_sounds(db))
        arrays = None if retrain else self._store.load()
        if arrays is not None and len(sound_ids) > _OUTGROWN * arrays["library_size"]:
            message = f"The library has grown more than {_OUTGROWN} times, so the map is drawn anew."
            warnings.warn(message, TimbrelWarning, stacklevel=2)
            arrays = None
        arrays = arrays or self._train(sound_ids)
        rows, columns = arrays["shape"].tolist()
        grid = Grid(rows, columns, arrays["codebook"])
        if len(new := np.setdiff1d(sound_ids, arrays["sound_ids"])):
            cells = np.full(len(new), NOWHERE, np.int32)
            for ids, values in self._values(new):
                cells[np.searchsorted(new, ids)] = grid.place(values @ arrays["axes"].T)
            arrays["sound_ids"], order = np.unique(np.append(arrays["sound_ids"], new), return_index=True)
            arrays["cells"] = np.append(arrays["cells"], cells)[order]
            self._store.save(arrays)
        return Placement(grid, arrays["sound_ids"], arrays["cells"])

    def _train(self, sound_ids: Ids) -> dict[str, NDArray[Any]]:
        chosen = np.sort(np.random.default_rng(0).permutation(sound_ids)[:_TRAINING_SAMPLE])
        batches = [values for _, values in self._values(chosen)]
        if not batches:
            raise EmptyLibraryError(
                "There is no track with sound to draw a map of. Add music with `timbrel scan`."
            )
        values = np.concatenate(batches)
        axes, _ = som.principal_axes(values, _DIMENSIONS)
        grid = som.train(values @ axes.T, *som.grid_shape(len(sound_ids)), progress=self._progress)
        return {
            "shape": np.array([grid.rows, grid.columns]),
            "axes": axes,
            "codebook": grid.codebook,
            "library_size": np.array(len(sound_ids)),
            "sound_ids": np.zeros(0, np.int64),
            "cells": np.zeros(0, np.int32),
        }

    def _values(self, sound_ids: Ids) -> Iterator[tuple[Ids, Matrix]]:
        """Batches of the sounds that have something to hear, and what they are mapped by."""
        size = _BATCHES[self._by]
        for first in range(0, len(sound_ids), size):
            ids = sound_ids[first : first + size]
            if self._by == "sound":
                values = self._vectors.vectors(ids)[:, :HANDICAP]
            else:
                batch = measurements.measurements_of(self._catalog, ids)
                ids = np.array(list(batch), np.int64)
                values = np.array([_shape_of(each.rhythm_pattern) for each in batch.values()], np.float32)
            self._progress(min(first + size, len(sound_ids)), len(sound_ids))
            if values.any():
                heard = values.any(axis=1)
                yield ids[heard], values[heard]


def _shape_of(pattern: Matrix) -> Matrix:
    """The pattern scaled to length 1. Otherwise the map would sort tracks only by how much they fluctuate."""
    return np.sqrt(pattern.ravel() / max(float(pattern.sum()), 1e-9))
