"""Nearest neighbours by exact FAISS search, over memory-mapped segments derived from the catalog.

The search is exact because approximate indexes lose recall under filters, and it takes 25 ms for a million.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.features.vectors import DIMENSIONS
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.segments import Manifest, Segment, SegmentFolder, due_for_merge
from timbrel_indexer.store.derived.vector_segment import Ids, Vectors, VectorSegment
from timbrel_indexer.store.meta import read_meta

# Fewer rows than this are searched straight from the catalog.
_FEWEST_ROWS = 256
# Bounds the memory and the time of one step of building or merging.
_MOST_ROWS = 65_536
_SMALL_SEGMENT, _CURRENT_SHARE = 4096, 0.9
# A process imports FAISS once it has searched this many rows without it.
_ROWS_BEFORE_FAISS = 1_000_000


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
        self._loaded: tuple[tuple[str, int, int], list[VectorSegment]] | None = None
        self._rows_searched = 0

    def search(
        self, probe: Vectors, count: int, *, among: Ids | None = None, models: int | None = None
    ) -> tuple[Ids, Vectors]:
        """The sounds with the largest inner product, best first, and those products.

        `among` are the sounds that may be returned. The index also holds sounds whose files are gone.
        `models` is the version of `probe`, by default the one that the catalog is on.
        """
        if not np.isfinite(probe).all():
            raise ValueError("the probe is not finite")
        query = np.ascontiguousarray(probe, np.float32).reshape(DIMENSIONS)
        scores, sounds = np.zeros(0, np.float32), np.zeros(0, np.int64)
        by_faiss = self._rows_searched >= _ROWS_BEFORE_FAISS
        for part in self._parts(models) if count > 0 else ():
            found, products = part.search(query, count, among, by_faiss=by_faiss)
            scores, sounds = np.append(scores, products), np.append(sounds, found)
            self._rows_searched += len(part.sound_ids)
        best = np.lexsort((sounds, -scores))[:count]
        return sounds[best], scores[best]

    def vectors(self, sound_ids: Iterable[int], *, models: int | None = None) -> Vectors:
        """A row for each sound, in order; all zero for a sound that has no vector."""
        wanted = id_array(sound_ids)
        found = np.zeros((len(wanted), DIMENSIONS), np.float32)
        for part in self._parts(models):
            rows = np.searchsorted(part.sound_ids, wanted).clip(max=len(part.sound_ids) - 1)
            held = part.sound_ids[rows] == wanted
            found[held] = part.vectors[rows[held]]
        return found

    def _parts(self, models: int | None) -> list[VectorSegment]:
        with self._catalog.read() as db:
            meta = read_meta(db)
            models = meta.models if models is None else models
            state, loaded = (meta.catalog_id, meta.stamp, models), self._loaded
            if loaded and loaded[0] == state:
                return loaded[1]
            parts, last_row = [], 0
            manifest = self._folder.load_intact(meta.catalog_id, models, only_changed=True)
            outdated = dict(_outdated(db, manifest))
            for number, segment in enumerate(manifest.segments):
                if (part := self._open(segment)) is None:
                    break
                parts.append(replace(part, current=outdated.get(number)))
                last_row = segment.last_row
            parts += [part for part, _ in self._newer(last_row, models)]
        self._loaded = (state, parts)
        return parts

    def _open(self, segment: Segment) -> VectorSegment | None:
        return VectorSegment.open(self._folder.path / segment.name, segment.rows)

    def _newer(self, last_row: int, models: int) -> Iterator[tuple[VectorSegment, int]]:
        """The rows after `last_row` in parts of bounded size, each with its last row."""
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
            vectors = np.frombuffer(b"".join(rows["data"]), "<f4").reshape(-1, DIMENSIONS)
            yield VectorSegment(id_array(rows["sound_id"]), vectors), last_row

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
            part, last_row = next(self._newer(manifest.last_row, meta.models))
            self._save(manifest, manifest.segments, part, last_row)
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
            smaller = VectorSegment(part.sound_ids[kept], part.vectors[kept])
            self._save(manifest, before, smaller, segment.last_row, later)

    def _merge(self, manifest: Manifest, count: int) -> None:
        kept, merged = manifest.segments[:-count], manifest.segments[-count:]
        parts = [part for segment in merged if (part := self._open(segment))]
        if len(parts) < count:
            self._folder.save(replace(manifest, segments=kept))
            return
        sound_ids = np.concatenate([part.sound_ids for part in parts])
        order = np.argsort(sound_ids)
        vectors = np.concatenate([part.vectors for part in parts])[order]
        self._save(manifest, kept, VectorSegment(sound_ids[order], vectors), manifest.last_row)

    def _save(
        self,
        manifest: Manifest,
        kept: tuple[Segment, ...],
        part: VectorSegment,
        last_row: int,
        later: Iterable[Segment] = (),
    ) -> None:
        file = self._folder.new_file()
        try:
            file.write_bytes(part.to_bytes())
        except OSError:
            file.unlink(missing_ok=True)
            raise
        segment = self._folder.seal(file, rows=len(part.sound_ids), last_row=last_row)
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
