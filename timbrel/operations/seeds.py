"""The seeds of `similar`, `playlist --like` and `radio`: tracks, and sets of tracks."""

import re
from collections.abc import Sequence

import numpy as np

from timbrel.operations.arguments import TrackRef, id_or_path
from timbrel.operations.context import Context, warn
from timbrel_indexer.errors import UnknownTrackError
from timbrel_indexer.progress import no_progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import groups
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.filters.parse import near_misses, parse_filters
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path, spellings
from timbrel_recommender.tracks import lookup, sets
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
    return _map_cell(context, name) if kind == "map" else _named_set(context.catalog, typed)


def _named_set(catalog: Catalog, typed: str) -> TrackSet:
    """An artist, an album or a folder."""
    kind, name = sets.kind_and_name(typed) or ("", "")
    if not kind:
        filters = Filters(under=tuple(spellings(typed)))
        advice = [f"{printable(typed)} holds no track of the library. Add it with `timbrel scan`."]
    elif kind == "album" and isinstance(track_id := lookup.id_or_path(name), int):
        entry = lookup.find_entry(catalog, track_id)
        with catalog.read() as db:
            filters = Filters(track_ids=sets.album_ids(db, entry))
        advice = [f"{printable(str(entry.track))} is on no album."]
    else:
        filters, advice = parse_filters(catalog, {kind: name}), []
    with catalog.read() as db:
        if (found := sets.set_of(db, typed, filters)) is None:
            raise UnknownTrackError(" ".join(advice or near_misses(catalog, filters)))
        is_title = filters.values("album") and "*" not in name
        if is_title and (albums := len(np.unique(groups.members(db, filters, "album").group))) > 1:
            message = (
                f"{albums} albums are called '{printable(name)}', and all are seeds. "
                "For one of them, give its folder, or one of its tracks as album:id:17."
            )
            warn(message)
    return found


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
