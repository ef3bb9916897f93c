"""The seeds of `similar`, `playlist --like` and `radio`: tracks, and sets of tracks."""

import re
from collections.abc import Sequence

import numpy as np

from timbrel.operations.arguments import TrackRef, id_or_path
from timbrel.operations.context import Context
from timbrel_indexer.progress import no_progress
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.tracks import sets
from timbrel_recommender.tracks.lookup import ResolvedTrack
from timbrel_recommender.tracks.sets import TrackSet

AnySeed = ResolvedTrack | TrackSet

_CELL = re.compile(r"(?:(sound|rhythm) ?: ?)?([0-9]{1,4}) ?[, ] ?([0-9]{1,4})")


def resolve_seeds(context: Context, seeds: Sequence[TrackRef]) -> list[AnySeed]:
    """The tracks in their order, then the sets."""
    names = {number: id_or_path(seed) for number, seed in enumerate(seeds)}
    named_sets = {number: str(name) for number, name in names.items() if sets.is_set(name)}
    tracks = context.resolve_all([seed for number, seed in enumerate(seeds) if number not in named_sets])
    return [*tracks, *(_find_set(context, name) for name in named_sets.values())]


def lasting_name(seed: TrackRef) -> str | None:
    """The name of a set that holds from any working folder, or `None` for a track."""
    if isinstance(name := id_or_path(seed), int) or not sets.is_set(name):
        return None
    return name if sets.kind_and_name(name) else str(real_path(name))


def _find_set(context: Context, typed: str) -> TrackSet:
    kind, name = sets.kind_and_name(typed) or ("", "")
    return _map_cell(context, name) if kind == "map" else sets.find_set(context.catalog, typed)


def _map_cell(context: Context, typed: str) -> TrackSet:
    """The tracks in a cell of the map. An empty cell stands for the nearest ones that have tracks."""
    from timbrel_recommender.map.placing import NOWHERE, StoredMap

    if not (cell := _CELL.fullmatch(values.tidy("map:", typed))):
        raise values.invalid("The place", f"map:{typed}", "needs a row and a column, as in map:3,12.")
    stored = StoredMap(context.catalog, context.vector_index, cell[1] or "sound", no_progress)
    placement, row, column = stored.place_library(retrain=False), int(cell[2]), int(cell[3])
    last = placement.grid.rows - 1, placement.grid.columns - 1
    if row > last[0] or column > last[1]:
        raise values.invalid(
            "The place", f"map:{typed}", f"is off the map, which ends at {last[0]},{last[1]}."
        )
    rows, columns = np.divmod(placement.cells, placement.grid.columns)
    distances = np.where(placement.cells == NOWHERE, np.inf, np.hypot(rows - row, columns - column))
    with context.catalog.read() as db:
        for reach in np.unique(distances):
            near = Filters(sound_ids=placement.sound_ids[distances <= reach])
            if found := sets.set_of(db, f"map:{typed}", near):
                return found
    raise values.invalid("The place", f"map:{typed}", "has no track near it.")
