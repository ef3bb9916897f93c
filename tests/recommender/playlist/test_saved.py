import json
from datetime import timedelta

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import songs
from timbrel import Library
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning
from timbrel_recommender.formats.paths import PathStyle

CALM = {"energy": 0.2, "valence": 0.8}


@pytest.fixture
def home(tmp_path):
    fake_catalog.add(tmp_path / "home", songs(200))
    return tmp_path / "home"


@pytest.fixture
def library(home):
    return Library(home)


def ids(playlist):
    return [track.id for track in playlist.tracks]


def refreshed(library, name):
    library.refresh_saved()
    return ids(library.saved_playlist(name))


def lines(file):
    return [line for line in file.read_text().splitlines() if not line.startswith("#")]


def test_a_new_song_that_fits_reaches_the_file(library, home, tmp_path):
    file = tmp_path / "calm.m3u8"
    library.save_playlist("Calm", file=file, mood="calm")
    before = lines(file)
    fake_catalog.add(home, songs(1, name="fresh", **CALM) + songs(1, name="loud", energy=0.9))
    library.refresh_saved()
    assert len(before) == 25
    assert lines(file) == [*before, "music/fresh 0.mp3"]


def test_a_refresh_with_nothing_new_touches_neither_file_nor_catalog(library, home, tmp_path):
    file = tmp_path / "run.xspf"
    library.save_playlist("run", file=file, activity="run", duration="45m")
    fake_catalog.add(home, songs(3, name="fresh"))
    written = [path.stat().st_mtime_ns for path in (file, home / "catalog.duckdb")]
    library.refresh_saved()
    assert [path.stat().st_mtime_ns for path in (file, home / "catalog.duckdb")] == written


def test_entries_that_still_fit_keep_their_places_and_a_new_song_fills_the_gap(library, home):
    before = ids(library.save_playlist("calm", mood="calm", n=10))
    library.correct(before[3], mood="tense")
    [fresh] = fake_catalog.add(home, songs(1, name="fresh", **CALM))
    assert refreshed(library, "calm") == [*before[:3], fresh, *before[4:]]


@pytest.mark.parametrize(
    "query",
    [
        {"order": "rising"},
        {"order": "shuffle"},
        {"ramp": "90,160"},
        {"like": 9},
    ],
)
def test_a_duration_is_filled_again_around_the_entries_that_stay(library, home, query):
    before = ids(library.save_playlist("hour", duration="1h", random_seed=0, **query))
    fake_catalog.set_missing(home, before[2:4])
    after = refreshed(library, "hour")
    assert [one for one in after if one in before] == before[:2] + before[4:]
    assert 3600 <= sum(track.duration for track in library.saved_playlist("hour").tracks) <= 3600 * 1.02
    assert refreshed(library, "hour") == after


@pytest.mark.filterwarnings("ignore:.*off the ramp")
def test_a_new_song_joins_a_ramp_where_its_tempo_belongs(library, home):
    library.save_playlist("up", ramp="80,170", random_seed=0)
    [fresh] = fake_catalog.add(home, songs(1, name="fresh", bpm=125))
    assert 9 <= refreshed(library, "up").index(fresh) <= 16


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
def test_a_new_song_joins_a_harmonic_climb_where_its_energy_belongs(home):
    fake_catalog.add(home, songs(30, name="fitting", key=0, bpm=120))
    library = Library(home)
    library.save_playlist("up", order="harmonic,rising", bpm=(120, 120), key="C", random_seed=0)
    [fresh] = fake_catalog.add(home, songs(1, name="fresh", key=0, bpm=120, energy=0.5))
    assert fresh in refreshed(library, "up")
    energies = [track.energy for track in library.saved_playlist("up").tracks]
    assert energies == sorted(energies)


def test_only_a_new_song_that_is_near_joins_a_playlist_of_likeness(library, home):
    before = ids(library.save_playlist("near", like=1))
    vector = songs(1)[0].vector
    near, _ = fake_catalog.add(
        home, songs(1, name="near", vector=vector) + songs(1, name="far", vector=-vector)
    )
    assert refreshed(library, "near") == [*before, near]


def test_a_refresh_waits_while_a_folder_is_offline(library, home, tmp_path):
    file = tmp_path / "calm.m3u8"
    before = ids(library.save_playlist("calm", file=file, mood="calm", n=5))
    content = file.read_bytes()
    fake_catalog.set_missing(home, before[:1])
    fake_catalog.music_folder(home).rename(tmp_path / "away")
    with pytest.warns(TimbrelWarning, match="offline"):
        Library(home).refresh_saved()
    assert file.read_bytes() == content


def test_a_list_put_in_order_by_hand_gets_a_missing_track_back(library, home):
    assert library.save_playlist("mine", [9, 3, 7, 3]).query is None
    fake_catalog.set_missing(home, [7])
    assert refreshed(library, "mine") == [9, 3, 3]
    fake_catalog.set_missing(home, [7], missing=False)
    assert refreshed(library, "mine") == [9, 3, 7, 3]


def test_the_query_and_the_paths_mean_the_same_from_another_folder(library, home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "skip.txt").write_text("music/song 0.mp3\n")
    query = {
        "under": "music",
        "exclude": "skip.txt",
        "bpm": (100, 130),
        "track_length": (None, timedelta(minutes=5)),
    }
    library.save_playlist(
        "here", file="here.m3u8", style=PathStyle(prefixes=(("music", "/sd"),)), n=5, **query
    )
    (tmp_path / "here.m3u8").unlink()
    monkeypatch.chdir(home)
    library.refresh_saved(renew=True)
    tracks = library.saved_playlist("here").tracks
    assert lines(tmp_path / "here.m3u8") == [f"/sd/{track.path.name}" for track in tracks]
    assert len(tracks) == 5
    assert all(100 <= track.bpm <= 130 and track.duration <= 300 for track in tracks)
    assert json.loads(json.dumps(library.saved_playlist("here").to_dict()))["query"]["under"] == [
        str(tmp_path / "music")
    ]


def test_one_playlist_that_cannot_be_written_holds_up_no_other(library, tmp_path):
    (tmp_path / "stick").mkdir()
    files = [tmp_path / "stick" / "a.m3u8", tmp_path / "b.m3u8"]
    for file in files:
        library.save_playlist(file.stem, file=file, n=3)
        file.unlink()
    (tmp_path / "stick").rmdir()
    with pytest.warns(TimbrelWarning, match="'a' was not refreshed. Cannot write"):
        library.refresh_saved()
    assert len(lines(files[1])) == 3


def test_a_name_is_saved_once_whatever_its_case_and_removing_it_leaves_the_file(library, tmp_path):
    library.save_playlist("Café", n=3)
    library.save_playlist("cafe", file=tmp_path / "cafe.csv", n=4)
    assert [(one.name, len(one.tracks), one.format) for one in library.saved_playlists()] == [
        ("cafe", 4, "csv")
    ]
    with pytest.raises(TimbrelError, match="Did you mean 'cafe'"):
        library.remove_saved("caffe")
    library.remove_saved("CAFE")
    assert library.saved_playlists() == []
    assert (tmp_path / "cafe.csv").exists()


def test_what_could_not_be_kept_up_to_date_is_refused(library, tmp_path):
    file = tmp_path / "a.m3u8"
    library.save_playlist("a", file=file, n=3)
    for name, arguments, message in [
        ("b", {"file": file}, "already writes"),
        ("a", {"file": file, "exclude": file}, "its own file"),
        ("b", {"from_file": "-"}, "standard input"),
        ("b", {"tracks": [1], "mood": "calm"}, "not both"),
        ("b\x1b[2J", {}, "plain text"),
    ]:
        with pytest.raises(InvalidValueError, match=message):
            library.save_playlist(name, **arguments)
    assert [one.name for one in library.saved_playlists()] == ["a"]
