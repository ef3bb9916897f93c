"""Groups tracks by recording, from the pairs that the scan verified."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from timbrel_indexer.fingerprint.compare import Comparison, compare
from timbrel_indexer.fingerprint.compute import Fingerprint
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import fingerprints
from timbrel_indexer.store.tables.pairs import Pair


class Evidence:
    """The comparisons between sounds. Not every pair is stored for a recording with very many copies."""

    def __init__(self, catalog: Catalog, pairs: Sequence[Pair], external: Mapping[int, Fingerprint]) -> None:
        self._catalog, self._prints = catalog, dict(external)
        self.pairs = pairs
        self._known: dict[tuple[int, int], Comparison | None] = {
            (pair.first_sound_id, pair.second_sound_id): pair.comparison for pair in pairs
        }

    def stored(self, sound_id: int, other_id: int) -> Comparison | None:
        if (sound_id, other_id) in self._known:
            return self._known[sound_id, other_id]
        reverse = self._known.get((other_id, sound_id))
        return reverse and reverse.swapped()

    def complete(self, wanted: Iterable[tuple[int, int]]) -> None:
        """Compare those of these pairs of sounds that have not been compared."""
        lacking = {(a, b) for a, b in wanted if a != b and not {(a, b), (b, a)} & self._known.keys()}
        if not lacking:
            return
        with self._catalog.read() as db:
            self._prints |= fingerprints.load(
                db, {one for two in lacking for one in two} - self._prints.keys()
            )
        for a, b in lacking:
            both = a in self._prints and b in self._prints
            self._known[a, b] = compare(self._prints[a], self._prints[b]) if both else None


@dataclass(eq=False)
class Group:
    """The tracks of one recording, and the recordings that lie inside it."""

    entries: list[CatalogEntry]
    # Each with its comparison, in which it is the first sound.
    contents: dict["Group", Comparison] = field(default_factory=dict)

    @property
    def sound_ids(self) -> set[int]:
        return {entry.sound_id for entry in self.entries}


def _all_match(one: Group, other: Group, evidence: Evidence) -> bool:
    others = other.sound_ids
    found: Iterator[Comparison | None] = (evidence.stored(a, b) for a in one.sound_ids for b in others)
    return all(comparison is not None and comparison.kind == "recording" for comparison in found)


def form_groups(entries: Iterable[CatalogEntry], evidence: Evidence) -> list[Group]:
    """A group for each recording, also for one with a single track."""
    by_label: dict[int, Group] = defaultdict(lambda: Group([]))
    group_of: dict[int, Group] = {}
    for entry in entries:
        group_of[entry.sound_id] = by_label[entry.recording]
        by_label[entry.recording].entries.append(entry)
    pairs = [
        pair for pair in evidence.pairs if {pair.first_sound_id, pair.second_sound_id} <= group_of.keys()
    ]
    # Merge recordings that were kept apart only by a sound that is now gone.
    for pair in pairs:
        one, other = group_of[pair.second_sound_id], group_of[pair.first_sound_id]
        if one is not other and _all_match(one, other, evidence):
            group_of |= dict.fromkeys(other.sound_ids, one)
            one.entries += other.entries
            other.entries = []
    for pair in pairs:
        inner, outer, found = group_of[pair.first_sound_id], group_of[pair.second_sound_id], pair.comparison
        if found.kind == "contained" and inner is not outer:
            if found.first_extra > found.second_extra:
                inner, outer, found = outer, inner, found.swapped()
            outer.contents.setdefault(inner, found)
    return [group for group in by_label.values() if group.entries]
