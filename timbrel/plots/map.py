"""The library as islands in a sea."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from scipy.ndimage import zoom

from timbrel.plots import theme
from timbrel_recommender.map.results import LibraryMap

_SEA = [(0, "#1d3f5e"), (0.3, "#3d7ba6"), (0.49, "#a9d2e3")]
_LAND = [(0.5, "#efe3b8"), (0.62, "#b5cc8e"), (0.8, "#6c9c62"), (0.93, "#8a7a5a"), (1, "#f4efe6")]
_TERRAIN = LinearSegmentedColormap.from_list("terrain", _SEA + _LAND)
_LEVELS = 16
_PIXELS_ACROSS = 360
# Open sea round the map, as a share of its width.
_SHORE = 0.05
_MOST_DOTS = 2500
_LABEL_CHARACTERS = 26
# The room that a label takes, as shares of the map's width and height.
_LABEL_WIDTH, _LABEL_HEIGHT = 0.15, 0.065


def map_figure(library_map: LibraryMap) -> Figure:
    subtitle = f"{len(library_map.tracks):,} tracks  ·  neighbours are alike, and islands are where many lie"
    figure = theme.page(f"The library by {library_map.by}", subtitle, width=12.5, height=8.6)
    axes = theme.panel(figure.subplots(), "", x="column (cell)", y="row (cell)")
    rows, columns = library_map.rows, library_map.columns
    shore = max(round(_SHORE * columns), 1)
    density = np.pad(library_map.density, shore, "linear_ramp")
    fine = zoom(density, _PIXELS_ACROSS / density.shape[1], order=3, mode="nearest", grid_mode=True).clip(
        0, 1
    )
    # Half of the cells are land, however evenly the tracks are spread.
    coast = float(np.clip(np.median(library_map.density), 0.15, 0.9))
    levels = np.append(
        np.linspace(0, coast, _LEVELS // 2, endpoint=False), np.linspace(coast, 1, _LEVELS // 2 + 1)
    )
    left, right, bottom = -0.5 - shore, columns - 0.5 + shore, rows - 0.5 + shore
    across, down = np.linspace(left, right, fine.shape[1]), np.linspace(left, bottom, fine.shape[0])
    terrain = axes.contourf(
        across, down, 100 * fine, 100 * levels, colors=_TERRAIN(np.linspace(0, 1, _LEVELS))
    )
    theme.colour_key(axes, terrain, "density (% of the highest)").ax.yaxis.set_major_formatter("{x:.0f}")
    axes.set(xlim=(left, right), ylim=(bottom, left))
    if 0 < len(library_map.tracks) <= _MOST_DOTS:
        cells = np.array([(place.column, place.row) for place in library_map.tracks])
        scattered = cells + np.random.default_rng(0).uniform(-0.4, 0.4, cells.shape)
        axes.scatter(scattered[:, 0], scattered[:, 1], 7, theme.INK, alpha=0.45, linewidths=0)
    _name_regions(axes, library_map)
    axes.locator_params(integer=True)
    return figure


def _name_regions(axes: Axes, library_map: LibraryMap) -> None:
    """The largest regions choose first; a label that would cover another moves down or up."""
    taken: list[tuple[float, float]] = []
    for region in library_map.regions:
        x, summit = axes.transLimits.transform((region.column, region.row))
        x = float(np.clip(x, _LABEL_WIDTH / 2, 1 - _LABEL_WIDTH / 2))
        heights = np.clip(
            summit + _LABEL_HEIGHT * np.array([0, -1, 1, -2, 2]), _LABEL_HEIGHT / 2, 1 - _LABEL_HEIGHT / 2
        )
        near = [y for other, y in taken if abs(other - x) < _LABEL_WIDTH]
        y = next(
            (y for y in heights if all(abs(y - other) >= 0.99 * _LABEL_HEIGHT for other in near)), heights[0]
        )
        taken.append((x, y))
        name, _, rest = region.label.partition(", ")
        text = theme.literal_text(name, most=_LABEL_CHARACTERS)
        details = theme.literal_text(rest, most=_LABEL_CHARACTERS)
        text["s"] = f"{text['s']} ({region.tracks:,})\n{details['s']}".strip()
        text["family"] = list(dict.fromkeys(text["family"] + details["family"]))
        backing = {"facecolor": theme.PAPER, "alpha": 0.88, "linewidth": 0, "boxstyle": "round,pad=0.35"}
        label = axes.text(
            x, y, **text, transform=axes.transAxes, ha="center", va="center", size=9, bbox=backing
        )
        label.set_in_layout(False)
