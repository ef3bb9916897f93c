"""Nearest neighbours by exact FAISS search, over memory-mapped segments derived from the catalog.

The search is exact because approximate indexes lose recall under filters, and it takes 25 ms for a million.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import DIMENSIONS
from timbrel_indexer.store.bulk import given, id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.segments import Manifest, Segment, SegmentFolder, due_for_merge
from timbrel_indexer.store.meta import read_meta

Vectors = NDArray[np.float32]
Ids = NDArray[np.int64]

# Fewer rows than this are searched straight from the catalog.
_FEWEST_ROWS = 256
# Bounds the memory and the time of one step of building or merging.
_MOST_ROWS = 65_536
_SMALL_SEGMENT, _CURRENT_SHARE = 4096, 0.9


@dataclass(frozen=True)
class _IndexPart:
    """A FAISS index, and the sound of each of its rows."""

    index: Any
    sound_ids: Ids
    # The sounds whose rows still count, if others were renewed or purged after the segment was written.
    current: Ids | None = None


def _matrix(blobs: Iterable[bytes]) -> Vectors:
    return np.frombuffer(b"".join(blobs), "<f4").reshape(-1, DIMENSIONS)


def _flat_index(sound_ids: Ids, vectors: Vectors) -> Any:
    import faiss

    index = faiss.IndexIDMap(faiss.IndexFlatIP(DIMENSIONS))
    index.add_with_ids(vectors, sound_ids)
    return index


def _part(index: Any) -> _IndexPart:
    import faiss

    return _IndexPart(index, faiss.vector_to_array(index.id_map))


def _stored_vectors(part: _IndexPart) -> Vectors:
    """A view of the index's own memory, valid while `part` lives."""
    import faiss

    flat: Any = faiss.downcast_index(part.index.index)
    return faiss.rev_swig_ptr(flat.get_xb(), flat.ntotal * DIMENSIONS).reshape(-1, DIMENSIONS)


def _search(part: _IndexPart, query: Vectors, count: int, among: Ids | None) -> tuple[Vectors, Ids]:
    import faiss

    parameters = faiss.SearchParameters()
    if among is not None:
        allowed = np.zeros(int(among.max(initial=0)) + 1, bool)
        allowed[among] = True
        bits = np.packbits(allowed, bitorder="little")
        selector = faiss.IDSelectorBitmap(len(bits), faiss.swig_ptr(bits))
        parameters.sel = selector
    return part.index.search(query, min(count, len(part.sound_ids)), params=parameters)


def _outdated(db: Connection, manifest: Manifest) -> Iterator[tuple[int, Ids]]:
    """The number of each segment with rows that the catalog has dropped, and the sounds of its other rows."""
    rows = f"FROM vectors WHERE models = {manifest.version} AND id > ? AND id <= ?"
    indexed = sum(segment.rows for segment in manifest.segments)
    if not indexed or db.execute(f"SELECT count(*) {rows}", [0, manifest.last_row]).fetchall() == [
        (indexed,)
    ]:
        return
    after = 0
    for number, segment in enumerate(manifest.segments):
        current = db.execute(f"SELECT sound_id {rows}", [after, segment.last_row]).fetchnumpy()["sound_id"]
        if len(current) != segment.rows:
            yield number, id_array(current)
        after = segment.last_row


def _is_worth_rewriting(rows: int, current: int) -> bool:
    """A large segment is rewritten only once it has many dropped rows. Searches skip them."""
    return rows <= _SMALL_SEGMENT or current <= rows * _CURRENT_SHARE


class VectorIndex:
    """Safe to share between threads. Only the scanner calls `refresh` and `rebuild`."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._folder = SegmentFolder(catalog.home / "vectors")
        self._loaded: tuple[tuple[str, int, int], list[_IndexPart]] | None = None

    def search(
        self, probe: Vectors, count: int, *, among: Ids | None = None, models: int | None = None
    ) -> tuple[Ids, Vectors]:
        """The sounds with the largest inner product, best first, and those products.

        `among` are the sounds that may be returned. The index also holds sounds whose files are gone.
        `models` is the version of `probe`, by default the one that the catalog is on.
        """
        if not np.isfinite(probe).all():
            raise ValueError("the probe is not finite")
        query = np.ascontiguousarray(probe, np.float32).reshape(1, DIMENSIONS)
        scores, sounds = np.zeros(0, np.float32), np.zeros(0, np.int64)
        for part in self._parts(models) if count > 0 else ():
            allowed = among
            if part.current is not None:
                allowed = part.current if among is None else np.intersect1d(among, part.current)
            products, found = _search(part, query, count, allowed)
            scores, sounds = np.append(scores, products[found >= 0]), np.append(sounds, found[found >= 0])
        best = np.lexsort((sounds, -scores))[:count]
        return sounds[best], scores[best]

    def vectors(self, sound_ids: Iterable[int], *, models: int | None = None) -> Vectors:
        """A row for each sound, in order; all zero for a sound that has no vector."""
        wanted = id_array(sound_ids)
        found = np.zeros((len(wanted), DIMENSIONS), np.float32)
        for part in self._parts(models):
            # A segment's rows are in the order of their sounds.
            rows = np.searchsorted(part.sound_ids, wanted).clip(max=len(part.sound_ids) - 1)
            held = part.sound_ids[rows] == wanted
            found[held] = _stored_vectors(part)[rows[held]]
        return found

    def stored_vectors(self, sound_ids: Iterable[int]) -> Vectors:
        """As `vectors`, but from the catalog: for a few hundred sounds it saves importing FAISS."""
        wanted = id_array(sound_ids)
        with self._catalog.read() as db, given(db, id=wanted):
            rows = db.execute(
                "SELECT sound_id, data FROM vectors "
                "WHERE models = getvariable('models') AND sound_id IN (SELECT id FROM given)"
            ).fetchall()
        blobs, absent = dict(rows), bytes(4 * DIMENSIONS)
        return _matrix(blobs.get(sound_id, absent) for sound_id in wanted.tolist())

    def _parts(self, models: int | None) -> list[_IndexPart]:
        with self._catalog.read() as db:
            meta = read_meta(db)
            models = meta.models if models is None else models
            state, loaded = (meta.catalog_id, meta.stamp, models), self._loaded
            if loaded and loaded[0] == state:
                return loaded[1]
            parts, last_row = [], 0
            manifest = self._folder.load_intact(meta.catalog_id, models)
            outdated = dict(_outdated(db, manifest))
            for number, segment in enumerate(manifest.segments):
                if (part := self._open(segment)) is None:
                    break
                parts.append(replace(part, current=outdated.get(number)))
                last_row = segment.last_row
            parts += [_part(index) for index, _ in self._newer(last_row, models)]
        self._loaded = (state, parts)
        return parts

    def _open(self, segment: Segment) -> _IndexPart | None:
        import faiss

        flags = faiss.IO_FLAG_MMAP_IFC | faiss.IO_FLAG_READ_ONLY
        try:
            return _part(faiss.read_index(str(self._folder.path / segment.name), flags))
        except RuntimeError:  # merged away a moment ago
            return None

    def _newer(self, last_row: int, models: int) -> Iterator[tuple[Any, int]]:
        """The rows after `last_row` as indexes of bounded size, each with its last row."""
        while True:
            with self._catalog.read() as db:
                rows = db.execute(
                    "SELECT id, sound_id, data FROM vectors WHERE models = $1 AND id > $2 AND id < $3 + "
                    "(SELECT min(id) FROM vectors WHERE models = $1 AND id > $2) ORDER BY sound_id",
                    [models, last_row, _MOST_ROWS],
                ).fetchnumpy()
            if not len(rows["id"]):
                return
            last_row = int(rows["id"].max())
            yield _flat_index(rows["sound_id"], _matrix(rows["data"])), last_row

    def refresh(self) -> bool:
        """One bounded step of bringing the segments up to date. Returns whether another is needed."""
        with self._catalog.read() as db:
            meta = read_meta(db)
            manifest = self._folder.load_intact(meta.catalog_id, meta.models)
            waiting = db.execute(
                "SELECT count(*) FROM vectors WHERE models = ? AND id > ?", [meta.models, manifest.last_row]
            ).fetchall()[0][0]
            outdated = [
                (number, current)
                for number, current in _outdated(db, manifest)
                if _is_worth_rewriting(manifest.segments[number].rows, len(current))
            ]
        if outdated:
            self._drop_rows(manifest, *outdated[0])
        elif waiting >= _FEWEST_ROWS:
            index, last_row = next(self._newer(manifest.last_row, meta.models))
            self._save(manifest, manifest.segments, index, last_row)
        elif due := due_for_merge(manifest.segments, most_rows=_MOST_ROWS):
            self._merge(manifest, due)
        else:
            return False
        return True

    def _drop_rows(self, manifest: Manifest, number: int, current: Ids) -> None:
        """Write a segment again, with only the rows of the `current` sounds."""
        before, (segment, *later) = manifest.segments[:number], manifest.segments[number:]
        if (part := self._open(segment)) is None:
            self._folder.save(replace(manifest, segments=before))
        elif not (kept := np.isin(part.sound_ids, current)).any():
            self._folder.save(replace(manifest, segments=(*before, *later)))
        elif kept.sum() != len(current):
            # It holds a sound twice, so only the catalog can tell which row is the current one.
            self._folder.save(replace(manifest, segments=before))
        else:
            index = _flat_index(part.sound_ids[kept], _stored_vectors(part)[kept])
            self._save(manifest, before, index, segment.last_row, later)

    def _merge(self, manifest: Manifest, count: int) -> None:
        kept, merged = manifest.segments[:-count], manifest.segments[-count:]
        parts = [part for segment in merged if (part := self._open(segment))]
        if len(parts) < count:
            self._folder.save(replace(manifest, segments=kept))
            return
        sound_ids = np.concatenate([part.sound_ids for part in parts])
        order = np.argsort(sound_ids)
        vectors = np.concatenate([_stored_vectors(part) for part in parts])[order]
        self._save(manifest, kept, _flat_index(sound_ids[order], vectors), manifest.last_row)

    def _save(
        self,
        manifest: Manifest,
        kept: tuple[Segment, ...],
        index: Any,
        last_row: int,
        later: Iterable[Segment] = (),
    ) -> None:
        import faiss

        file = self._folder.new_file()
        try:
            file.write_bytes(faiss.serialize_index(index).data)
        except OSError:
            file.unlink(missing_ok=True)
            raise
        segment = self._folder.seal(file, rows=index.ntotal, last_row=last_row)
        self._folder.save(replace(manifest, segments=(*kept, segment, *later)))

    def check(self) -> list[str]:
        meta = self._catalog.meta()
        if problems := self._folder.problems(meta.catalog_id, meta.models):
            return problems
        with self._catalog.read() as db:
            if not any(_outdated(db, self._folder.load(meta.catalog_id, meta.models))):
                return []
        sound_ids = id_array(np.concatenate([[], *(part.sound_ids for part in self._parts(None))]))
        surplus = len(sound_ids) - len(np.unique(sound_ids))
        return [f"{surplus:,} rows are from an earlier analysis"] if surplus else []

    def rebuild(self) -> None:
        shutil.rmtree(self._folder.path, ignore_errors=True)
        self._loaded = None
        while self.refresh():
            pass
