"""Backups: a plain tar file with the catalog and whatever else in the home cannot be made again."""

import os
import shutil
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timbrel_indexer import atomic, output_file
from timbrel_indexer.errors import CatalogError, TimbrelError
from timbrel_indexer.store import migrations
from timbrel_indexer.store.catalog import FILE_NAME, Catalog, log_of
from timbrel_indexer.store.locks import no_writers, turn
from timbrel_indexer.store.upkeep import integrity

_LOG_NAME = log_of(Path(FILE_NAME)).name
# What `duplicates --undo` reads.
_JOURNAL = "moves.jsonl"
_OTHER_FILES = ("config.toml", _JOURNAL)
_COUNTERS = tuple(f"last_{kind}_id" for kind in ("folder", "file", "sound", "track"))
# If the replaced catalog is unreadable, this many ids are skipped so that none is used twice.
_UNKNOWN_IDS = 1_000_000


def _is_backup(path: Path) -> bool:
    try:
        with tarfile.open(path) as archive:
            first = archive.next()
            return first is not None and first.name == FILE_NAME
    except (tarfile.TarError, OSError, EOFError):
        return False


def back_up(catalog: Catalog, target: Path) -> None:
    """Commits wait meanwhile, but queries do not. It replaces an earlier backup, and no other file."""
    if target.exists() and not (target.is_file() and (not target.stat().st_size or _is_backup(target))):
        raise TimbrelError(
            f"{target} exists and is no timbrel backup. Choose another name.", code="file_exists"
        )
    with (
        output_file.opened(target) as file,
        tarfile.open(fileobj=file, mode="w", dereference=True) as archive,
        no_writers(catalog.home),
    ):
        for name in (FILE_NAME, _LOG_NAME, *_OTHER_FILES):
            if (catalog.home / name).exists():
                archive.add(catalog.home / name, name)


def _is_backed_up_file(member: tarfile.TarInfo) -> bool:
    parts = Path(member.name).parts
    return (
        member.isfile()
        and bool(parts)
        and parts[0] in (FILE_NAME, _LOG_NAME, *_OTHER_FILES)
        and ".." not in parts
    )


@contextmanager
def _unpacked(source: Path, home: Path) -> Iterator[Catalog]:
    """The backup, unpacked into a temporary home and checked for damage."""

    def refusal(why: str) -> TimbrelError:
        return TimbrelError(f"{source} {why}. Nothing was changed; try another backup.", code="bad_backup")

    if not source.is_file() or not _is_backup(source):
        raise refusal("is not a timbrel backup" if source.exists() else "does not exist")
    atomic.clear_drafts(home)
    with atomic.draft_in(home) as folder:
        folder.mkdir(mode=0o700)
        try:
            with tarfile.open(source) as archive:
                for member in filter(_is_backed_up_file, archive):
                    path = Path(folder, member.name)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with archive.extractfile(member) as content, path.open("wb") as file:  # type: ignore[union-attr]
                        shutil.copyfileobj(content, file, 1 << 20)
            restored = Catalog(folder)
            integrity.read_everything(restored)
        except (tarfile.TarError, EOFError) as error:
            raise refusal("is cut short or damaged") from error
        except CatalogError as error:
            raise refusal(
                "is from a newer timbrel" if error.code == "newer_catalog" else "is damaged"
            ) from error
        yield restored


def _highest_used_ids(catalog: Catalog) -> list[str]:
    """For each counter, SQL for a value that no id of the replaced catalog exceeds."""
    try:
        if catalog.exists:
            with catalog.read() as db:
                return list(map(str, db.execute(f"SELECT {', '.join(_COUNTERS)} FROM meta").fetchall()[0]))
    except CatalogError as error:
        if error.code == "newer_catalog":
            raise
    return [f"{counter} + {_UNKNOWN_IDS}" for counter in _COUNTERS]


def restore(catalog: Catalog, source: Path) -> Path | None:
    """The caller holds the scanner's lock. Returns the folder with the replaced files, if there were any."""
    home = catalog.home
    with _unpacked(source, home) as restored:
        counters = zip(_COUNTERS, _highest_used_ids(catalog), strict=True)
        raised = ", ".join(f"{name} = greatest({name}, {used})" for name, used in counters)
        with restored.write() as db:
            db.execute(f"UPDATE meta SET {raised}")
            db.execute("UPDATE meta SET catalog_id = ?", [migrations.new_catalog_id()])
        incoming = [name for name in (*_OTHER_FILES, FILE_NAME) if (restored.home / name).exists()]
        # The journal tells where files are now, so a newer one stays.
        if _JOURNAL in incoming and (home / _JOURNAL).exists():
            incoming.remove(_JOURNAL)
        with turn(home, shared=False):
            kept = None
            if outgoing := [name for name in (_LOG_NAME, *incoming) if (home / name).exists()]:
                kept = Path(tempfile.mkdtemp(prefix=time.strftime("replaced-%Y%m%d-%H%M%S-"), dir=home))
                for name in outgoing:
                    os.replace(home / name, kept / name)
            for name in incoming:
                os.replace(restored.home / name, home / name)
            atomic.sync(home)
    return kept
