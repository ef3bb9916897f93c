"""From each track's cell to the islands of the map, and to names for them."""

import os
from collections import Counter
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.models.words import DANCEABLE_FROM
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import MOODS
from timbrel_recommender.map.placing import NOWHERE, Placement
from timbrel_recommender.map.results import LibraryMap, MapPlace, MapRegion
from timbrel_recommender.map.som import Grid, blur
from timbrel_recommender.stats import mood_numbers

COLUMNS = (
    "id",
    "path",
    "sound_id",
    "genres",
    "styles",
    "artists",
    "bpm",
    "energy",
    "valence",
    "danceability",
)
_MOST_REGIONS = 14
# An island smaller than this share of the largest one joins another.
_SMALLEST_REGION = 0.08
# The density is smoothed over this share of the map's width, but over no less than this many cells.
_SMOOTHING, _LEAST_SMOOTHING = 0.015, 0.5
# Two cells are near when only this share of all pairs is nearer.
_NEAR_SHARE = 0.01
# The share of a region's tracks that a genre, artist or style needs in order to name it.
_NAMING_SHARE = 0.25
_NEIGHBOURS = [(down, across) for down in (0, -1, 1) for across in (0, -1, 1)]

Columns = Mapping[str, NDArray[Any]]


def build_map(placement: Placement, columns: Columns, *, by: str) -> LibraryMap:
    """The map of the tracks in `columns`, which are the library's `COLUMNS`."""
    grid, cells = placement.grid, placement.cells_of(columns["sound_id"])
    placed = np.flatnonzero(cells != NOWHERE)
    placed = placed[np.argsort(columns["id"][placed])]
    cells, columns = cells[placed], {name: column[placed] for name, column in columns.items()}
    density = _density(grid, cells)
    summits, regions = _regions(grid, density, cells)
    named: list[MapRegion] = []
    for number, summit in enumerate(summits):
        members = {name: column[regions == number] for name, column in columns.items()}
        label = _unused_name(members, {region.label for region in named})
        named.append(MapRegion(label, summit // grid.columns, summit % grid.columns, len(members["id"])))
    places = (
        MapPlace(track_id, Path(os.fsdecode(bytes(path))), cell // grid.columns, cell % grid.columns, region)
        for track_id, path, cell, region in zip(
            columns["id"].tolist(), columns["path"], cells.tolist(), regions.tolist(), strict=True
        )
    )
    heights = tuple(map(tuple, density.round(3).tolist()))
    return LibraryMap(by, grid.rows, grid.columns, heights, tuple(named), tuple(places))


def _density(grid: Grid, cells: NDArray[np.int32]) -> NDArray[np.float64]:
    """How many tracks sound like each cell, 1 at the most.

    A map spreads its tracks evenly and crowds its border, so plain counts would show one ring of land.
    A track therefore also counts for the cells whose model vectors are near its own cell's.
    """
    squares = (grid.codebook**2).sum(axis=1)
    distances = np.maximum(squares[:, None] + squares - 2 * grid.codebook @ grid.codebook.T, 0)
    reach = max(float(np.quantile(distances, _NEAR_SHARE + 1 / len(distances))), 1e-9)
    near = np.exp(-distances / reach) @ np.bincount(cells, minlength=len(distances))
    smooth = blur(near.reshape(grid.rows, grid.columns, 1), max(_SMOOTHING * grid.columns, _LEAST_SMOOTHING))[
        ..., 0
    ]
    return smooth / (smooth.max() or 1)


def _regions(
    grid: Grid, density: NDArray[np.float64], cells: NDArray[np.int32]
) -> tuple[list[int], NDArray[np.intp]]:
    """The summits of the largest islands, and each track's island, or else the most similar one."""
    if not len(cells):
        return [], np.zeros(0, np.intp)
    summit_of = _climb(density)[cells]
    fullest = Counter(summit_of.tolist()).most_common(_MOST_REGIONS)
    summits = [summit for summit, tracks in fullest if tracks >= _SMALLEST_REGION * fullest[0][1]]
    most_alike = Grid(1, len(summits), grid.codebook[summits]).place(grid.codebook)
    most_alike[summits] = np.arange(len(summits))
    regions = most_alike[summit_of]
    order = np.argsort(-np.bincount(regions), kind="stable")
    return [summits[number] for number in order], np.argsort(order)[regions]


def _climb(density: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each cell, the summit that is reached by always stepping to the highest neighbour."""
    rows, columns = density.shape
    padded = np.pad(density, 1, constant_values=-1)
    around = [
        padded[1 + down : 1 + down + rows, 1 + across : 1 + across + columns] for down, across in _NEIGHBOURS
    ]
    steps = np.array([down * columns + across for down, across in _NEIGHBOURS])
    uphill = np.arange(density.size) + steps[np.argmax(around, axis=0).ravel()]
    while not np.array_equal(uphill, uphill[uphill]):
        uphill = uphill[uphill]
    return uphill


def _unused_name(members: Columns, taken: set[str]) -> str:
    """Regions that would share a name are told apart by an artist, or else by a number."""
    name = _name(members)
    artists = Counter(artist for names in members["artists"] for artist in names)
    with_artists = (
        f"{name}, with {printable(artist)}" for artist, _ in artists.most_common(3) if artist not in name
    )
    numbered = (f"{name} ({number})" for number in count(2))
    return next(one for one in chain([name], with_artists, numbered) if one not in taken)


def _name(members: Columns) -> str:
    """A name such as `Reggae, happy, 92 BPM`, without the parts that the tracks do not share.

    Without a genre from the tags, the artist and the style that is heard name it.
    """
    least = _NAMING_SHARE * len(members["id"])

    def shared(column: str, most: int | None) -> list[str]:
        tally = Counter(name for names in members[column] for name in names[:most])
        return [printable(name) for name, often in tally.most_common(1) if often >= least]

    parts = shared("genres", 1) or shared("artists", None) + shared("styles", 1)
    if np.mean(members["danceability"] >= DANCEABLE_FROM) > 0.5:
        parts.append("danceable")
    if len(moods := mood_numbers(members["energy"], members["valence"])):
        parts.append(MOODS[np.bincount(moods).argmax()])
    if len(bpms := members["bpm"][~np.isnan(members["bpm"])]):
        parts.append(f"{np.sort(bpms)[len(bpms) // 2]:.0f} BPM")
    return ", ".join(parts) or "no beat or mood"
