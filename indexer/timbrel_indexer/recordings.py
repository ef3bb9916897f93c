"""Groups sounds into recordings. It looks up each new sound's fingerprint, and verifies the hits."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.fingerprint.compare import Comparison, compare
from timbrel_indexer.fingerprint.compute import FRAME_SECONDS, Fingerprint
from timbrel_indexer.fingerprint.copy_search import CopyCandidate, CopyLookup
from timbrel_indexer.fingerprint.segment import WordTable
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.fingerprint_index import FingerprintIndex
from timbrel_indexer.store.tables import fingerprints, pairs
from timbrel_indexer.store.tables.pairs import Member, Pair

# These limits keep the work and the number of pairs linear, even with a thousand copies of one song.
_MOST_VERIFIED = 12
_MOST_REPRESENTATIVES = 8
# A long mix gets one more candidate for each stretch of this length.
_SECONDS_PER_CANDIDATE = 30
_RENEWED_AT_ONCE = 50


@dataclass(frozen=True)
class BatchMatches:
    pairs: list[Pair] = field(default_factory=list)
    # For each new sound that joins a recording, that recording's label.
    recordings: dict[int, int] = field(default_factory=dict)


class _Verifier:
    """Compares sounds of one batch with others, each pair once."""

    def __init__(self, catalog: Catalog, new: Mapping[int, Fingerprint]) -> None:
        self._catalog = catalog
        self._prints = dict(new)
        self.results: dict[int, dict[int, Comparison | None]] = defaultdict(dict)

    def fetch(self, sound_ids: Iterable[int]) -> None:
        if lacking := set(sound_ids) - self._prints.keys():
            with self._catalog.read() as db:
                self._prints |= fingerprints.load(db, lacking)

    def compare(self, sound_id: int, other_id: int, near: int | None = None) -> Comparison | None:
        known = self.results[sound_id]
        if other_id not in known:
            other = self._prints.get(other_id)
            known[other_id] = None if other is None else compare(self._prints[sound_id], other, near)
        return known[other_id]

    def is_same_recording(self, sound_id: int, other_id: int) -> bool:
        comparison = self.compare(sound_id, other_id)
        return comparison is not None and comparison.kind == "recording"

    def pairs(self) -> list[Pair]:
        return [
            Pair(sound_id, other_id, comparison)
            for sound_id, known in self.results.items()
            for other_id, comparison in known.items()
            if comparison is not None
        ]


def _representatives(members: Sequence[Member]) -> list[int]:
    """The members that a new sound must match: the oldest few, the shortest and the longest."""
    by_length = sorted(members, key=lambda member: member.duration)
    return list(
        {member.sound_id: None for member in (*members[:_MOST_REPRESENTATIVES], by_length[0], by_length[-1])}
    )


class RecordingMatcher:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._index = FingerprintIndex(catalog)

    def find(self, new: Sequence[tuple[int, bytes]]) -> BatchMatches:
        """Match sounds that are not committed yet with the library and with each other."""
        if not new:
            return BatchMatches()
        prints = {sound_id: Fingerprint.from_bytes(data) for sound_id, data in new}
        verifier = self._verify(prints, with_each_other=True)
        recordings = self._join(prints, verifier)
        return BatchMatches(verifier.pairs(), recordings)

    def pairs_of(self, external: Mapping[int, Fingerprint]) -> list[Pair]:
        """Match fingerprints from outside the library with its sounds. Their ids must not be in use."""
        return self._verify(external, with_each_other=False).pairs()

    def store(self, db: Connection, matches: BatchMatches) -> None:
        """Call in the batch's transaction, after its sounds are inserted."""
        if matches.pairs:
            pairs.add(db, matches.pairs)
            pairs.set_recordings(db, matches.recordings)

    def refresh(self, seconds: float | None = None) -> bool:
        """Bring the index and the pairs up to date, or work for about `seconds`. True if it now is."""
        started = time.monotonic()
        while self._index.step() or self._renew_pairs():
            if seconds is not None and time.monotonic() - started >= seconds:
                return False
        return True

    def _renew_pairs(self) -> bool:
        """False if no pair is outdated."""
        if not self._catalog.exists:
            return False
        with self._catalog.read() as db:
            renewed = pairs.renewed(db, _RENEWED_AT_ONCE)
        if renewed:
            with self._catalog.write() as db:
                pairs.replace_outdated(db, renewed)
        return bool(renewed)

    def check(self) -> list[str]:
        return [f"The fingerprint index: {problem}" for problem in self._index.problems()]

    def rebuild(self) -> None:
        self._index.clear()
        self.refresh()
        self._index.compact()

    def _verify(self, prints: Mapping[int, Fingerprint], *, with_each_other: bool) -> _Verifier:
        library = self._index.snapshot()
        lookups = {sound_id: CopyLookup(sound.words, library.seconds) for sound_id, sound in prints.items()}
        found: dict[int, list[CopyCandidate]] = {sound_id: [] for sound_id in prints}
        for table in library.tables():
            for sound_id, lookup in lookups.items():
                found[sound_id] += (one for one in lookup.candidates(table) if one.sound_id not in prints)
        if with_each_other and len(prints) > 1:
            table = WordTable.in_memory([(sound_id, sound.words) for sound_id, sound in prints.items()])
            for number, (sound_id, lookup) in enumerate(lookups.items()):
                found[sound_id] += lookup.candidates(table, before=number)
        for sound_id, candidates in found.items():
            seconds = len(prints[sound_id].words) * FRAME_SECONDS
            candidates.sort(key=lambda candidate: -candidate.votes)
            del candidates[_MOST_VERIFIED + int(seconds / _SECONDS_PER_CANDIDATE) :]
        verifier = _Verifier(self._catalog, prints)
        verifier.fetch(candidate.sound_id for candidates in found.values() for candidate in candidates)
        for sound_id, candidates in found.items():
            for candidate in candidates:
                verifier.compare(sound_id, candidate.sound_id, candidate.shift)
        return verifier

    def _join(self, prints: Mapping[int, Fingerprint], verifier: _Verifier) -> dict[int, int]:
        """A sound joins a recording only if it matches its members directly, so matches never chain."""
        copies_of: dict[int, list[Pair]] = defaultdict(list)
        for pair in verifier.pairs():
            if pair.comparison.kind == "recording":
                copies_of[pair.first_sound_id].append(pair)
        if not copies_of:
            return {}
        with self._catalog.read() as db:
            stored = pairs.members(
                db, {pair.second_sound_id for found in copies_of.values() for pair in found}
            )
        groups: dict[int, list[Member]] = defaultdict(list)
        for member in stored:
            if member.sound_id not in prints:
                groups[member.recording].append(member)
        labels = {member.sound_id: member.recording for member in stored}
        verifier.fetch(sound_id for members in groups.values() for sound_id in _representatives(members))
        for sound_id, sound in prints.items():
            closest = sorted(
                copies_of[sound_id],
                key=lambda pair: (-pair.comparison.shared // 1, pair.comparison.error_rate),
            )
            labels[sound_id] = sound_id
            for label in dict.fromkeys(labels.get(pair.second_sound_id) for pair in closest):
                if label in groups and all(
                    verifier.is_same_recording(sound_id, other) for other in _representatives(groups[label])
                ):
                    labels[sound_id] = label
                    break
            groups[labels[sound_id]].append(
                Member(sound_id, labels[sound_id], len(sound.words) * FRAME_SECONDS)
            )
        return {sound_id: labels[sound_id] for sound_id in prints if labels[sound_id] != sound_id}
