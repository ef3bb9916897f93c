import shutil
import subprocess
import sys
import threading

import duckdb
import pytest

from timbrel_indexer.errors import CatalogError
from timbrel_indexer.store import migrations
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.segments import Segment, due_for_merge
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.migrations import FORMAT


def test_failed_write_changes_nothing(home):
    catalog = Catalog(home)

    def fail():
        with catalog.write() as db:
            take_ids(db, "track", 5)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fail()
    with catalog.write() as db:
        assert take_ids(db, "track", 1) == range(1, 2)


READER = """
import sys, pathlib
from timbrel_indexer.store.catalog import Catalog
catalog = Catalog(pathlib.Path(sys.argv[1]))
print(flush=True)
while catalog.meta().stamp < 12:
    pass
"""


def test_writers_get_their_turns_among_busy_readers(home):
    catalog = Catalog(home)
    catalog.meta()
    readers = [
        subprocess.Popen([sys.executable, "-c", READER, home], stdout=subprocess.PIPE) for _ in range(3)
    ]
    for reader in readers:
        reader.stdout.readline()
    taken = []

    def write():
        for _ in range(6):
            with catalog.write() as db:
                taken.extend(take_ids(db, "track", 1))

    writers = [threading.Thread(target=write) for _ in range(2)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert sorted(taken) == list(range(1, 13))
    assert [reader.wait(60) for reader in readers] == [0, 0, 0]


@pytest.mark.parametrize("change", ["format = 99", "models = 99"])
def test_catalog_from_a_newer_release_is_refused_untouched(cli, home, music, change):
    with Catalog(home).write() as db:
        db.execute(f"UPDATE meta SET {change}")
    before = (home / "catalog.duckdb").read_bytes()
    for command in (["status"], ["scan", music], ["doctor"], ["forget", music, "--purge"]):
        answer = cli(*command, "--json")
        assert (answer.code, answer.json["error"]["code"]) == (1, "newer_catalog")
    assert (home / "catalog.duckdb").read_bytes() == before


@pytest.fixture
def next_format(home, tmp_path, monkeypatch):
    """A catalog of today, and a release whose next format is the returned script."""
    Catalog(home).meta()
    shutil.copytree(migrations.SCHEMA, tmp_path / "schema")
    (tmp_path / f"schema/{FORMAT + 1}").mkdir()
    monkeypatch.setattr(migrations, "SCHEMA", tmp_path / "schema")
    monkeypatch.setattr(migrations, "FORMAT", FORMAT + 1)
    return tmp_path / f"schema/{FORMAT + 1}/notes.sql"


def test_older_catalog_is_migrated_on_first_use(home, next_format):
    next_format.write_text("ALTER TABLE tracks ADD COLUMN note VARCHAR")
    with Catalog(home).read() as db:
        assert db.execute("SELECT format, (SELECT count(note) FROM tracks) FROM meta").fetchall() == [
            (FORMAT + 1, 0)
        ]


def test_failed_migration_leaves_the_old_format_whole(home, next_format, monkeypatch):
    next_format.write_text("DROP TABLE corrections; SELECT nonsense")
    with pytest.raises(duckdb.Error):
        Catalog(home).meta()
    monkeypatch.undo()
    with Catalog(home).read() as db:
        assert db.execute("SELECT format, (SELECT count(*) FROM corrections) FROM meta").fetchall() == [
            (FORMAT, 0)
        ]


def test_file_that_is_no_catalog_is_left_alone_and_points_to_restore(home):
    home.mkdir()
    (home / "catalog.duckdb").write_bytes(b"nonsense" * 4000)
    with pytest.raises(CatalogError, match="doctor --restore"):
        Catalog(home).meta()
    assert (home / "catalog.duckdb").read_bytes() == b"nonsense" * 4000


def test_merging_keeps_segments_few_and_rewrites_each_row_seldom():
    sizes, written, most = [], 0, 0
    for _ in range(4096):
        sizes.append(1)
        while due := due_for_merge([Segment("", rows, 0, 0, "") for rows in sizes], most_rows=10_000):
            sizes[-due:] = [sum(sizes[-due:])]
            written += sizes[-1]
        most = max(most, len(sizes))
    assert most <= 32
    assert written <= 4 * 4096
