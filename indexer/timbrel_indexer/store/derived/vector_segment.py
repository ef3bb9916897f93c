"""One part of the vector index: a flat FAISS index in a file, or the newest rows in memory."""

import mmap
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.vectors import DIMENSIONS

Vectors = NDArray[np.float32]
Ids = NDArray[np.int64]

# This many rows fit the processor's cache.
_ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class VectorSegment:
    """Its rows are in the order of their sounds."""

    sound_ids: Ids
    vectors: Vectors
    file: Path | None = None
    # The sounds whose rows still count, if others were renewed or purged after the segment was written.
    current: Ids | None = None

    @classmethod
    def open(cls, file: Path, rows: int) -> "VectorSegment | None":
        """Maps the file without importing FAISS. `None` if it was merged away a moment ago."""
        try:
            with file.open("rb") as stream:
                data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            # FAISS ends the file with the vectors, the number of ids, and the ids.
            ids_at = len(data) - 8 * (rows + 1)
            count_and_ids = np.frombuffer(data, "<i8", offset=ids_at).copy()
            vectors = np.frombuffer(data, "<f4", rows * DIMENSIONS, ids_at - 4 * rows * DIMENSIONS)
        except (OSError, ValueError):
            return None
        if count_and_ids[0] != rows:
            return None
        return cls(count_and_ids[1:], vectors.reshape(rows, DIMENSIONS), file)

    def to_bytes(self) -> memoryview:
        import faiss

        index = faiss.IndexIDMap(faiss.IndexFlatIP(DIMENSIONS))
        index.add_with_ids(self.vectors, self.sound_ids)
        return faiss.serialize_index(index).data

    def search(self, probe: Vectors, count: int, among: Ids | None, *, by_faiss: bool) -> tuple[Ids, Vectors]:
        """The sounds with the largest inner product, and those products.

        FAISS is the faster, but importing it takes as long as ten searches of 100,000 rows without it.
        """
        if self.current is not None:
            among = self.current if among is None else np.intersect1d(among, self.current)
        if by_faiss and self._index is not None:
            return self._search_by_faiss(probe, count, among)
        products = np.empty(len(self.sound_ids), np.float32)
        # The mapped rows are not aligned, so numpy copies them before it multiplies.
        for first in range(0, len(products), _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            products[block] = self.vectors[block].copy() @ probe
        rows = np.arange(len(products)) if among is None else np.flatnonzero(np.isin(self.sound_ids, among))
        if len(rows) > count:
            rows = rows[products[rows] >= np.partition(products[rows], -count)[-count]]
        return self.sound_ids[rows], products[rows]

    @cached_property
    def _index(self) -> Any:
        if self.file is None:
            return None
        import faiss

        try:
            return faiss.read_index(str(self.file), faiss.IO_FLAG_MMAP_IFC | faiss.IO_FLAG_READ_ONLY)
        except RuntimeError:  # merged away since it was mapped
            return None

    def _search_by_faiss(self, probe: Vectors, count: int, among: Ids | None) -> tuple[Ids, Vectors]:
        import faiss

        parameters = faiss.SearchParameters()
        if among is not None:
            allowed = np.zeros(int(among.max(initial=0)) + 1, bool)
            allowed[among] = True
            bits = np.packbits(allowed, bitorder="little")
            selector = faiss.IDSelectorBitmap(len(bits), faiss.swig_ptr(bits))
            parameters.sel = selector
        products, found = self._index.search(probe[None], min(count, len(self.sound_ids)), params=parameters)
        return found[found >= 0], products[found >= 0]
