"""Files that are either whole or absent, whenever the process or the power stops."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def sync(path: Path) -> None:
    """Push a file, or a folder's list of names, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` if the block ends without an error."""
    draft = path.with_name(f".timbrel-{os.urandom(6).hex()}.part")
    try:
        yield draft
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        sync(draft)
        os.replace(draft, path)
        with suppress(OSError):  # some network file systems cannot sync a folder
            sync(path.parent)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
