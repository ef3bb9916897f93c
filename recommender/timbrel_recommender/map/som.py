"""A self-organising map, trained in batches: a grid of model vectors in which neighbours are alike."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.progress import Progress, no_progress

Matrix = NDArray[np.float32]

_ASPECT = 1.5
_CELLS_PER_ROOT = 12
_LEAST_ROWS = 2
_MOST_ROWS = 32
_EPOCHS = 30
_FINAL_RADIUS = 0.6
# Distances to every cell are held for this many tracks at a time.
_CHUNK = 4096


@dataclass(frozen=True)
class Grid:
    """`codebook` has one model vector for each cell, row by row."""

    rows: int
    columns: int
    codebook: Matrix

    def place(self, vectors: Matrix) -> NDArray[np.int32]:
        """The cell whose model vector is nearest to each of `vectors`."""
        offsets = 0.5 * (self.codebook**2).sum(axis=1)
        cells = np.empty(len(vectors), np.int32)
        for first in range(0, len(vectors), _CHUNK):
            nearness = vectors[first : first + _CHUNK] @ self.codebook.T
            nearness -= offsets
            cells[first : first + _CHUNK] = nearness.argmax(axis=1)
        return cells


def grid_shape(tracks: int) -> tuple[int, int]:
    """Wider than high, and with enough cells to leave empty ones between the clusters."""
    rows = min(max(round(math.sqrt(_CELLS_PER_ROOT * math.sqrt(tracks) / _ASPECT)), _LEAST_ROWS), _MOST_ROWS)
    return rows, round(rows * _ASPECT)


def train(vectors: Matrix, rows: int, columns: int, *, progress: Progress = no_progress) -> Grid:
    """The same vectors always give the same map: it starts flat, on their two principal axes."""
    grid = Grid(rows, columns, _principal_plane(vectors, rows, columns))
    radii = np.geomspace(max(columns / 4, _FINAL_RADIUS), _FINAL_RADIUS, _EPOCHS)
    for epoch, radius in enumerate(radii, 1):
        cells = grid.place(vectors)
        sums = np.zeros(grid.codebook.shape, np.float32)
        np.add.at(sums, cells, vectors)
        counts = np.bincount(cells, minlength=rows * columns)
        pulled = blur(sums.reshape(rows, columns, -1), radius).reshape(rows * columns, -1)
        weights = blur(counts.reshape(rows, columns, 1), radius).reshape(-1, 1)
        # A cell that no track comes near keeps its place.
        moved = np.where(weights > 1e-9, pulled / np.maximum(weights, 1e-9), grid.codebook)
        grid = Grid(rows, columns, moved.astype(np.float32))
        progress(epoch, _EPOCHS)
    return grid


def blur(values: NDArray[np.number], radius: float) -> NDArray[np.float64]:
    """Spread (rows, columns, depth) values over a Gaussian neighbourhood of `radius` cells."""
    down, across = (
        np.exp(-0.5 * (np.subtract.outer(np.arange(size), np.arange(size)) / radius) ** 2)
        for size in values.shape[:2]
    )
    return across @ np.tensordot(down, values, axes=1)


def principal_axes(vectors: Matrix, count: int) -> tuple[Matrix, NDArray[np.floating]]:
    """The `count` directions of most spread as rows, and the deviation along each."""
    centred = vectors - vectors.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(vectors))
    return axes.T[::-1][:count], np.sqrt(np.maximum(variances[::-1][:count], 0))


def _principal_plane(vectors: Matrix, rows: int, columns: int) -> Matrix:
    axes, deviations = principal_axes(vectors, 2)
    across, down = np.meshgrid(np.linspace(-2, 2, columns), np.linspace(-2, 2, rows))
    places = np.column_stack([across.ravel(), down.ravel()])
    return (vectors.mean(axis=0) + (places * deviations) @ axes).astype(np.float32)
