"""The fingerprint index: segment files, plus the catalog for the sounds that no segment has yet."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer import versions
from timbrel_indexer.fingerprint.compute import FRAME_SECONDS, Words
from timbrel_indexer.fingerprint.segment import MOST_FRAMES, WordTable, open_table, write_table
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.segments import Manifest, Segment, SegmentFolder, due_for_merge
from timbrel_indexer.store.meta import read_meta
from timbrel_indexer.store.tables import fingerprints

FOLDER_NAME = "fingerprints"
# Fewer new sounds than this are searched in the catalog, and get no segment yet.
_FEWEST_SOUNDS = 16
# The most that is read from the catalog under one lock: about 15 MB.
_TURN_FRAMES = 1 << 21
_TURN_SOUNDS = 2048
# A segment is made again once purges have emptied this share of it.
_MOST_PURGED = 0.5
_UNREADABLE = (OSError, ValueError, OverflowError, MemoryError, struct.error)


def _from_catalog(catalog: Catalog, sound_ids: NDArray[np.int64]) -> Iterator[list[tuple[int, Words]]]:
    while len(sound_ids):
        ahead = sound_ids[:_TURN_SOUNDS].tolist()
        with catalog.read() as db:
            seconds = fingerprints.durations(db, ahead[0], ahead[-1])
            frames = np.cumsum([seconds.get(sound_id, 0) / FRAME_SECONDS for sound_id in ahead])
            count = max(int(np.searchsorted(frames, _TURN_FRAMES)), 1)
            found = fingerprints.load(db, ahead[:count])
        yield [(sound_id, fingerprint.words) for sound_id, fingerprint in found.items()]
        sound_ids = sound_ids[count:]


def tables_of(catalog: Catalog, sound_ids: NDArray[np.int64]) -> Iterator[WordTable]:
    """Tables of just these sounds, made from the catalog. The ids must be in order."""
    return map(WordTable.in_memory, _from_catalog(catalog, sound_ids))


def _without(sound_ids: NDArray[np.int64], covered: Iterable[NDArray[np.int64]]) -> NDArray[np.int64]:
    return sound_ids[~np.isin(sound_ids, np.concatenate([sound_ids[:0], *covered]))]


@dataclass(frozen=True, eq=False)
class IndexSnapshot:
    """The intact segments, and the ids and total length of all sounds that have a fingerprint."""

    catalog: Catalog
    manifest: Manifest
    sound_ids: NDArray[np.int64]
    seconds: float

    def tables(self) -> Iterator[WordTable]:
        """Tables that hold every sound once, and maybe purged ones. Each is valid until the next."""
        covered = []
        for segment in self.manifest.segments:
            with ExitStack() as stack:
                try:
                    table = stack.enter_context(open_table(self.catalog.home / FOLDER_NAME / segment.name))
                except _UNREADABLE:  # merged away meanwhile
                    continue
                covered.append(table.sound_ids)
                yield table
        yield from tables_of(self.catalog, _without(self.sound_ids, covered))


class FingerprintIndex:
    """Keeps no state between calls. Any process may read it, but only the scanner may change it."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._folder = SegmentFolder(catalog.home / FOLDER_NAME)

    def snapshot(self) -> IndexSnapshot:
        with self._catalog.read() as db:
            catalog_id, sound_ids = read_meta(db).catalog_id, fingerprints.sound_ids(db)
            seconds = fingerprints.total_seconds(db)
        manifest = self._folder.load(catalog_id, versions.FINGERPRINT)
        whole = (
            one for one in manifest.segments if not self._is_modified(one) or self._folder.is_intact(one)
        )
        return IndexSnapshot(self._catalog, replace(manifest, segments=tuple(whole)), sound_ids, seconds)

    def step(self) -> bool:
        """Do about a second of pending work on the index. Returns False if there was none."""
        state = self.snapshot()
        manifest, sound_ids = state.manifest, state.sound_ids
        listed = {segment: self._sound_ids_of(segment) for segment in manifest.segments}
        if listed:
            alive = np.isin(np.concatenate(list(listed.values())), sound_ids)
            parts = np.split(alive, np.cumsum([len(ids) for ids in listed.values()])[:-1])
            emptied = [
                one for one, part in zip(listed, parts, strict=True) if part.mean() <= 1 - _MOST_PURGED
            ]
            if emptied:
                self._replace_segments(manifest, emptied, [])
                return True
        if merging := _segments_to_merge(manifest.segments):
            self._replace_segments(manifest, merging, [self._merge(merging)])
            return True
        lacking = _without(sound_ids, listed.values())
        if len(lacking) >= _FEWEST_SOUNDS and (sounds := next(_from_catalog(self._catalog, lacking))):
            self.add(sounds, manifest)
            return True
        if self._needs_cleaning(manifest):
            self._folder.save(manifest)
        return False

    def add(self, sounds: Sequence[tuple[int, Words]], manifest: Manifest | None = None) -> None:
        """Write one segment of sounds that none has yet."""
        ids, words = zip(*sounds, strict=True)
        manifest = manifest or self.snapshot().manifest
        segment = self._write(ids, [len(part) for part in words], np.concatenate(words))
        self._replace_segments(manifest, [], [segment])

    def compact(self) -> None:
        """Merge the small segments. Call it after `step` has returned False, when they fit in one."""
        manifest = self.snapshot().manifest
        if len(small := _small(manifest.segments)) > 1:
            self._replace_segments(manifest, small, [self._merge(small)])

    def clear(self) -> None:
        self._folder.save(Manifest(self._catalog.meta().catalog_id, versions.FINGERPRINT))

    def problems(self) -> list[str]:
        return self._folder.problems(self._catalog.meta().catalog_id, versions.FINGERPRINT)

    def _needs_cleaning(self, manifest: Manifest) -> bool:
        """Whether the folder holds anything but `manifest` and its unmodified segments."""
        if not self._folder.path.is_dir():
            return False
        files = len(list(self._folder.path.iterdir()))
        return (
            files != len(manifest.segments) + 1
            or not manifest.segments
            or any(map(self._is_modified, manifest.segments))
        )

    def _is_modified(self, segment: Segment) -> bool:
        """Whether the segment was written to after the manifest. Only then is its checksum verified."""
        try:
            listed = (self._folder.path / "manifest.json").stat().st_mtime_ns
            return (self._folder.path / segment.name).stat().st_mtime_ns >= listed
        except OSError:
            return True

    def _sound_ids_of(self, segment: Segment) -> NDArray[np.int64]:
        try:
            with open_table(self._folder.path / segment.name) as table:
                return table.sound_ids
        except _UNREADABLE:  # it then counts as emptied
            return np.array([-1])

    def _merge(self, segments: Sequence[Segment]) -> Segment:
        words = np.empty(sum(segment.rows for segment in segments), np.uint32)
        ids, lengths, filled = [], [], 0
        for segment in segments:
            with open_table(self._folder.path / segment.name) as table:
                ids += table.sound_ids.tolist()
                lengths += np.diff(table.starts).tolist()
                words[filled : filled + table.frames] = table.words(0, table.frames)
                filled += table.frames
        return self._write(ids, lengths, words)

    def _write(self, sound_ids: Sequence[int], lengths: Sequence[int], words: Words) -> Segment:
        path = self._folder.new_file()
        try:
            with path.open("wb") as file:
                write_table(file, sound_ids, lengths, words)
            return self._folder.seal(path, rows=len(words), last_row=max(sound_ids))
        except BaseException:
            path.unlink(missing_ok=True)
            raise

    def _replace_segments(self, manifest: Manifest, old: Sequence[Segment], new: Sequence[Segment]) -> None:
        kept = (segment for segment in manifest.segments if segment not in old)
        self._folder.save(replace(manifest, segments=(*kept, *new)))


def _small(segments: Sequence[Segment]) -> list[Segment]:
    return [segment for segment in segments if segment.rows <= MOST_FRAMES // 2]


def _segments_to_merge(segments: Sequence[Segment]) -> list[Segment]:
    """Small segments merge in tiers until they fill one of the largest size, which is final."""
    small = _small(segments)
    fitting = int(np.searchsorted(np.cumsum([segment.rows for segment in small]), MOST_FRAMES, side="right"))
    if fitting < len(small):
        return small[:fitting]
    return small[len(small) - due_for_merge(small, most_rows=MOST_FRAMES // 2) :]
