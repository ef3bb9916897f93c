"""A process that asks often answers from a copy of the `library` view, which must never differ from it."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, song
from timbrel import Library
from timbrel_indexer.store import catalog, library_copy
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.types.criteria import Filters


@pytest.fixture(autouse=True)
def _any_pace_is_busy(monkeypatch):
    monkeypatch.setattr(library_copy, "_BUSY_SECONDS", 1e6)


def ask(reader, times):
    for _ in range(times):
        with reader.read() as db:
            select.count(db, Filters())


def copy_of(reader):
    """The number of the table that answers, which must equal the view. `None` if the view answers."""
    with reader.read() as db:
        rows = db.execute("FROM library ORDER BY id").fetchall()
        assert rows == db.execute("FROM memory.main.library ORDER BY id").fetchall()
        query = "SELECT table_oid FROM duckdb_tables() WHERE schema_name = 'copied' "
        return db.execute(query + "AND contains(current_setting('search_path'), 'copied')").fetchone()


def test_the_copy_follows_scans_plays_and_corrections_without_being_made_anew(home, music):
    library, reader = Library(home), Catalog(home)
    one, two = (write_audio(music / f"{seed}.flac", song(seed, 8), RATE) for seed in (1, 2))
    library.scan(music, jobs=1)
    ask(reader, 12)
    made = copy_of(reader)
    assert made

    def scanned(change):
        return lambda: (change(), library.scan(jobs=1))

    for change in (
        lambda: library.correct(one, bpm=99),
        lambda: library.record_play(one),
        scanned(lambda: write_audio(music / "copy.mp3", song(1, 8), RATE)),
        lambda: library.record_play(music / "copy.mp3", played_at="2020-01-01"),
        lambda: library.correct(music / "copy.mp3", clear=True),
        lambda: library.feedback(one, good=[two]),
        scanned(lambda: two.rename(music / "moved.flac")),
        scanned(lambda: shutil.move(one, music / "moved.flac")),
        scanned((music / "copy.mp3").unlink),
    ):
        ask(reader, 1)
        change()
        assert copy_of(reader) == made


def test_a_commit_that_notes_nothing_ends_the_copy_until_the_process_is_busy_again(home):
    ids, reader = fake_catalog.add(home, fake_catalog.songs(5)), Catalog(home)
    ask(reader, 11)
    assert not copy_of(reader)
    ask(reader, 1)
    assert copy_of(reader)
    ask(reader, 1)
    fake_catalog.set_missing(home, ids[:2])
    assert not copy_of(reader)
    ask(reader, 12)
    assert copy_of(reader)


def test_a_writer_gets_its_turn_among_threads_that_keep_the_catalog_attached(home, monkeypatch):
    monkeypatch.setattr(catalog, "_LINGER_FROM_TRACKS", 1)
    ids, reader = fake_catalog.add(home, fake_catalog.songs(5)), Catalog(home)
    ask(reader, 12)

    def count_down(_):
        counts = [5]
        while counts[-1] > 2:
            with reader.read() as db:
                counts.append(select.count(db, Filters()))
        return counts

    with ThreadPoolExecutor(3) as pool:
        seen = pool.map(count_down, range(3))
        for track_id in ids[:3]:
            fake_catalog.set_missing(home, [track_id])
        assert all(counts == sorted(counts, reverse=True) for counts in seen)
