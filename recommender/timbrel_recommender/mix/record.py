"""Which files are mixes that timbrel rendered. A new mix may replace one, but no other music file."""

import os
from contextlib import suppress
from pathlib import Path

import xxhash

from timbrel_indexer import atomic
from timbrel_recommender.media.copy_record import file_hash


class MixRecord:
    def __init__(self, home: Path) -> None:
        self._folder = home / "copied"

    def _entry(self, path: Path) -> Path:
        return self._folder / f"{xxhash.xxh3_64_hexdigest(os.fsencode(os.path.realpath(path)))}.mix"

    def add(self, path: Path) -> None:
        with suppress(OSError):  # without the record, the file is only refused next time
            if path.is_file():
                self._folder.mkdir(parents=True, exist_ok=True)
                atomic.write_bytes(self._entry(path), file_hash(path).encode())

    def is_unchanged_mix(self, path: Path) -> bool:
        with suppress(OSError):
            return self._entry(path).read_bytes() == file_hash(path).encode()
        return False
