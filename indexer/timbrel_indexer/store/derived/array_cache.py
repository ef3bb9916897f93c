"""Arrays that are slow to compute, cached in a file in the home."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer import atomic
from timbrel_indexer.store.catalog import Catalog

FOLDER = "learned"


class ArrayCache:
    """`basis` describes what the arrays were computed from. Arrays with another basis are ignored."""

    def __init__(self, catalog: Catalog, name: str, basis: str) -> None:
        self._path = catalog.home / FOLDER / f"{name}.npz"
        self._basis = f"{catalog.meta().catalog_id} {basis}"

    def load(self) -> dict[str, NDArray[Any]] | None:
        """`None` when the file is missing, damaged or stale."""
        try:
            with self._path.open("rb") as file, np.load(file) as stored:
                if str(stored["basis"]) != self._basis:
                    return None
                return {name: stored[name] for name in stored.files if name != "basis"}
        except Exception:  # damage shows as any of a dozen errors of zipfile, numpy and the parser
            return None

    def save(self, arrays: Mapping[str, Any]) -> None:
        # On a full or read-only disk, the arrays are simply computed again next time.
        with suppress(OSError):
            self._path.parent.mkdir(exist_ok=True)
            with atomic.replacing(self._path) as draft, draft.open("wb") as file:
                np.savez(file, basis=self._basis, **arrays)
