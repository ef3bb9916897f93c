"""Blocks: exclusions that are stored, and that every recommendation obeys."""

from contextlib import suppress

from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import blocks, user_data
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.filters.parse import parse_filters
from timbrel_recommender.filters.table import split_exclusion


def blocked(catalog: Catalog) -> tuple[Filters, ...]:
    """A track that passes any of these is blocked."""
    with catalog.read() as db:
        rows = blocks.load(db)
        sound_ids = [row.sound_id for row in rows if row.sound_id is not None]
        of_tracks: list[Filters] = []
        of_recordings: list[Filters] = []
        for row in rows:
            if row.sound_id is None and (split := split_exclusion(row.what)):
                declared, value = split
                # A folder or a taught label that is gone blocks nothing until it is back.
                with suppress(TimbrelError):
                    rule = parse_filters(catalog, {declared.name: value})
                    (of_recordings if declared.excludes == "recordings" else of_tracks).append(rule)
        if of_recordings:
            # One query for all the rules: the tracks that do not pass none of them.
            passing_any = Filters(excluded=(Filters(excluded=tuple(of_recordings)),))
            sound_ids += select.columns(db, passing_any, "sound_id")["sound_id"].tolist()
        if sound_ids:
            of_tracks.append(Filters(sound_ids=user_data.with_copies(db, sound_ids)))
    return tuple(of_tracks)
