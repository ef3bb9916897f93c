"""Arrays that are costly to work out, kept in a file of the home. They can always be worked out again."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer import atomic
from timbrel_indexer.store.catalog import Catalog

FOLDER = "learned"


class ArrayCache:
    """`basis` names all that the arrays were made from: on another basis they count as absent."""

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
        # On a full or read-only disk the answer is still right, and only costs as much the next time.
        with suppress(OSError):
            self._path.parent.mkdir(exist_ok=True)
            with atomic.replacing(self._path) as draft, draft.open("wb") as file:
                np.savez(file, basis=self._basis, **arrays)
