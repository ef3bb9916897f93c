"""Moving one file so that a whole copy exists wherever the process stops, and nothing is overwritten."""

import errno
import filecmp
import os
import shutil
from contextlib import suppress
from pathlib import Path

import xxhash

from timbrel_indexer import atomic


def _draft_of(target: Path) -> Path:
    return target.with_name(f".timbrel-{xxhash.xxh3_64_hexdigest(os.fsencode(target.name))}.part")


def same_bytes(one: Path, other: Path) -> bool:
    filecmp.clear_cache()
    return filecmp.cmp(one, other, shallow=False)


def _rename(source: Path, target: Path) -> None:
    """Rename without overwriting, by making a link. `os.rename` would overwrite."""
    try:
        os.link(source, target)
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.EXDEV):
            raise
        # FAT and many shares have no links.
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(target)) from None
        os.rename(source, target)
    else:
        atomic.sync_folder(target.parent)
        os.unlink(source)


def _copy_over(source: Path, target: Path) -> None:
    draft, before = _draft_of(target), source.stat()
    shutil.copyfile(source, draft)
    with suppress(OSError):  # FAT has no permissions
        shutil.copystat(source, draft)
    with suppress(OSError):
        os.chown(draft, before.st_uid, before.st_gid)
    atomic.sync(draft)
    if not same_bytes(source, draft) or source.stat().st_mtime_ns != before.st_mtime_ns:
        raise OSError(errno.EIO, "the copy differs from the file")
    _rename(draft, target)
    atomic.sync_folder(target.parent)
    os.unlink(source)


def transfer(source: Path, target: Path) -> None:
    """Move a file. After an error or a crash, call `settle` to clean up."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        _rename(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _copy_over(source, target)
    atomic.sync_folder(source.parent)


def settle(source: Path, target: Path) -> bool:
    """Clean up after a transfer that may have been interrupted. True if the file has arrived."""
    with suppress(OSError):
        _draft_of(target).unlink()
    if not os.path.lexists(source):
        return os.path.lexists(target)
    with suppress(OSError):
        # Two names in one folder entry, as through a link, are one file and not two.
        is_other = not (source.name == target.name and source.parent.samefile(target.parent))
        if is_other and not source.is_symlink() and same_bytes(source, target):
            target.unlink()
    return False
