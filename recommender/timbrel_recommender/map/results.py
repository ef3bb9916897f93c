"""What `map` answers. Rows count from the top and columns from the left, both from 0."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True, slots=True)
class MapPlace:
    """Where a track lies. `region` is an index into the map's regions."""

    id: int
    path: Path
    row: int
    column: int
    region: int

    def to_dict(self) -> dict[str, Any]:
        return {"id": self.id, "path": str(self.path), "cell": [self.row, self.column], "region": self.region}


@dataclass(frozen=True)
class MapRegion:
    """An island, with the cell of its summit. `label` says what most of its tracks share."""

    label: str
    row: int
    column: int
    tracks: int

    def to_dict(self) -> dict[str, Any]:
        return {"label": self.label, "cell": [self.row, self.column], "tracks": self.tracks}


@dataclass(frozen=True)
class LibraryMap:
    """`density[row][column]` runs from 0 to 1. Tracks with nothing to hear have no place."""

    by: str
    rows: int
    columns: int
    density: tuple[tuple[float, ...], ...]
    regions: tuple[MapRegion, ...]
    tracks: tuple[MapPlace, ...]

    def cell_regions(self) -> list[list[int]]:
        """The region of each cell, by [row][column]. An empty cell has that of the nearest tracks."""
        from scipy.ndimage import distance_transform_edt

        regions = np.full((self.rows, self.columns), -1 if self.tracks else 0)
        for place in self.tracks:
            regions[place.row, place.column] = place.region
        nearest = distance_transform_edt(regions < 0, return_distances=False, return_indices=True)
        return regions[tuple(nearest)].tolist()

    def to_dict(self) -> dict[str, Any]:
        return {
            "by": self.by,
            "rows": self.rows,
            "columns": self.columns,
            "density": [list(row) for row in self.density],
            "regions": [region.to_dict() for region in self.regions],
            "tracks": [place.to_dict() for place in self.tracks],
        }
