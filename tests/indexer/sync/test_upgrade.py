import shutil
import threading

import numpy as np
import pytest

from tests.support.songs.pop import write_tune, write_tunes
from timbrel import Library, TimbrelWarning
from timbrel_indexer import versions
from timbrel_indexer.store.catalog import Catalog


@pytest.fixture
def library(home, music):
    """A library as an earlier release's models left it: they heard every song at 50 BPM."""
    write_tunes(music, range(4))
    library = Library(home)
    library.scan(music, jobs=1)
    library.correct(music / "0.flac", bpm=77)
    with Catalog(home).write() as db:
        db.execute("UPDATE descriptions SET bpm = 50")
        for table in ("meta", "descriptions", "vectors"):
            db.execute(f"UPDATE {table} SET models = models - 1")
    return library


def test_queries_answer_on_one_version_all_through_an_upgrade(library, music):
    before = {track.id: track.path for track in library.tracks()}
    scan = threading.Thread(target=library.scan, kwargs={"jobs": 1})
    scan.start()
    seen = set()
    while scan.is_alive():
        seen.add(frozenset(track.bpm_analyzed == 50 for track in library.tracks()))
        assert len(library.similar(music / "1.flac")) == 3
    assert {True} in seen
    assert {True, False} not in seen
    assert Catalog(library.home).meta().models == versions.MODELS
    assert {track.id: track.path for track in library.tracks(bpm="60-")} == before
    assert library.track(music / "0.flac").bpm == 77


def test_new_models_need_no_audio(library, music, tmp_path):
    music.rename(tmp_path / "away")
    assert library.scan().analyzed == 0
    (tmp_path / "away").rename(music)
    assert Library(library.home).count(bpm="60-") == 4


def test_new_file_finds_its_neighbours_before_the_upgrade(library, music, tmp_path):
    with Catalog(library.home).write() as db:
        # The earlier models' space has nothing in common with this release's.
        for row, data in db.execute("SELECT id, data FROM vectors").fetchall():
            vector = np.frombuffer(data, "<f4")
            other = np.append(vector[-2::-1], vector[-1])
            db.execute("UPDATE vectors SET data = ? WHERE id = ?", [other.tobytes(), row])
    outsider = write_tune(tmp_path / "new.flac", 2, seconds=12)
    library = Library(library.home)
    with pytest.warns(TimbrelWarning, match="timbrel scan"):
        vectors = library.vectors([outsider, *(music / f"{number}.flac" for number in range(4))])
    with pytest.warns(TimbrelWarning, match="timbrel scan"):
        assert len(library.similar(write_tune(tmp_path / "other.flac", 9))) == 4
    likeness = vectors[1:] @ vectors[0]
    assert likeness.argmax() == 2
    assert likeness.max() > 0.9


def mark_measurements(library, version):
    with Catalog(library.home).write() as db:
        db.execute("UPDATE measurements SET version = ?", [version])


def test_usable_measurements_serve_until_their_file_is_there(library, music, tmp_path):
    mark_measurements(library, versions.OLDEST_USABLE_MEASUREMENTS)
    music.rename(tmp_path / "away")
    assert library.scan(jobs=1).analyzed == 0
    (tmp_path / "away").rename(music)
    library = Library(library.home)
    assert library.count(bpm="60-") == 4
    assert len(library.similar(music / "3.flac")) == 3
    assert library.scan(jobs=1).analyzed == 4
    assert len(library.similar(music / "3.flac")) == 3
    assert library.scan().analyzed == 0


def test_new_models_do_not_wait_for_usable_measurements_to_be_renewed(library, caplog):
    mark_measurements(library, versions.OLDEST_USABLE_MEASUREMENTS)
    with caplog.at_level("INFO", logger="timbrel"):
        assert library.scan(jobs=1).analyzed == 4
    switched = next(at for at, line in enumerate(caplog.messages) if "queries now use" in line)
    assert sum(".flac" in line for line in caplog.messages[switched:]) == 4


def test_unusable_measurements_hear_each_file_again_when_it_is_there(library, music, tmp_path):
    mark_measurements(library, versions.OLDEST_USABLE_MEASUREMENTS - 1)
    shutil.move(music / "3.flac", tmp_path)
    write_tunes(music, [4])
    assert library.scan(jobs=1).analyzed == 4
    shutil.move(tmp_path / "3.flac", music)
    assert library.scan(jobs=1).analyzed == 1
    assert library.count(bpm="60-") == 5
    assert len(library.similar(music / "3.flac")) == 4
    assert library.track(music / "0.flac").bpm == 77
    assert library.scan().analyzed == 0
