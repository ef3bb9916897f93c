"""From the catalog to a decision for every copy."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from timbrel_indexer.disk.walk import is_inside
from timbrel_indexer.store import bulk
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import copies, select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import pairs
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import extend
from timbrel_recommender.duplicates.decide import CopyDecider, Decision
from timbrel_recommender.duplicates.external import ExternalFiles
from timbrel_recommender.duplicates.groups import Evidence, Group, form_groups
from timbrel_recommender.duplicates.results import Duplicate, DuplicateGroup
from timbrel_recommender.tracks import best_copy
from timbrel_recommender.tracks.albums import find_albums


@dataclass(frozen=True)
class DuplicateOptions:
    # Only groups with a track that passes are shown, and only those tracks move.
    filters: Filters
    external: ExternalFiles | None
    protected: Sequence[Path]
    across_albums: bool
    # If there are any, only the groups of these recordings are shown.
    recordings: Collection[int] = ()


def decide(catalog: Catalog, options: DuplicateOptions) -> list[list[Decision]]:
    """The decisions of each group, sorted by the keeper's path."""
    external = options.external or ExternalFiles()
    online = Filters(offline=options.filters.offline)
    with catalog.read() as db:
        found = pairs.among_present(db) + external.pairs
        ids = {one for pair in found for one in (pair.first_sound_id, pair.second_sound_id)}
        ids |= {*pairs.sounds_with_copies(db).tolist(), *external.prints}
        involved = Filters(sound_ids=bulk.id_array(ids), offline=online.offline)
        if not (entries := select.entries(db, involved)):
            return []
        passing = set(select.columns(db, options.filters, "id")["id"].tolist())
        linked = copies.linked_files(db)
        evidence = Evidence(catalog, found, external.prints)
        groups = form_groups([*entries, *external.entries], evidence)
        rankings = best_copy.rankings(db, [group.entries for group in groups], evidence.stored)
        albums = find_albums(db, [*entries, *external.entries], external.album_tracks())

    def is_asked(entry: CatalogEntry) -> bool:
        if options.external is None:
            return entry.track.id in passing
        return entry.track.id is None or (entry.track.path in external.indexed and entry.track.id in passing)

    def objection(entry: CatalogEntry) -> str | None:
        if options.protected:
            names = str(entry.track.path), os.path.realpath(entry.track.path)
            if any(is_inside(name, str(folder)) for folder in options.protected for name in names):
                return "protected"
        if not is_asked(entry):
            return "in the library" if options.external else "does not pass the filters"
        return "a link in the library leads to it" if (entry.size, entry.mtime_ns) in linked else None

    def is_shown(group: Group) -> bool:
        if options.recordings and not any(entry.recording in options.recordings for entry in group.entries):
            return False
        members = [entry for one in (group, *group.contents) for entry in one.entries]
        wanted = any(is_asked(entry) or entry.track.path in external.linked for entry in members)
        return wanted and any(entry.track.id in passing for entry in members)

    ranked = dict(zip(groups, rankings, strict=True))
    decider = CopyDecider(ranked, evidence, albums, objection, across_albums=options.across_albums)
    return sorted(decider.decisions(is_shown), key=lambda group: str(group[0].entry.track.path))


def as_group(decisions: Sequence[Decision]) -> DuplicateGroup:
    return DuplicateGroup(
        tuple(
            extend(
                one.entry.track,
                Duplicate,
                kind=one.kind,
                action=one.action,
                why=one.why,
                offset=round(one.offset, 2),
                size=one.entry.size,
                destination=one.destination,
                chosen=one.chosen,
                stale=one.stale,
            )
            for one in decisions
        )
    )
