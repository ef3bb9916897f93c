import shutil

import pytest

from tests.support.daemons import daemon
from tests.support.songs.pop import write_tunes
from timbrel import BusyError, CatalogError, Library, TimbrelError
from timbrel_indexer.store.catalog import Catalog


@pytest.fixture
def library(home, music):
    write_tunes(music, range(3))
    library = Library(home)
    library.scan(music, jobs=1)
    library.correct(music / "0.flac", bpm=77, mood="sad")
    return library


def test_backup_beside_the_daemon_restores_everything_elsewhere(library, music, tmp_path):
    library.teach("wedding", [music / "1.flac"])
    library.save_playlist("mine", file=tmp_path / "mine.m3u8")
    (library.home / "config.toml").write_text("jobs = 1\n")
    with daemon(library.home):
        library.backup(tmp_path / "backup.tar")
        with pytest.raises(BusyError, match="Stop it first"):
            library.restore(tmp_path / "backup.tar")
    other = Library(tmp_path / "other")
    assert other.restore(tmp_path / "backup.tar") is None
    assert other.tracks() == library.tracks()
    assert other.similar(music / "0.flac") == library.similar(music / "0.flac")
    assert other.taught_labels() == library.taught_labels()
    assert other.saved_playlists() == library.saved_playlists()
    assert (other.home / "config.toml").read_text() == "jobs = 1\n"
    assert other.scan().analyzed == 0


def test_restore_keeps_what_it_replaces_and_reuses_no_id(library, music, tmp_path):
    library.backup(tmp_path / "backup.tar")
    (late,) = write_tunes(music, [5])
    library.scan()
    late_id = library.track(late).id
    kept = library.restore(tmp_path / "backup.tar")
    assert (Library(kept).status().tracks, library.status().tracks) == (4, 3)
    late.unlink()
    (other,) = write_tunes(music, [6])
    library.scan()
    assert library.track(other).id > late_id


def test_damaged_catalog_is_found_never_backed_up_and_can_be_restored(library, tmp_path):
    before, backup, path = library.tracks(), tmp_path / "backup.tar", library.home / "catalog.duckdb"
    library.backup(backup)
    data = bytearray(path.read_bytes())
    data[20_000::50_000] = bytes(byte ^ 0xFF for byte in data[20_000::50_000])
    path.write_bytes(data)
    for attempt in (library.doctor, lambda: library.backup(backup)):
        with pytest.raises(CatalogError, match="--restore"):
            attempt()
    library.restore(backup)
    assert library.tracks() == before


def test_bad_backups_are_refused_and_other_files_never_overwritten(library, music, tmp_path):
    before, song = library.tracks(), (music / "0.flac").read_bytes()
    with pytest.raises(TimbrelError, match="is no timbrel backup"):
        library.backup(music / "0.flac")
    library.backup(tmp_path / "backup.tar")
    (tmp_path / "half.tar").write_bytes((tmp_path / "backup.tar").read_bytes()[:100_000])
    for source, reason in ((tmp_path / "half.tar", "cut short"), (music / "0.flac", "not a timbrel backup")):
        with pytest.raises(TimbrelError, match=reason):
            library.restore(source)
    assert (library.tracks(), (music / "0.flac").read_bytes()) == (before, song)


@pytest.mark.parametrize("table", ["descriptions", "measurements", "fingerprints"])
def test_doctor_makes_lost_analysis_again(library, table):
    before = library.tracks()
    with Catalog(library.home).write() as db:
        db.execute(f"DELETE FROM {table} WHERE sound_id < 3")
    (problem,) = library.doctor().repaired
    assert "2 sounds have no" in problem
    assert library.tracks() == before
    assert len(library.similar(before[0].id)) == 2
    assert library.doctor().repaired == ()


def test_prune_drops_gone_tracks_but_not_what_the_user_said(library, music, tmp_path):
    for name in ("0.flac", "1.flac"):
        shutil.move(music / name, tmp_path)
    assert library.doctor(prune=True).pruned == 2
    for name in ("0.flac", "1.flac"):
        shutil.move(tmp_path / name, music)
    assert library.scan().analyzed == 1
    assert library.track(music / "0.flac").bpm == 77


@pytest.mark.parametrize("scanned_on_the_way", [False, True])
def test_prune_leaves_a_file_that_has_moved_since_the_scan(library, music, tmp_path, scanned_on_the_way):
    before = library.track(music / "1.flac").id
    shutil.move(music / "1.flac", tmp_path)
    if scanned_on_the_way:
        library.scan()
    shutil.move(tmp_path / "1.flac", music / "moved.flac")
    assert library.doctor(prune=True).pruned == 0
    assert library.scan().analyzed == 0
    assert library.track(music / "moved.flac").id == before
