"""What the derived indexes share: immutable segment files, listed in a manifest.

The manifest is replaced atomically. It names the catalog and the version that the segments were made from,
and the last row that they cover; a query takes newer rows from the catalog. Segments of like size are
merged, so that there are few of them and adding a row never rewrites the whole index.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import xxhash

from timbrel_indexer import atomic

_MANIFEST = "manifest.json"
MERGE_WIDTH = 8


@dataclass(frozen=True)
class Segment:
    name: str
    rows: int
    last_row: int
    size: int
    checksum: str
    mtime_ns: int = 0


@dataclass(frozen=True)
class Manifest:
    catalog_id: str
    version: int
    segments: tuple[Segment, ...] = ()

    @property
    def last_row(self) -> int:
        return self.segments[-1].last_row if self.segments else 0


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_64).hexdigest()  # type: ignore[arg-type]


class SegmentFolder:
    """Only the scanner writes. A reader whose segment was merged away meanwhile loads the manifest again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._intact: set[tuple[Segment, int]] = set()

    def load(self, catalog_id: str, version: int) -> Manifest:
        """The segments that can be used: those before the first that is absent or of the wrong size."""
        stored = self._stored()
        if stored is None or (stored.catalog_id, stored.version) != (catalog_id, version):
            return Manifest(catalog_id, version)
        usable = []
        for segment in stored.segments:
            try:
                if (self.path / segment.name).stat().st_size != segment.size:
                    break
            except (OSError, ValueError):
                break
            usable.append(segment)
        return Manifest(catalog_id, version, tuple(usable))

    def _stored(self) -> Manifest | None:
        try:
            fields = json.loads((self.path / _MANIFEST).read_bytes())
            segments = tuple(Segment(**segment) for segment in fields["segments"])
            return Manifest(fields["catalog_id"], fields["version"], segments)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def new_file(self) -> Path:
        """Where to write a segment. It counts only once `save` lists it."""
        self.path.mkdir(parents=True, exist_ok=True)
        return self.path / f"{os.urandom(8).hex()}.segment"

    def seal(self, file: Path, *, rows: int, last_row: int) -> Segment:
        atomic.sync(file)
        status = file.stat()
        return Segment(file.name, rows, last_row, status.st_size, _checksum(file), status.st_mtime_ns)

    def save(self, manifest: Manifest) -> None:
        """Switch to `manifest`, and delete the files that it does not list."""
        self.path.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(self.path / _MANIFEST, json.dumps(asdict(manifest)).encode())
        wanted = {_MANIFEST, *(segment.name for segment in manifest.segments)}
        for file in self.path.iterdir():
            if file.name not in wanted:
                file.unlink(missing_ok=True)

    def is_intact(self, segment: Segment) -> bool:
        """Whether the segment has its checksum. It reads the whole file."""
        try:
            return _checksum(self.path / segment.name) == segment.checksum
        except OSError:
            return False

    def load_intact(self, catalog_id: str, version: int, *, only_changed: bool = False) -> Manifest:
        """As `load`, but it verifies checksums. A file is read again only if its mtime changes.

        With `only_changed`, a file that still has the mtime that it was written with is not read at all.
        """
        manifest = self.load(catalog_id, version)
        checked, intact = self._intact, set()
        for segment in manifest.segments:
            try:
                state = (segment, (self.path / segment.name).stat().st_mtime_ns)
            except OSError:
                break
            is_trusted = state in checked or (only_changed and state[1] == segment.mtime_ns)
            if not is_trusted and not self.is_intact(segment):
                break
            intact.add(state)
        self._intact = intact
        return Manifest(catalog_id, version, manifest.segments[: len(intact)])

    def problems(self, catalog_id: str, version: int) -> list[str]:
        """What is wrong with the files. An index that is only behind the catalog has nothing wrong."""
        stored = self._stored()
        if stored is None:
            return ["its manifest is damaged"] if (self.path / _MANIFEST).exists() else []
        if (stored.catalog_id, stored.version) != (catalog_id, version):
            return ["it was made from another catalog or version"]
        return [f"{part.name} is missing or damaged" for part in stored.segments if not self.is_intact(part)]


def due_for_merge(segments: Sequence[Segment], *, most_rows: int) -> int:
    """How many of the newest segments should become one; 0 for none.

    They are merged once together they are `MERGE_WIDTH` times the largest of them, so each row is
    rewritten a logarithmic number of times. No segment grows past `most_rows`.
    """
    due = rows = largest = 0
    for count, segment in enumerate(reversed(segments), start=1):
        rows, largest = rows + segment.rows, max(largest, segment.rows)
        if rows > most_rows:
            break
        if count > 1 and (rows >= MERGE_WIDTH * largest or count >= 4 * MERGE_WIDTH):
            due = count
    return due
