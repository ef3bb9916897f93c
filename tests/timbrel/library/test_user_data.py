"""What the user said survives whatever happens to one copy of the recording."""

import json
import shutil
from dataclasses import replace

import pytest

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.collection import RATE, samples_of
from tests.support.fake_catalog import songs
from timbrel import Library
from timbrel_indexer.store import migrations
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import user_data
from timbrel_indexer.store.upkeep import purge

SONG, COPY, OTHER = 1, 2, 3


@pytest.fixture
def library(home):
    song, *others = songs(30)
    fake_catalog.add(home, [song, replace(song, title="copy", artist=None, copy_of=song.title), *others])
    return Library(home)


def say_everything(library, song, other):
    library.correct(song, bpm=99)
    library.teach("wedding", song)
    library.feedback(song, bad=other)
    library.feedback(other, good=song)
    library.save_playlist("by hand", [other, song], file=library.home.parent / "hand.m3u8")
    library.save_playlist("seeded", like=song, n=2)
    library.save_playlist("limited", ids=[library.track(song).id], n=1)


def assert_all_holds(library, song, other):
    song, other = library.track(song), library.track(other)
    assert song.bpm == 99
    assert library.taught_tracks("wedding") == [song]
    assert library.feedback(song)["bad"] == [other]
    assert library.feedback(other)["good"] == [song]
    assert library.saved_playlist("by hand").tracks == (other, song)
    assert song.path.name in (library.home.parent / "hand.m3u8").read_text()
    for renew in (False, True):
        for name in ("seeded", "limited"):
            library.refresh_saved(name, renew=renew)
            assert library.saved_playlist(name).tracks[0] == song


def prune(home, file_ids):
    with Catalog(home).write() as db:
        purge.prune(db, file_ids)


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
@pytest.mark.parametrize("pruned", [False, True])
def test_a_copy_takes_the_place_of_a_deleted_file(library, home, pruned):
    say_everything(library, SONG, OTHER)
    fake_catalog.set_missing(home, [SONG])
    if pruned:
        prune(home, [SONG])
    library.refresh_saved()
    assert_all_holds(library, COPY, OTHER)


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
def test_it_survives_moving_purging_and_replacing_real_files(home, music, tmp_path):
    kites, library = samples_of("Kites"), Library(home)
    other = write_audio(music / "tea.flac", samples_of("Tea"), RATE)
    first = write_audio(tmp_path / "downloads" / "first.ogg", kites, RATE)
    library.scan([music, first.parent], jobs=1)
    say_everything(library, first, other)

    second = write_audio(music / "second.mp3", kites, RATE)
    library.scan(jobs=1)
    library.forget(first.parent, purge=True)
    assert_all_holds(library, second, other)

    third = write_audio(music / "third.flac", kites, RATE, tags={"title": "Kites", "artist": "Pop band"})
    library.scan(jobs=1)
    library.duplicates(move_to=tmp_path / "spare", apply=True)
    assert not second.exists()
    assert_all_holds(library, third, other)

    third.unlink()
    library.scan(jobs=1)
    library.doctor(prune=True)
    fourth = shutil.copy(first, music / "fourth.ogg")
    library.scan(jobs=1)
    assert_all_holds(library, fourth, other)


def test_it_survives_undoing_the_move_of_a_copy_that_counted_as_another_recording(home, music, tmp_path):
    library = Library(home)
    spare = write_audio(music / "spare.mp3", samples_of("Kites"), RATE)
    keeper = write_audio(music / "keeper.flac", samples_of("Kites"), RATE, tags={"title": "Kites"})
    library.scan(music, jobs=1)
    with Catalog(home).write() as db:
        db.execute("UPDATE sounds SET recording = id")
    library.correct(spare, bpm=99)
    library.duplicates(move_to=tmp_path / "spare", apply=True)
    assert not spare.exists()
    library.undo_moves()
    assert (library.track(spare).bpm, library.track(keeper).bpm) == (99, 99)


def test_a_copy_that_is_matched_afresh_keeps_what_was_said_of_a_deleted_one(library, home):
    library.correct(SONG, bpm=99)
    fake_catalog.set_missing(home, [SONG])
    with Catalog(home).write() as db:
        user_data.hand_over_from_absent_copies(db, [COPY])
        db.execute("UPDATE sounds SET recording = id")
    assert library.track(COPY).bpm == 99


def test_the_migration_finds_the_tracks_that_saved_playlists_name(library, home):
    query = json.dumps({"under": ['/caf\udce9 "like": [9]'], "like": [4, 5], "ids": [6]})
    with Catalog(home).write() as db:
        columns = "name_key, name, query, track_ids, last_track_id"
        db.execute(f"INSERT INTO saved_playlists ({columns}) VALUES ('a', 'a', ?, [4, 7], 0)", [query])
        db.execute("DROP TABLE saved_sounds")
        db.execute((migrations.SCHEMA / "2" / "saved_sounds.sql").read_text())
        assert db.execute("SELECT list_sort(list(sound_id)) FROM saved_sounds").fetchall() == [
            ([4, 5, 6, 7],)
        ]


def test_every_column_that_names_a_sound_is_analysis_or_is_handed_over(library, home):
    with Catalog(home).read() as db:
        columns = {one for one in purge.sound_columns(db) if one[0] not in purge.ANALYSIS_TABLES}
    assert columns == set(user_data.SOUND_COLUMNS)


@pytest.mark.parametrize("gone", [False, True])
def test_a_playlist_file_excludes_and_selects_by_recording(library, home, tmp_path, gone):
    heard = tmp_path / "heard.m3u8"
    heard.write_text(f"{library.track(SONG).path}\n")
    fake_catalog.set_missing(home, [SONG], missing=gone)
    assert [track.id for track in library.tracks(exclude=heard, sort="id", n=1)] == [OTHER]
    assert [track.id for track in library.tracks(from_file=heard)] == [COPY if gone else SONG]


def test_an_excluded_artist_does_not_return_through_an_untagged_copy(library):
    assert library.count(ids=[SONG, COPY], exclude=f"artist:{library.track(SONG).artist}") == 0
