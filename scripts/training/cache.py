"""Slow steps of training, spread over processes and kept on disk."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import xxhash


def source_of(*modules: str) -> bytes:
    """The code of these modules of `scripts.training`."""
    return b"".join(Path(__file__).with_stem(name).read_bytes() for name in modules)


@dataclass(frozen=True)
class Cache:
    folder: Path
    jobs: int

    def mapped(self, name: str, code: bytes, make: Callable, sources: Sequence) -> list:
        """`make(index, source)` for each source. It runs again when the sources or `code` change."""
        saved = self.folder / f"{name}-{xxhash.xxh3_64_hexdigest(code + repr(sources).encode())}.pickle"
        if not saved.exists():
            with ProcessPoolExecutor(self.jobs) as pool:
                made = list(pool.map(make, range(len(sources)), sources, chunksize=8))
            self.folder.mkdir(parents=True, exist_ok=True)
            unfinished = saved.with_suffix(".part")
            unfinished.write_bytes(pickle.dumps(made))
            unfinished.replace(saved)
        return pickle.loads(saved.read_bytes())
